"""gate-opt export."""

import warnings
from datetime import date
from pathlib import Path
from typing import Literal

from gate_opt.cli.options import AirportOptions, DayRange, Json, Out, Switch
from gate_opt.cli.summary import short
from gate_opt.cli.terminal import say, say_json
from gate_opt.errors import InputError
from gate_opt.model.timekeeping import days_text


def export(
    *,
    when: DayRange | None = None,
    out: Out | None = None,
    format: Literal["parquet", "csv", "xlsx", "json", "png", "svg"] | None = None,
    airline: str | None = None,
    take_over: Switch = False,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Write the plan, its flights, each gate's aircraft and the KPIs as tables, or the Gantt chart.

    Without a day, it is the latest with a plan. If a lake is set, and neither --out nor --format,
    it writes the days there instead, and by default all of them.

    Parameters
    ----------
    out
        A file, such as plan.xlsx, or a folder. As CSV or Parquet, the other tables go into files
        beside the plan. Default: this folder.
    format
        Default: the ending of --out, or csv for a folder.
    airline
        Write only this airline's turns.
    take_over
        Make the lake this database's, as after a restore. It replaces the airport's days there.
    """
    from gate_opt.report.export import choose_format, export_days
    from gate_opt.report.queries import requested_days

    settings, (first, last) = (options or AirportOptions()).settings(), (when or DayRange()).ends()
    db, lake = Path(settings.files.db), settings.files.lake
    if take_over and (not lake or out or format or airline or first or last):
        raise InputError("--take-over needs a lake, and takes no days and no other output")
    if lake and not (out or format or airline):
        airport, days = requested_days(db, settings.named_airport, first, last or date.max)
        _fill_lake(db, airport, lake, days, take_over, json)
        return
    kind = choose_format(out := out or ".", format)
    airport, days = requested_days(db, settings.named_airport, first, last)
    with warnings.catch_warnings(record=True) as caught:  # such as a missing font
        files, runs = export_days(db, airport, days, out, kind, airline)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"Warning: {message}", "yellow", stderr=True)
    if json:
        paths = [file.absolute() for file in files]
        say_json({"airport": airport, "days": days, "format": kind, "files": paths, "runs": runs})
    else:
        for file in files:
            say(f"Wrote {short(file)}")
        newest = max(runs, key=lambda run: run["published_utc"])
        which = "the run" if len(runs) == 1 else f"{len(runs)} runs, of which the newest is"
        published = f"{newest['published_utc']:%Y-%m-%d %H:%M} UTC"
        say(f"From {which} {newest['run_id']}, published {published}.")


def _fill_lake(
    db: Path, airport: str, lake: str, days: list[date], take_over: bool, as_json: bool
) -> None:
    """Write the days to the lake, and print which were written."""
    from gate_opt.database.store import Database
    from gate_opt.database.upkeep.lake import Lake

    written, deleted = Lake(Database(db), airport, lake).update(days, take_over)
    if as_json:
        say_json({"airport": airport, "days": written, "deleted": deleted, "lake": lake})
    else:
        say(f"Wrote {days_text(written)} to {short(lake)}")
        if deleted:
            say(f"Deleted {days_text(deleted)} there, as the database has no plan for them.")
