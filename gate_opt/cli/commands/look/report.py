"""gate-opt report."""

from pathlib import Path

from gate_opt.cli.options import AirportOptions, DayRange, Json, Page
from gate_opt.cli.summary import short
from gate_opt.cli.terminal import say, say_json


def report(
    *,
    when: DayRange | None = None,
    out: Page = None,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Write a day's plan, or trends over a range, as one HTML page that works offline.

    Without a day, it is the latest with a plan.
    """
    from gate_opt.report.page import write_report
    from gate_opt.report.queries import requested_days
    from gate_opt.report.trends import write_trends

    settings, when = (options or AirportOptions()).settings(), when or DayRange()
    db = Path(settings.files.db)
    airport, days = requested_days(db, settings.named_airport, *when.ends())
    if when.is_range:
        file = write_trends(db, airport, when.start, when.end, out or db.parent)
    else:
        file = write_report(db, airport, days[0], out or db.parent)
    if json:
        say_json({"airport": airport, "days": days, "report": file.absolute()})
    else:
        say(f"Report: {short(file)}")
