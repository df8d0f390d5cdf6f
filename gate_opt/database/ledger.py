"""What the database said when a flow run began, and what that flow run has planned since.

It is opened before the files are read. So a plan that it returns is never newer than the files.
"""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from attrs import evolve

from gate_opt.database import amendments
from gate_opt.database.connection import Connection
from gate_opt.database.published import each_day
from gate_opt.database.runs import (
    current_run_ids,
    first_departures,
    first_plan,
    require_named,
    require_stored_zone,
    stored_settings,
)
from gate_opt.database.staleness import stale_days
from gate_opt.database.store import Database
from gate_opt.model import timekeeping
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.scoring.kpis import score
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.planning.days.usual_stands import (
    DAYS_BACK,
    Departure,
    Departures,
    departures_of,
    with_usual_stands,
)
from gate_opt.planning.replanning.amendments import Amendment
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import PublishedRun, Stored
from gate_opt.planning.replanning.staleness import changed_start
from gate_opt.settings.airport import Settings

_DAYS_FETCHED = 31
_AMENDED_DAYS_FETCHED = timedelta(days=7)


class Ledger:
    """A flow run's view of the published days and amendments, with its own plans on top."""

    def __init__(
        self,
        database: Database | None,
        settings: Settings,
        last: date | None = None,
        forced: tuple[date, date] | None = None,
    ) -> None:
        """Read what is published. Days must then be asked for in order.

        Those up to `last` are fetched a month at a time. The range `forced` is being planned
        afresh, so what has happened on its days is forgotten. Without a database, the ledger knows
        only the plans that it is told to record.
        """
        self._forced = forced or (date.max, date.min)
        self._live: dict[date, date] = {}  # each live day, with the day of its first arrival
        self._database, self._airport, self._last = database, settings.airport, last
        self.settings = settings
        self.run_ids: dict[date, str] = {}
        self._amendments: list[Amendment] = []  # those that can matter to the days `_amended`
        self._amended = (date.max, date.min)
        self._last_told = datetime.min  # of the amendments that were in force when it was opened
        self._edits = Edits()
        self.arrivals: dict[date, int] = {}
        self.stale_days: list[date] = []
        self._fetched: dict[date, PublishedRun] = {}
        self._departures: dict[date, list[Departure]] = {}
        # This flow run's latest plan, published or not.
        self._planned: tuple[date, list[Stay]] | None = None
        if database and database.exists():
            self._open(database.path)

    def _reading(self) -> AbstractContextManager[Connection]:
        assert self._database is not None  # there is nothing to read without published days
        return self._database.reading()

    def _open(self, path: Path) -> None:
        """Read the airport's current runs, arrivals, and stale and live days."""
        arrivals = """
            SELECT plan_date, count(*) FROM assignments
            WHERE airport = ? AND arrival_time >= plan_date GROUP BY plan_date
        """
        live = """
            SELECT plan_date, min(arrival_time)::DATE FROM assignments
            WHERE airport = ? AND (plan_date BETWEEN ? AND ?
                OR run_id IN (SELECT run_id FROM runs WHERE is_current AND kind = 'replan'))
            GROUP BY plan_date ORDER BY plan_date
        """
        with self._reading() as connection:
            require_named(connection, self._airport, path)
            require_stored_zone(connection, self.settings, path)
            self.run_ids = current_run_ids(connection, self._airport)
            ((last_told,),) = connection.execute("SELECT max(told_utc) FROM amendments").fetchall()
            self._last_told = last_told or datetime.min
            self.arrivals = dict(connection.execute(arrivals, [self._airport]).fetchall())
            self.stale_days = stale_days(connection, self._airport)
            # This date is in UTC, so a day on either side allows for every time zone.
            today = timekeeping.now().date()
            values = [self._airport, today - timedelta(days=1), today + timedelta(days=1)]
            self._live = dict(connection.execute(live, values).fetchall())

    def _before(self, day: date) -> date | None:
        """Return the latest published day before this one, if there is any."""
        days = list(self.run_ids)
        place = bisect_left(days, day)
        return days[place - 1] if place else None

    def published(self, day: date) -> PublishedRun | None:
        """Return the day's plan, if any. Raise `Overtaken` if another run has replaced it."""
        if day not in self.run_ids:
            return None
        if day not in self._fetched:
            until = min(max(self._last or day, day), day + timedelta(days=_DAYS_FETCHED))
            before = self._before(day) or day  # the day before is asked for next
            self._fetched = {d: p for d, p in self._fetched.items() if d >= before}
            wanted = [d for d in self.run_ids if before <= d <= until and d not in self._fetched]
            with self._reading() as connection:
                self._fetched |= {p.day: p for p in each_day(connection, self._airport, wanted)}
        found = self._fetched.get(day)
        if found is None or found.run_id != self.run_ids[day]:
            raise Overtaken([day])
        # Forget the amendments that the files now agree with, or the plan would seem stale.
        agreed = {ending.amendment.mark for ending in self._edits.ended if ending.files_agree}
        start = found.start._replace(amendments=found.start.amendments - agreed)
        return replace(found, start=start)

    def require(self, day: date) -> PublishedRun:
        """Return the plan of a day that was seen to have one, or raise `Overtaken`."""
        if published := self.published(day):
            return published
        raise Overtaken([day])

    def amendments(self, day: date, last: date | None = None) -> list[Amendment]:
        """Return the amendments that can matter to the day, or up to `last`, within a week.

        They are those that were in force when the ledger was opened, with this flow run's edits.
        """
        if self.run_ids and not self._amended[0] <= day <= (last or day) <= self._amended[1]:
            self._amended = day, min(max(self._last or day, day), day + _AMENDED_DAYS_FETCHED)
            with self._reading() as connection:
                found = amendments.in_force(connection, self._airport, *self._amended)
            known = (a for a in found if a.told_utc and a.told_utc <= self._last_told)
            self._amendments = self._edits.applied_to(known)
        return self._amendments

    def applied(self, published: PublishedRun, in_force: Sequence[Amendment]) -> list[Amendment]:
        """Return the amendments that a plan was made with, even those that have ended since."""
        marks = published.start.amendments
        found = [amendment for amendment in in_force if amendment.mark in marks]
        if ended := marks - {amendment.mark for amendment in found}:
            with self._reading() as connection:
                found += amendments.with_marks(connection, self._airport, ended)
        return found

    def as_listed(self, published: PublishedRun) -> Problem:
        """Return a published day with its turns as the files had them."""
        return Stored(
            published, applied=self.applied(published, self.amendments(published.day))
        ).as_listed

    def stored(self, day: date, settings: Settings) -> Stored:
        """Return all that bears on planning the day with these settings."""
        published, yesterday = self.published(day), day - timedelta(days=1)
        return Stored(
            published,
            self.amendments(day),
            self.applied(published, self.amendments(day)) if published else (),
            self.previous(day, settings),
            yesterday in self.run_ids or (self._planned or (None,))[0] == yesterday,
            self._later_live_days(day) if settings.solver.carry_over else (),
            self.arrivals,
            self.stale_reason(published) if published else None,
            self.departures_before(day),
        )

    def departures_before(self, day: date) -> Departures:
        """Return the departures of the week before, as each day was first planned."""
        first = day - timedelta(days=DAYS_BACK)
        week = timekeeping.days_between(first, day - timedelta(days=1))
        if any(d in self.run_ids and d not in self._departures for d in week):
            until = min(max(self._last or day, day), day + timedelta(days=_DAYS_FETCHED))
            with self._reading() as connection:
                stored = first_departures(connection, self._airport, first, until)
            fetched = {d: stored.get(d, []) for d in self.run_ids if first <= d <= until}
            self._departures = fetched | self._departures  # this flow run's own plans are newer
        return {d: self._departures[d] for d in week if d in self._departures}

    def _later_live_days(self, day: date) -> list[PublishedRun]:
        """Return the live days after this one that list its aircraft or have amended it."""
        amended_on = {a.day for a in self.amendments(day) if a.first_day <= day}
        wanted = [
            later
            for later, first_arrival in self._live.items()
            if later > day
            and (first_arrival <= day or later in amended_on)
            and not self._forced[0] <= later <= self._forced[1]
        ]
        if not wanted:
            return []
        with self._reading() as connection:
            days = each_day(connection, self._airport, wanted)
            return [later for later in days if later.now is not None]

    def previous(self, day: date, settings: Settings) -> list[Stay]:
        """Return the stays of yesterday's plan or, without one, of the latest before it.

        Return none if the settings have carry-over off.
        """
        before = self._before(day)
        if not settings.solver.carry_over:
            return []
        if self._planned and (before or date.min) <= self._planned[0] < day:
            return self._planned[1]
        published = self.published(before) if before else None
        return published.stays if published else []

    def stale_reason(self, published: PublishedRun) -> str | None:
        """Return why the day will be stale once this flow run's plans are published, if it will."""
        problem = published.problem
        previous = self.previous(problem.day, problem.settings)
        reason = changed_start(problem, published.start, previous, self.amendments(problem.day))
        # A clash with a later day's newer times is not worked out again, so that reason stands.
        return reason or ("later_day" if published.stale_reason == "later_day" else None)

    def planned_with(self, published: PublishedRun) -> Settings | None:
        """Return the settings, and so the files, of the day's plan before its re-plans."""
        with self._reading() as connection:
            run_id = first_plan(connection, self._airport, published.day)
            return stored_settings(connection, run_id) if run_id else None

    def edit(self, edits: Edits) -> None:
        """Apply the edits to this view of the amendments. Nothing is written."""
        self._edits = self._edits.then(edits)
        self._amendments = edits.applied_to(self._amendments)

    def record_plan(self, problem: Problem, plan: Plan) -> None:
        """Let later days start from this plan, whether or not it is published yet."""
        self._planned = problem.day, problem.stays(plan)
        first = problem.day - timedelta(days=DAYS_BACK)
        self._departures = {d: each for d, each in self._departures.items() if d >= first}
        if not problem.is_replan:
            self._departures[problem.day] = departures_of(problem, plan)

    def for_block(self, first: date, last: date) -> "Ledger":
        """Return a ledger for a block of days that is planned beside others.

        What the days before it have is read now, as the other blocks may replace them.
        """
        ledger = copy(self)
        ledger._last, ledger._fetched, ledger._departures = last, {}, {}
        if (before := self._before(first)) and (published := ledger.published(before)):
            ledger._planned = before, published.stays
        ledger.departures_before(first)
        return ledger

    def with_usual_stands(self, checked: CheckedPlan) -> CheckedPlan:
        """Return the plan with its usual stands and KPIs worked out again from the days before it.

        This is for a day that was solved before those days were planned.
        """
        problem = with_usual_stands(checked.problem, self.departures_before(checked.problem.day))
        return evolve(checked, problem=problem, kpis=score(problem, checked.plan))
