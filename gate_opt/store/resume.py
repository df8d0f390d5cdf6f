"""A published day as the starting point of a re-plan."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.model.records import Apron
from gate_opt.settings.airport import Files, Settings
from gate_opt.settings.config import load_settings
from gate_opt.settings.reading import Columns
from gate_opt.store.database import Database
from gate_opt.store.published import PublishedDay, load_day


class Resumed(NamedTuple):
    before: PublishedDay
    settings: Settings  # the published plan's, under those given now
    frames: dict[str, pd.DataFrame]  # the published gates and rules, where no file is given now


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
    frames = _not_given(before.problem.apron, settings.files)
    unmapped = {kind: getattr(Columns(), kind) for kind in frames}
    columns = settings.columns.model_copy(update=unmapped)
    return Resumed(before, settings.model_copy(update={"columns": columns}), frames)


def _not_given(apron: Apron, files: Files) -> dict[str, pd.DataFrame]:
    frames = {
        kind: pd.DataFrame(rows).map(lambda cell: list(cell) if isinstance(cell, tuple) else cell)
        for kind, rows in apron._asdict().items()
        if rows and getattr(files, kind) is None
    }
    if (closures := frames.get("closures")) is not None:
        for name in ("start", "end"):
            closures[f"{name}_time"] = pd.to_datetime(closures.pop(name), unit="s", utc=True)
    return frames
