"""Print the summary of a planned day."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import AirportOptions
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.files.addresses import Given, Location, location_of
from gate_opt.planning.urgent import URGENT
from gate_opt.report import headline

if TYPE_CHECKING:
    from gate_opt.flows.results import DayResult

_WARNINGS_SHOWN = 8


def short(given: Given) -> str:
    """Return the path, relative to the working directory if it lies within that."""
    path = location_of(given).absolute()
    within = isinstance(path, Path) and path.is_relative_to(Path.cwd())
    return str(Path(str(path)).relative_to(Path.cwd()) if within else path)


def say_side_by_side(plans: dict[str, dict[str, Any]]) -> None:
    """Print a column of KPIs for each plan. A figure that none of them has is left out."""
    rows = [
        [alike[0].label, *(f"{each.value} {each.note}" if each.known else "–" for each in alike)]
        for alike in zip(*map(headline.figures, plans.values()), strict=True)
        if any(each.known for each in alike)
    ]
    rows.append(["Objective", *(f"{kpis['objective']:.4f}" for kpis in plans.values())])
    say_table(["", *plans] if len(plans) > 1 else None, rows)


def say_headline(result: "DayResult", lead: str = "") -> None:
    """Print any clashes of aircraft on the ground, and then how good the plan is and why.

    `lead` comes between the day and the plan's status.
    """
    kpis = result.kpis
    day = f"{kpis['airport']} {kpis['plan_date']}"
    opening = f"{day}: {lead}" if lead else f"{day} is"
    if clashes := [w.message for w in result.warnings if w.code == "broken_on_ground"]:
        broken = f"{headline.counted(len(clashes), 'rule')}, which only a tow or a correction"
        say(f"{day}: aircraft on the ground break {broken} can mend.", "bold red")
        for message in clashes:
            say(f"  {message}", "red")
        opening = f"Apart from that, {lead or 'the plan is'}"
    claim, detail = headline.verdict(kpis, result.weights)
    say(f"{opening} {kpis['status']}. {claim}", "" if clashes else "bold")
    say(detail)
    if why := headline.STOP_REASONS.get(kpis["stop_reason"]):
        say(why)


def say_warnings(messages: list[str], where: str = "the warnings table") -> None:
    """Print the first few warnings, and say where the rest can be found."""
    if messages:
        say()
    for message in messages[:_WARNINGS_SHOWN]:
        say(f"Warning: {message}", "yellow")
    if len(messages) > _WARNINGS_SHOWN:
        say(f"{len(messages) - _WARNINGS_SHOWN} more warnings are in {where}.", "yellow")


def sql_text(text: str) -> str:
    """Return the text as an SQL string literal."""
    return "'" + text.replace("'", "''") + "'"


def say_where(db: str, query: str, report: Location | None = None) -> None:
    """Print the paths of the report and the database, and a query to try."""
    say()
    if report:
        say(f"Report:   {short(report)}")
    say(f"Database: {short(db)}  (DuckDB; open it read-only)")
    say(f"Try:      {query};")


def day_json(result: "DayResult", db: str) -> dict[str, Any]:
    warnings = [warning._asdict() for warning in result.warnings]
    return {**result.kpis, "warnings": warnings, "db": db, "report": result.report}


def warnings_of(result: "DayResult") -> list[str]:
    """Return the warning messages, with the urgent ones first.

    Those call for action, so they must not be lost when a long list is cut short.
    """
    others = (w for w in result.warnings if w.code != "broken_on_ground")  # the headline has those
    return [w.message for w in sorted(others, key=lambda w: w.code not in URGENT)]


def with_remedies_here(result: "DayResult", options: AirportOptions) -> "DayResult":
    """Add the given --config and --db to the command that a stale days warning suggests."""
    warnings = [
        w._replace(message=options.here(w.message)) if w.code == "stale_days" else w
        for w in result.warnings
    ]
    return replace(result, warnings=warnings)


def say_day(result: "DayResult", db: str, as_json: bool) -> None:
    """Print a planned day's status, KPIs, warnings and output paths, as text or JSON."""
    if as_json:
        say_json(day_json(result, db))
        return
    kpis = result.kpis
    say_headline(result)
    say_side_by_side({"Plan": kpis})
    if looked := headline.look_ahead_text(kpis):
        say(looked)
    robust = result.weights.conflict > 0
    if hint := headline.robust_hint(kpis["expected_conflicts"], kpis["turns"], robust):
        say(hint)
    say_warnings(warnings_of(result))
    where = f"airport = {sql_text(kpis['airport'])} AND plan_date = '{kpis['plan_date']}'"
    say_where(
        db, f"SELECT turn_id, gate_id, arrival_time FROM assignments WHERE {where}", result.report
    )
