"""gate-opt backfill."""

from collections import defaultdict
from datetime import date
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import Day, Json, PlanOptions, Switch
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_warnings, say_where
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.model.timekeeping import days_text, require_in_order
from gate_opt.report.headline import (
    conflicts_in_all,
    counted,
    is_far_from_bound,
    percent,
    robust_hint,
    usual_share_of,
)
from gate_opt.settings.airport import Settings

if TYPE_CHECKING:
    from gate_opt.planning.operations.backfill import BackfillResult

_AS_JSON = (
    *("planned", "skipped", "replanned", "empty", "stale", "mended", "notes"),
    *("turns", "assigned", "changed", "replays_dropped"),
)


def backfill(
    *,
    start: Day,
    end: Day,
    force: Switch = False,
    stale_only: Switch = False,
    block_days: int | None = None,
    dry_run: Switch = False,
    json: Json = False,
    options: PlanOptions | None = None,
) -> int:
    """Plan a range of days, skipping those that have not changed and mending stale ones.

    Parameters
    ----------
    start
        The first day, such as 2026-03-02.
    end
        The last day.
    force
        Plan unchanged and re-planned days too, dropping their amendments.
    stale_only
        Only bring stale days up to date, each with the settings that it was published with.
    block_days
        Cut the range into blocks of so many days, and plan the blocks side by side.
    dry_run
        List what would be planned and why, and change nothing.
    """
    options = options or PlanOptions()
    settings = options.settings()
    if dry_run:
        require_in_order(start, end)
        return _rehearse(settings, (start, end), force, stale_only, json)
    with flow_session(settings):
        from gate_opt.flows import backfill as flow

        try:
            config, overrides = options.config_path(), options.overrides()
            result = flow.backfill(start, end, force, config, overrides, stale_only, block_days)
        except flow.BackfillFailed as failure:
            result = failure.result
    result.stale = [options.here(message) for message in result.stale]
    _say_failures(result)
    if json:
        failed = [{"plan_date": day, "error": error} for day, error in result.failed.items()]
        lists = {name: getattr(result, name) for name in _AS_JSON}
        say_json({**lists, "failed": failed, "db": settings.files.db})
    else:
        say(f"{settings.airport} {start} to {end}", "bold")
        _say_summary(result, settings)
    return 0 if not result.failed else 2 if result.only_bad_input else 1


def _rehearse(
    settings: Settings, ends: tuple[date, date], force: bool, stale_only: bool, as_json: bool
) -> int:
    """Print what a backfill would do with each day and why, and return the exit code."""
    from gate_opt.database.store import Database
    from gate_opt.planning.operations.backfill import preview_backfill
    from gate_opt.planning.operations.deciding import scope_of

    decisions, ended = preview_backfill(
        Database(settings.files.db), settings, ends, scope_of(force, stale_only)
    )
    notes = [notice.message for notice in ended]
    if as_json:
        days = [{"plan_date": d.day, "action": d.action, "why": d.why} for d in decisions]
        say_json({"dry_run": True, "days": days, "notes": notes, "db": settings.files.db})
    else:
        days_with = defaultdict(list)
        for day, action, why, *_ in decisions:
            days_with[action, why].append(day)
        say(f"{settings.airport} {ends[0]} to {ends[1]}", "bold")
        say_table(
            ["Would", "Days", "Because"],
            ((action, days_text(alike), why) for (action, why), alike in days_with.items()),
        )
        say_warnings(notes, "the output of --json")
        say("\nThe day after a planned one is planned too if its night stops change.")
        say("A dry run: nothing was planned or published.")
    return 2 if any(decision.action == "fail" for decision in decisions) else 0


def _say_failures(result: "BackfillResult") -> None:
    """Print each error once, with the days on which it happened."""
    days_with = defaultdict(list)
    for day, error in result.failed.items():
        days_with[error].append(day)
    for error, days in days_with.items():
        say(f"Error on {days_text(days)}: {error}", "red", stderr=True)


def _say_look_ahead(planned: list[dict[str, Any]]) -> None:
    """Print how far the plans looked ahead, and after which days that was a forecast."""
    if hours := max(row["look_ahead_hours"] for row in planned):
        say(f"Night stops were kept to stands that suit the next {hours:g} hours' arrivals.")
    if forecast := [row["plan_date"] for row in planned if row["forecast_turns"]]:
        guess = "each day's own arrivals served as the forecast"
        say(f"No file covers those hours after {days_text(forecast)}, so {guess}.")


def _say_gaps(unproven: list[dict[str, Any]], settings: Settings) -> None:
    """Tell the days that are near their bounds from those that are far, and say how to go on."""
    far = [row for row in unproven if is_far_from_bound(row, settings.weights)]
    if near := [row for row in unproven if row["gap"] is not None and row not in far]:
        days, gap = days_text([row["plan_date"] for row in near]), max(row["gap"] for row in near)
        say(f"Within {gap:.4g} of the bound, so little is to be gained: {days}.")
    for reason, words in (("time_limit", "Out of time"), ("no_progress", "No longer improving")):
        if rows := [row for row in far if row["stop_reason"] == reason]:
            dates = [row["plan_date"] for row in rows]
            share = max(row["gap"] / (row["objective"] + row["change_cost"]) for row in rows)
            say(f"{words}, up to {share:.0%} from the bound: {days_text(dates)}.", "yellow")
            longer = f"--no-stop-early --time-limit {10 * settings.solver.time_limit:g}"
            say(f"  Give this command again with {longer}, for those days.", "yellow")


def _say_summary(result: "BackfillResult", settings: Settings) -> None:
    """Print what a backfill did with its days, its main figures and its warnings."""
    groups = {
        "Planned": [row["plan_date"] for row in result.planned],
        "Skipped": result.skipped,
        "Empty": result.empty,
        "Failed": list(result.failed),
    }
    say_table(None, ((name, len(days), days_text(days)) for name, days in groups.items()))
    if result.planned:
        turns, placed = result.turns, result.assigned
        unproven = [row for row in result.planned if row["status"] != "optimal"]
        days = days_text([row["plan_date"] for row in unproven])
        proof = f"not proven optimal: {days}" if unproven else "every day is optimal"
        say(f"{placed / turns if turns else 1:.1%} of turns were placed; {proof}.")
        _say_gaps(unproven, settings)
        conflicts, tows = conflicts_in_all(result.planned), sum(r["tows"] for r in result.planned)
        say(
            f"{conflicts:.1f} gate conflicts are expected"
            + (f", and there are {tows} tows." if tows else ".")
        )
        if (usual := usual_share_of(result.planned)) is not None:
            say(f"{percent(usual)} of the departures with a usual stand keep it.")
        _say_look_ahead(result.planned)
        if hint := robust_hint(conflicts, turns, settings.weights.conflict > 0):
            say(hint)
    if result.replaced:
        changed, days = counted(result.changed, "assignment"), counted(len(result.replaced), "day")
        say(f"{changed} changed on the {days} that had a plan before.")
    if result.replays_dropped:
        say(f"Replays were dropped, as the stays changed: {days_text(result.replays_dropped)}.")
    if result.mended:
        say(f"Re-planned with few moves, keeping what has happened: {days_text(result.mended)}.")
    if result.replanned:
        say(f"Left alone as re-planned: {days_text(result.replanned)}. --force plans them afresh.")
    if result.warnings:
        say(f"{result.warnings} warning(s) are in the warnings table.", "yellow")
    say_warnings(result.stale + result.notes)
    if result.planned or result.skipped:
        say_where(
            settings.files.db,
            "SELECT airport, plan_date, assigned, temporary, status FROM kpis ORDER BY ALL",
        )
