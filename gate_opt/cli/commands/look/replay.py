"""gate-opt replay."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import Day, InputOptions, Json
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_warnings, say_where
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.files.addresses import absolute
from gate_opt.report.headline import conflicts_in_all

if TYPE_CHECKING:
    from gate_opt.planning.operations.replaying import ReplayResult

_COLUMNS = {
    "Turns": "turns",
    "Expected": "expected_conflicts",
    "First plan": "first_plan_conflicts",
    "Conflicts": "conflicts",
    "Minutes": "conflict_minutes",
    "Neighbour clashes": "neighbour_clashes",
    "No actual times": "without_actuals",
}
_DAYS_SHOWN = 31
_FEW_HANDOVERS = 500  # with this many, a chance of 2% rests on ten cases


def replay(
    *,
    start: Day,
    end: Day,
    actuals: str | None = None,
    json: Json = False,
    options: InputOptions | None = None,
) -> None:
    """Play published plans against actual times, and count the gate conflicts.

    Parameters
    ----------
    start
        The first day, such as 2026-03-02.
    end
        The last day.
    actuals
        A file, folder or glob with the actual times. Default: those in the schedule.
    """
    options = options or InputOptions()
    settings = options.settings()
    with flow_session(settings, solves=False):
        from gate_opt.flows import replay as flow

        source = actuals and absolute(actuals)
        result = flow.replay(start, end, source, options.config_path(), options.overrides())
    totals: dict[str, Any] = {
        name: sum(day[name] or 0 for day in result.days) for name in _COLUMNS.values()
    }
    totals["expected_conflicts"] = conflicts_in_all(result.days)
    totals["lane_overlap_minutes"] = sum(day["lane_overlap_minutes"] for day in result.days)
    if any(day["first_plan_conflicts"] is None for day in result.days):
        totals["first_plan_conflicts"] = None
    if json:
        warnings = [warning._asdict() for warning in result.warnings]
        say_json(asdict(result) | totals | {"warnings": warnings, "db": settings.files.db})
        return
    _say_days(result, totals)
    _say_curve(result)
    say_warnings([warning.message for warning in result.warnings], "the output of --json")
    query = "SELECT plan_date, gate_id, turn_id, other_turn_id, minutes FROM conflicts"
    say_where(settings.files.db, query)


def _say_days(result: "ReplayResult", totals: dict[str, Any]) -> None:
    """Print the conflicts in all and, unless there are too many days, for each day."""

    def cells(row: dict[str, Any]) -> list[str]:
        figures = ((row[name], int(name == "expected_conflicts")) for name in _COLUMNS.values())
        return ["-" if value is None else f"{value:,.{places}f}" for value, places in figures]

    met, expected = totals["conflicts"], totals["expected_conflicts"]
    days = f"{len(result.days)} day(s)"
    say(f"{result.airport}: {met} conflict(s) in {days}, and {expected:.1f} expected.", "bold")
    shown = result.days if len(result.days) <= _DAYS_SHOWN else []
    rows = [[day["plan_date"], *cells(day)] for day in shown]
    say_table(["Day", *_COLUMNS], [*rows, ["In all", *cells(totals)]])
    if in_lanes := totals["lane_overlap_minutes"]:
        say(f"Aircraft overlapped in taxi lanes for {in_lanes:,.0f} minute(s).")


def _say_curve(result: "ReplayResult") -> None:
    """Print the fitted chances of a conflict, as a setting for airport.toml."""
    if not result.chance:
        return
    caution = ", too few to rely on" * (result.handovers < _FEW_HANDOVERS)
    say(f"\nFor airport.toml, fitted to {result.handovers:,} handover(s){caution}:\n")
    points = ", ".join(f"{minutes} = {chance:g}" for minutes, chance in result.chance.items())
    say(f"[delays]\nchance = {{ {points} }}")
