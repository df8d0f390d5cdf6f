"""Record what a backfill did with each day, or preview what it would do."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

from gate_opt.database.connection import Row
from gate_opt.database.rows import Run, kpi_row
from gate_opt.database.staleness import stale_days, stale_notices
from gate_opt.database.store import Database
from gate_opt.errors import InputError, describe
from gate_opt.inputs.read import read_inputs
from gate_opt.model.records import SENSE_CHECKS, Notice
from gate_opt.model.timekeeping import days_between, days_text
from gate_opt.model.towing import ends_of
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.days.schedule import Listed
from gate_opt.planning.operations.deciding import (
    Decider,
    Decision,
    Order,
    Scope,
    draft_for,
    reading_key,
)
from gate_opt.settings.airport import Settings

_URGENT = (
    "amendments_dropped",
    "planned_afresh",
    "few_arrivals",
    *SENSE_CHECKS,
    "files_gone",
)  # these warnings are printed, and not only counted


@dataclass
class BackfillResult:
    """What a backfill did, by day and in total."""

    planned: list[Row] = field(default_factory=list)  # rows of the kpis table
    skipped: list[date] = field(default_factory=list)
    replanned: list[date] = field(default_factory=list)  # the skipped days that hold a re-plan
    empty: list[date] = field(default_factory=list)
    failed: dict[date, str] = field(default_factory=dict)
    only_bad_input: bool = True  # whether every failure was bad input
    warnings: int = 0  # how many the published runs have
    stale: list[str] = field(default_factory=list)  # warnings of the days that are still stale
    mended: list[date] = field(default_factory=list)  # the planned days solved as re-plans
    notes: list[str] = field(default_factory=list)  # the messages of the urgent warnings
    turns: int = 0  # of the planned days, with each night stop counted once
    assigned: int = 0  # those of them that are placed
    lake_failures: list[Notice] = field(default_factory=list)


class BackfillFailed(RuntimeError):
    """Some days failed; the others are published."""

    def __init__(self, result: BackfillResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"Failed: {days_text(list(self.result.failed))}"

    def __repr__(self) -> str:
        return f"BackfillFailed({self})"  # Prefect logs this, and a result can hold a year's KPIs


def preview_backfill(
    database: Database, settings: Settings, days: tuple[date, date], scope: Scope
) -> dict[date, Decision]:
    """Return what a backfill would do with each day, if no new plan affected the next day.

    `days` are the range's first and last, and `scope` says which of its days are to be planned.
    """
    decider, own_files = Decider(database, settings, days, scope), dict[str, Listed | None]()
    files = read_inputs(settings, *days).listed(settings.zone) if decider.reads_files else None
    decider.begin(files, require_work=True)

    def files_of(own: Settings) -> Listed | None:
        """Return the files as these settings read them, or None if they cannot be read."""
        if (key := reading_key(own)) not in own_files:
            own_files[key] = None
            with suppress(InputError):
                own_files[key] = read_inputs(own, *days).listed(own.zone)
        return own_files[key]

    def rehearsed(order: Order) -> Decision:
        """Draft the day without solving it, and return what would be done with it."""
        listed, read_with = files, settings
        # A published day may have files of its own. The first of these that lists it is read.
        for read_with in order.sources:
            if (listed := files_of(read_with)) and decider.lists(listed, order.day):
                break
        draft = draft_for(order, listed, read_with, decider.ledger)
        if draft.why:  # it would be solved, and a bad pin would fail it then
            require_sound_pins(draft.problem)
        action, why = decider.accept(draft)
        notes = (n.message for n in draft.problem.notices if n.code in _URGENT and draft.why)
        return Decision(action, ". ".join([why, *notes]))

    decisions = {}
    for day in days_between(*days):
        try:
            decision = decider.decide(day)
            decisions[day] = rehearsed(decision) if isinstance(decision, Order) else decision
        except InputError as error:
            decisions[day] = Decision("fail", str(error))
    return decisions


class Tally:
    """Records what a backfill has done with each day, and sums that up."""

    def __init__(self, database: Database, airport: str) -> None:
        self._database, self._airport = database, airport
        self.actions: dict[date, str] = {}  # such as "plan", "mend", "skip", "keep" or "empty"
        self.errors: dict[date, Exception] = {}
        self.published = 0  # a count of runs, as a day can have several
        self._planned: dict[date, Row] = {}
        # For each day, whether each of its night stops is placed.
        self._overnight: dict[date, list[bool]] = {}
        self._result = BackfillResult()

    def count(self, runs: Sequence[Run]) -> None:
        """Record that the runs are published."""
        self.published += len(runs)
        for run in runs:
            self._planned[run.day] = kpi_row(run)
            problem, plan = run.outcome.problem, run.outcome.plan
            self._overnight[run.day] = [
                None not in ends_of(place)
                for turn, place in zip(problem.turns, plan, strict=True)
                if turn.departure >= problem.bounds[1]
            ]
            self.errors.pop(run.day, None)
            self._result.warnings += len(run.outcome.notices)
            self._result.notes += [n.message for n in run.outcome.notices if n.code in _URGENT]

    def stale(self, first: date, last: date) -> list[date]:
        """Return the days of the range that are stale now, apart from any that have failed."""
        if not self._database.exists():
            return []
        with self._database.reading() as connection:
            days = stale_days(connection, self._airport)
        return [day for day in days if first <= day <= last and day not in self.errors]

    def result(self, lake_failures: Sequence[Notice]) -> BackfillResult:
        """Return the totals of the backfill."""

        def days(*actions: str) -> list[date]:
            """Return the days that had one of these actions and did not fail, in order."""
            return sorted(
                d for d, a in self.actions.items() if a in actions and d not in self.errors
            )

        result = self._result
        result.notes = list(dict.fromkeys(result.notes))
        result.lake_failures = list(lake_failures)
        result.planned = [self._planned[day] for day in sorted(self._planned)]
        # A night stop is in the KPIs of both its days if both are planned, but counts once.
        followed = (day for day in self._planned if day + timedelta(days=1) in self._planned)
        repeated = [placed for day in followed for placed in self._overnight[day]]
        result.turns = sum(row["turns"] for row in result.planned) - len(repeated)
        result.assigned = sum(row["assigned"] for row in result.planned) - sum(repeated)
        result.skipped, result.replanned = days("skip", "keep"), days("keep")
        result.empty, result.mended = days("empty"), days("mend")
        result.failed = {day: describe(self.errors[day]) for day in sorted(self.errors)}
        result.only_bad_input = all(isinstance(e, InputError) for e in self.errors.values())
        if self._database.exists():
            with self._database.reading() as connection:
                result.stale = [n.message for n in stale_notices(connection, self._airport)]
        return result
