"""Work out from the stored rows which days are stale. Every write does so under its lock."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

from gate_opt.database import amendments
from gate_opt.database.connection import Connection
from gate_opt.database.listings import settle_listings
from gate_opt.database.published import each_day
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_text
from gate_opt.planning.replanning.amendments import Amendment
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.planning.replanning.remedies import DayState, remedies
from gate_opt.planning.replanning.staleness import REASONS, changed_start, clashes_with_later
from gate_opt.settings.airport import Settings

_DAY = timedelta(days=1)
_EPOCH = date(1970, 1, 1)


class _Span(NamedTuple):
    """The dates that a day's plan reaches, from its first arrival to its last departure."""

    first: date
    last: date
    leaves: int  # the instant of the last departure


def _spans(connection: Connection, airport: str) -> dict[date, _Span]:
    """Return the span of each published day, in order of day."""
    query = """
        SELECT plan_date, least(plan_date, min(arrival_time)::DATE),
            greatest(plan_date, max(departure_time)::DATE),
            coalesce(epoch(max(departure_utc))::BIGINT, 0)
        FROM kpis LEFT JOIN assignments USING (airport, plan_date)
        WHERE airport = ? GROUP BY plan_date ORDER BY plan_date
    """
    return {day: _Span(*span) for day, *span in connection.execute(query, [airport]).fetchall()}


def affected(
    connection: Connection, airport: str, days: Iterable[date], amended: Iterable[Amendment]
) -> set[date]:
    """Return the days whose staleness may change with these days and amendments."""
    spans = _spans(connection, airport)
    published, found = list(spans), set[date]()
    for day in days:
        following = published[bisect_right(published, day) :][:1]
        near = [day, *following, *(end for d in (day, *following) for end in spans.get(d, ())[:2])]
        found.update(d for d in published if min(near) - _DAY <= d <= max(near) + _DAY)
    reaches = {
        (a.day, a.first_day, *(_EPOCH + timedelta(seconds=instant) for instant in a.span))
        for a in amended
    }
    for day, first_day, start, end in reaches:
        # A day on either side allows for every time zone.
        touched = (d for d, s in spans.items() if s.first <= end + _DAY and start - _DAY <= s.last)
        found.update([day, *(d for d in touched if d >= first_day)])
    # Days that are stale because of a `later_day` or an `earlier_day` are always assessed again.
    query = "SELECT plan_date FROM day_starts WHERE airport = ? AND stale_reason LIKE '%_day'"
    return found | {day for (day,) in connection.execute(query, [airport]).fetchall()}


def reassess(connection: Connection, airport: str, days: Iterable[date]) -> dict[date, str | None]:
    """Record whether each of the days is stale, and return the reasons, with None if not.

    Also bring the tables of remedies, last listings and day totals up to date.
    """
    survey = _StalenessCheck(connection, airport)
    changed: list[tuple[str | None, str]] = []
    wanted = sorted(survey.spans.keys() & days)
    # By the calendar, as the amendments of all the days between a batch's ends are loaded.
    for _, month in groupby(wanted, key=lambda day: (day.year, day.month)):
        changed += survey.assess(list(month))
    if changed:
        connection.executemany("UPDATE day_starts SET stale_reason = ? WHERE run_id = ?", changed)
    _record_remedies(connection, airport, survey.spans)
    settle_listings(connection, airport)
    return survey.reasons


def _record_remedies(connection: Connection, airport: str, spans: dict[date, _Span]) -> None:
    """Store the command that puts right each stale, missing or unproven day."""
    query = """
        SELECT plan_date, stale_reason IS NOT NULL, seconds,
            CASE WHEN status <> 'optimal' AND kind = 'plan' THEN settings END
        FROM runs JOIN kpis USING (airport, plan_date, run_id)
        JOIN day_starts USING (airport, plan_date, run_id)
        WHERE airport = ? ORDER BY plan_date
    """
    parsed = cache(Settings.model_validate_json)
    states = [
        DayState(day, spans[day].last, stale, seconds, settings and parsed(settings))
        for day, stale, seconds, settings in connection.execute(query, [airport]).fetchall()
    ]
    query = "SELECT plan_date, remedy FROM day_remedies WHERE airport = ?"
    found, stored = remedies(airport, states), connection.execute(query, [airport]).fetchall()
    if found != dict(stored):
        connection.execute("DELETE FROM day_remedies WHERE airport = ?", [airport])
        statement = "INSERT INTO day_remedies SELECT ?, unnest(?::DATE[]), unnest(?::VARCHAR[])"
        connection.execute(statement, [airport, list(found), list(found.values())])


class _StalenessCheck:
    """Works out why each day is stale, if it is. Days must be assessed in order."""

    def __init__(self, connection: Connection, airport: str) -> None:
        self._connection, self._airport = connection, airport
        self._in_force: list[Amendment] = []
        self.spans = _spans(connection, airport)
        self._before = {day: before for before, day in pairwise(self.spans)}
        self._loaded: dict[date, PublishedRun] = {}
        self.reasons: dict[date, str | None] = {}

    def assess(self, days: list[date]) -> Iterator[tuple[str | None, str]]:
        """Yield the new stale reason and the run's id, for each day whose reason changes."""
        near = {d for day in days for d in (self._before.get(day, day), day, *self._meeting(day))}
        self._in_force = amendments.in_force(self._connection, self._airport, days[0], days[-1])
        self._loaded = {p.day: p for p in each_day(self._connection, self._airport, near)}
        for day in days:
            published = self._loaded[day]
            self.reasons[day] = reason = self._reason(published)
            if reason != published.stale_reason:
                yield reason, published.run_id

    def _meeting(self, day: date) -> list[date]:
        """Return the later days whose aircraft can be on the ground with this day's."""
        reach = self.spans[day].last + _DAY
        return [later for later, span in self.spans.items() if later > day and span.first <= reach]

    def _reason(self, published: PublishedRun) -> str | None:
        """Return the reason for which the day is stale, or None if it is not."""
        problem = published.problem
        before = self._loaded[self._before[problem.day]] if problem.day in self._before else None
        previous = before.stays if before else []
        if reason := changed_start(problem, published.start, previous, self._in_force):
            return reason
        if any(
            self._clashes_with_newer_day(published, self._loaded[d])
            for d in self._meeting(problem.day)
        ):
            return "later_day"
        return "earlier_day" if before and self._stays_through_stale_day(before, problem) else None

    def _clashes_with_newer_day(self, published: PublishedRun, later: PublishedRun) -> bool:
        """Return whether a later day, published since, has times that make the plans clash."""
        newer = later.published_utc > published.published_utc
        plans = published.problem, published.plan, later.problem, later.plan
        # A later day that started from other night stops is itself the one to mend.
        joined = later.problem.settings.solver.carry_over and later.stale_reason != "night_stops"
        return newer and joined and clashes_with_later(*plans, self._in_force)

    def _stays_through_stale_day(self, before: PublishedRun, problem: Problem) -> bool:
        """Return whether an aircraft stays from before a stale previous day until this one.

        That day counts only if it is stale because of the night stops that it starts from.
        """
        day = before.day
        if self.reasons.get(day, before.stale_reason) not in ("night_stops", "earlier_day"):
            return False
        leaves = [before.problem.turns[i].departure for i in before.problem.carried_over]
        leaves += [span.leaves for earlier, span in self.spans.items() if earlier < day]
        # An aircraft that has left by this instant can affect none of the day's own turns.
        clear = problem.decides_from - problem.settings.reach_seconds
        return problem.settings.solver.carry_over and max(leaves, default=clear) > clear


def stale_days(connection: Connection, airport: str) -> list[date]:
    query = "SELECT plan_date FROM day_starts WHERE airport = ? AND stale_reason IS NOT NULL"
    return sorted(day for (day,) in connection.execute(query, [airport]).fetchall())


def stale_notices(
    connection: Connection, airport: str, apart_from: tuple[date, date] | None = None
) -> list[Notice]:
    """Return a warning for each group of stale days that one command mends.

    Days in the range `apart_from` are left out.
    """
    query = """
        SELECT plan_date, stale_reason, remedy FROM day_status
        WHERE airport = ? AND stale AND plan_date NOT BETWEEN ? AND ? ORDER BY plan_date
    """
    rows = connection.execute(query, [airport, *(apart_from or (date.max, date.min))]).fetchall()
    notices = []
    for _, chain in groupby(rows, key=lambda row: row[2]):
        (day, reason, remedy), *more = chain
        others = f" Also stale: {days_text([row[0] for row in more])}." if more else ""
        message = f"The plan for {day} is stale, as {REASONS[reason]}.{others} Run: {remedy}"
        notices.append(Notice("stale_days", message))
    return notices
