"""Print the summary of a planned day."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import AirportOptions
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.files.addresses import Given, Location, location_of
from gate_opt.planning.urgent import URGENT
from gate_opt.report.headline import (
    counted,
    gap_worth,
    look_ahead_text,
    peak_text,
    percent,
    robust_hint,
    served,
    stop_text,
)

if TYPE_CHECKING:
    from gate_opt.flows.results import DayResult

_WARNINGS_SHOWN = 8


def short(given: Given) -> str:
    """Return the path, relative to the working directory if it lies within that."""
    path = location_of(given).absolute()
    within = isinstance(path, Path) and path.is_relative_to(Path.cwd())
    return str(Path(str(path)).relative_to(Path.cwd()) if within else path)


def kpi_lines(kpis: dict[str, Any]) -> dict[str, str]:
    """Return a plan's KPIs as formatted text, keyed by their labels."""
    walk = kpis["mean_walk_m"]
    remote = f", {kpis['remote']} remote" if kpis["remote"] else ""
    peak = f"; {peak_text(kpis)}" if kpis["peak_temporary"] else ""
    uncounted = "" if kpis["passengers"] else " (no passenger numbers)"
    usual = "-"
    if kpis["usual_departures"]:
        usual = (
            f"{percent(kpis['usual_share'])} of {kpis['usual_departures']} departures keep theirs"
        )
    return {
        "Placed": f"{kpis['assigned']} of {kpis['turns']} turns ({kpis['match_rate']:.1%}){remote}",
        "Temporary": f"{kpis['temporary']}{peak}",
        "Pier service": f"{percent(kpis['pier_service'])} of {served([kpis])}{uncounted}",
        "Gates": f"{kpis['gates_used']} used, {kpis['gates_idle']} idle",
        "Cost": f"{kpis['maintenance_cost']:,.0f}",
        "Mean walk": "-" if walk is None else f"{walk:,.0f} m",
        "Conflicts": f"{kpis['expected_conflicts']:.1f} expected",
        "Tows": str(kpis["tows"]),
        "Usual stands": usual,
        "Objective": f"{kpis['objective']:.4f}",
    }


def say_side_by_side(plans: dict[str, dict[str, Any]]) -> None:
    """Print a table of KPIs, with a column for each named plan."""
    columns = [kpi_lines(kpis) for kpis in plans.values()]
    say_table(["", *plans], ([name, *(lines[name] for lines in columns)] for name in columns[0]))


def verdict(result: "DayResult") -> str:
    """Return a phrase that says whether the plan is optimal, or how large its gap is."""
    gap = result.kpis["gap"]
    if result.kpis["status"] == "optimal":
        given = ", given where night stops may stand" if result.kpis["look_ahead_hours"] else ""
        return f"optimal: no better plan exists{given}"
    if gap is None:
        return "feasible: valid, but not proven best"
    worth = gap_worth(gap, result.weights)
    return f"feasible: at most {gap:.4f} above the best possible. That is worth {worth}"


def say_headline(result: "DayResult", lead: str) -> None:
    """Print any clashes of aircraft on the ground, and then how good the plan is and why."""
    kpis = result.kpis
    if clashes := [w.message for w in result.warnings if w.code == "broken_on_ground"]:
        say(
            f"{kpis['airport']} {kpis['plan_date']}: aircraft on the ground break "
            f"{counted(len(clashes), 'rule')}, which only a tow or a correction can mend.",
            "bold red",
        )
        for message in clashes:
            say(f"  {message}", "red")
        lead = f"Apart from that, {lead.partition(': ')[2] or 'the plan is'}"
    say(f"{lead} {verdict(result)}.", "" if clashes else "bold")
    if why := stop_text(kpis):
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
    say_headline(result, f"{kpis['airport']} {kpis['plan_date']} is")
    say_table(None, kpi_lines(kpis).items())
    if looked := look_ahead_text(kpis):
        say(looked)
    if hint := robust_hint(
        kpis["expected_conflicts"], kpis["turns"], bool(result.weights.conflict)
    ):
        say(hint)
    say_warnings(warnings_of(result))
    where = f"airport = {sql_text(kpis['airport'])} AND plan_date = '{kpis['plan_date']}'"
    say_where(
        db, f"SELECT turn_id, gate_id, arrival_time FROM assignments WHERE {where}", result.report
    )
