"""gate-opt export."""

import warnings
from pathlib import Path
from typing import Literal

from gate_opt.cli.options import AirportOptions, DayRange, Json
from gate_opt.cli.summary import short
from gate_opt.cli.terminal import say, say_json


def export(
    *,
    when: DayRange | None = None,
    out: str = ".",
    format: Literal["parquet", "csv", "xlsx", "png", "svg"] | None = None,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Write the plan, each gate's aircraft and the KPIs as tables, or the Gantt chart as a picture.

    Without a day, it is the latest with a plan.

    Parameters
    ----------
    out
        A file, such as plan.xlsx, or a folder. As CSV or Parquet, the gates' aircraft, the KPIs and
        any tows go into files beside the plan.
    format
        Default: the ending of --out, or csv for a folder.
    """
    from gate_opt.report.export import choose_format, export_days
    from gate_opt.report.queries import requested_days

    kind = choose_format(out, format)
    settings = (options or AirportOptions()).settings()
    db = Path(settings.files.db)
    airport, days = requested_days(db, settings.named_airport, *(when or DayRange()).ends())
    with warnings.catch_warnings(record=True) as caught:  # such as a missing font
        files = export_days(db, airport, days, out, kind)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"Warning: {message}", "yellow", stderr=True)
    if json:
        paths = [file.absolute() for file in files]
        say_json({"airport": airport, "days": days, "format": kind, "files": paths})
    else:
        for file in files:
            say(f"Wrote {short(file)}")
