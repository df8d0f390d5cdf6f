"""A published day as the starting point of a re-plan."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.model.problem import Problem
from gate_opt.settings.airport import Files, Settings
from gate_opt.settings.config import load_settings
from gate_opt.settings.reading import Columns
from gate_opt.store.database import Database
from gate_opt.store.published import PublishedDay, load_day


class Resumed(NamedTuple):
    before: PublishedDay
    settings: Settings  # the published plan's, under those given now
    frames: dict[str, pd.DataFrame]  # the published inputs, where no file is given now


def resume_day(
    database: Database, day: date, config: str | None, overrides: Mapping[str, Any] | None
) -> Resumed:
    given = load_settings(config, overrides)
    if not database.exists():
        remedy = "Plan the day first, or name another with --db."
        raise InputError(Fault("there is no such database", remedy, str(database.path)))
    with database.reading() as connection:
        before = load_day(connection, given.named_airport, day)

    # Where the files were and how they were read may not hold for the new ones.
    kept = before.problem.settings.model_dump(
        include={"airport", "timezone", "buffer_minutes", "weights", "solver", "aircraft_types"},
        exclude={"solver": {"runner", "dask_address", "threads"}},
    )
    settings = load_settings(config, overrides, base=Settings.model_validate(kept))
    if settings.timezone != before.problem.settings.timezone:
        problem = f"{day} was planned in {before.problem.settings.timezone}"
        raise InputError(Fault(problem, "Re-plan it in the same time zone."))
    frames = _not_given(before.problem, settings.files)
    unmapped = {kind: getattr(Columns(), kind) for kind in frames}
    columns = settings.columns.model_copy(update=unmapped)
    return Resumed(before, settings.model_copy(update={"columns": columns}), frames)


def _not_given(problem: Problem, files: Files) -> dict[str, pd.DataFrame]:
    turns = [turn for i, turn in enumerate(problem.turns) if i not in problem.carried_over]
    published = {"schedule": turns, **problem.apron._asdict()}
    return {
        kind: _frame(rows) for kind, rows in published.items() if rows and not getattr(files, kind)
    }


def _frame(records: Sequence[Any]) -> pd.DataFrame:
    """Records in the shape of an input file."""
    frame = pd.DataFrame(records).map(lambda cell: list(cell) if isinstance(cell, tuple) else cell)
    for name in frame.columns.intersection(["arrival", "departure", "start", "end"]):
        frame[f"{name}_time"] = pd.to_datetime(frame.pop(name), unit="s", utc=True)
    return frame
