"""gate-opt report."""

from pathlib import Path

from gate_opt.flows.cli.options import AirportOptions, Day, Json
from gate_opt.flows.cli.summary import short
from gate_opt.flows.cli.terminal import say, say_json


def report(
    *,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
    out: str | None = None,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Write a day's plan, or trends over a range, as one HTML page that works offline.

    Parameters
    ----------
    date
        The day, such as 2026-03-02. Default: the latest with a plan.
    start
        The first day of the trends.
    end
        Their last day. One of the two may be left open.
    out
        The file, or a folder for it. Default: beside the database.
    """
    from gate_opt.report.page import write_report
    from gate_opt.report.queries import requested_days
    from gate_opt.report.trends import write_trends

    settings = (options or AirportOptions()).settings()
    db = Path(settings.files.db)
    airport, days = requested_days(db, settings.named_airport, date, start, end)
    if start or end:
        file = write_trends(db, airport, start, end, out or db.parent)
    else:
        file = write_report(db, airport, days[0], out or db.parent)
    if json:
        say_json({"airport": airport, "days": days, "report": file.absolute()})
    else:
        say(f"Report: {short(file)}")
