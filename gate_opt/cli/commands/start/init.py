"""gate-opt init."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter, validators

from gate_opt.cli.options import Day, Folder, Json
from gate_opt.cli.terminal import say, say_json
from gate_opt.sample import FIRST_DAY


def init(
    folder: Annotated[Folder, Parameter(name=["FOLDER", "--out"])] = Path(),
    *,
    start: Day = FIRST_DAY,
    days: Annotated[int, Parameter(validator=validators.Number(gte=1))] = 7,
    seed: int = 0,
    format: Literal["csv", "parquet"] = "csv",
    json: Json = False,
) -> None:
    """Write an airport.toml and sample files to edit. No file is ever overwritten.

    Parameters
    ----------
    folder
        Where to write them.
    start
        The sample schedule's first day.
    days
        How many days it has.
    seed
        Another seed gives another timetable and other costs.
    format
        The format of the sample files.
    """
    from gate_opt.sample.files import write_sample

    config = write_sample(folder, start, days, seed, format)
    if json:
        say_json({"config": config, "start": start, "days": days})
        return
    say(f"Wrote {config}, {days} synthetic day(s) in {folder / 'schedule'}, gates and their rules.")
    named = "" if folder == Path() else f" --config {shlex.quote(str(config))}"
    say(f"Edit them, or try: gate-opt plan{named} --date {start}")
