"""Replay a range of published days against actual times."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from attrs import frozen

from gate_opt.database.connection import Row
from gate_opt.database.published import each_day, replaced_day
from gate_opt.database.results.replays import replay_row
from gate_opt.database.runs import choose_airport, first_plan, published_days
from gate_opt.database.store import Database, no_such_database
from gate_opt.errors import Fault, InputError
from gate_opt.inputs.actuals import read_actuals
from gate_opt.inputs.read import touches
from gate_opt.model.records import Notice, Turn
from gate_opt.model.timekeeping import days_between, days_text
from gate_opt.planning.days.replay import Replayed, fitted_curve, flown_stays, replay
from gate_opt.planning.days.schedule import Inputs
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600


@dataclass(frozen=True)
class ReplayResult:
    """What a replay found, by day, with the delay curve that fits those days."""

    airport: str
    days: list[Row]  # rows of the table replays, with turns and expected_conflicts from kpis
    chance: dict[int, float]  # the [delays] curve that fits these days; empty without handovers
    handovers: int  # how many the curve was fitted to
    warnings: list[Notice]


@frozen(slots=False, repr=False)
class Plans:
    """The plans to replay: each day's current one, and the first of each re-planned day."""

    last: list[PublishedRun]
    first: dict[date, PublishedRun]  # of each re-planned day, the plan that its re-plans began with


@frozen(slots=False, repr=False)
class Played:
    days: list[tuple[PublishedRun, Replayed]]  # the replays to publish
    result: ReplayResult


def load_days(database: Database, airport: str | None, first: date, last: date) -> Plans:
    """Load the range's plans and those on either side, whose aircraft can meet the range's."""
    if not database.exists():
        raise no_such_database(database.path)
    with database.reading() as connection:
        airport = choose_airport(connection, airport)
        known = published_days(connection, airport)
        if not any(first <= day <= last for day in known):
            problem = f"there is no plan from {first} to {last}"
            raise InputError(Fault(problem, f"There are: {days_text(known)}."))
        wanted = (day for day in known if first - timedelta(1) <= day <= last + timedelta(1))
        plans = Plans(list(each_day(connection, airport, wanted)), {})
        for day in (plan.day for plan in plans.last if plan.is_replan):
            if run_id := first_plan(connection, airport, day):
                plans.first[day] = replaced_day(connection, airport, day, run_id)
        return plans


def actual_times(given: Settings, planned: Settings, actuals: str | None) -> Inputs | None:
    """Read the actual times from the file named, else from the schedule, or return None.

    If no schedule is named either, that of the last day's plan is tried. With None, the times that
    were published with the turns are used. `given` are the command's settings, and `planned` those
    of that plan, whose airport and time zone hold either way.
    """
    known = {"airport": planned.airport, "timezone": planned.timezone}
    if source := actuals or given.files.schedule:
        return read_actuals(source, given.model_copy(update=known), is_log=bool(actuals))
    with suppress(InputError):
        return (
            read_actuals(planned.files.schedule, planned, False) if planned.files.schedule else None
        )
    return None


def replay_days(plans: Plans, actuals: Inputs | None, first: date, last: date) -> Played:
    """Replay the days of the range, and fit a delay curve to them."""

    def listed(published: PublishedRun) -> list[Turn]:
        """Return the turns of `actuals` that are within a day of the plan's own."""
        start, end = published.problem.extent
        return actuals.turns_between(start - _DAY, end + _DAY) if actuals else []

    def play(days: list[PublishedRun]) -> dict[date, Replayed]:
        """Replay these plans together, and return each day's result."""
        return replay([(p.problem, flown_stays(p.problem, p.plan, listed(p))) for p in days])

    found = play(plans.last)
    # Re-plans knew of the delays, so the curve is fitted to the plans from before them.
    at_first = play([plans.first.get(p.day, p) for p in plans.last]) if plans.first else found
    asked = []
    for plan in (plan for plan in plans.last if first <= plan.day <= last):
        day, before = plan.day, at_first[plan.day]
        # The first plan's conflicts are unknown if the day was re-planned and that plan is removed.
        known = not plan.is_replan or day in plans.first
        count = sum(conflict.kind == "stand" for conflict in before.conflicts) if known else None
        asked.append(
            (plan, found[day]._replace(lateness=before.lateness, first_plan_conflicts=count))
        )
    played = [(published, replayed) for published, replayed in asked if any(replayed.flown)]
    warnings = _reading_warnings(actuals, first, last)
    if not played:
        remedy = (
            "Add actual_arrival_time and actual_departure_time to the schedule, or give --actuals."
        )
        unread = [Fault(warning.message.removesuffix(".")) for warning in warnings]
        raise InputError(
            [Fault(f"no turn from {first} to {last} has actual times", remedy), *unread]
        )
    skipped = set(days_between(first, last)) - {published.day for published, _ in played}
    if skipped:
        message = (
            f"Not replayed, for want of a plan or of actual times: {days_text(list(skipped))}."
        )
        warnings.insert(0, Notice("not_replayed", message))
    rows = [
        p.keys
        | {name: p.kpis[name] for name in ("turns", "expected_conflicts", "next_day_conflicts")}
        | replay_row(replayed)
        for p, replayed in played
    ]
    lateness = [late for _, replayed in played for late in replayed.lateness]
    chance = {int(minutes): share for minutes, share in fitted_curve(lateness)} if lateness else {}
    return Played(played, ReplayResult(rows[0]["airport"], rows, chance, len(lateness), warnings))


def _reading_warnings(actuals: Inputs | None, first: date, last: date) -> list[Notice]:
    """Return the warnings from reading the actual times, with one for any faulty rows."""
    if actuals is None:
        return []
    warnings = [notice for _, notice in actuals.notices]
    if faults := [fault for fault in actuals.faults if touches(fault, first, last)]:
        message = f"Rows with {len(faults)} fault(s) give no actual times, such as: {faults[0]}"
        warnings.append(Notice("actual_time_unread", message))
    return warnings
