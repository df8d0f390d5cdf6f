"""Plan a range of days in order, skipping those that would come out the same."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from gate_opt.days.classify import require_sound_pins
from gate_opt.days.overtaken import Overtaken
from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.model.clock import days_between, days_text
from gate_opt.model.outcome import Outcome
from gate_opt.operations.deciding import Decider, Decision, Scope
from gate_opt.operations.steps import ATTEMPTS, Draft, Steps
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.store.connection import Row
from gate_opt.store.database import Database
from gate_opt.store.publish import publish_endings
from gate_opt.store.rows import Run, kpi_row
from gate_opt.store.staleness import stale_days, stale_notices

Clock = Callable[[], datetime]

# A publish copies the whole database, so quick days share one. Each wait is twice the one before:
# the first days show at once, and a crash costs at most the longest wait's work.
_FIRST_WAIT_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 10.0
_URGENT = ("amendments_dropped", "few_arrivals", "files_gone")  # said, not only counted


def wall_clock() -> datetime:
    return datetime.now(UTC)


@dataclass
class BackfillResult:
    planned: list[Row] = field(default_factory=list)  # rows of the kpis table
    skipped: list[date] = field(default_factory=list)
    replanned: list[date] = field(default_factory=list)  # the skipped days that hold a re-plan
    empty: list[date] = field(default_factory=list)
    failed: dict[date, str] = field(default_factory=dict)
    only_bad_input: bool = True  # of the failures
    warnings: int = 0
    stale: list[str] = field(default_factory=list)
    mended: list[date] = field(default_factory=list)  # the planned days that were re-planned
    notes: list[str] = field(default_factory=list)  # the warnings that call for a look


class BackfillFailed(RuntimeError):
    """Some days failed; the others are published."""

    def __init__(self, result: BackfillResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"Failed: {days_text(list(self.result.failed))}"


def rehearse(
    database: Database,
    settings: Settings,
    days: tuple[date, date],
    scope: Scope,
    clock: Clock = wall_clock,
) -> dict[date, Decision]:
    """What a backfill would do with each day, if no day's new plan changed the next day's start."""
    decider = Decider(
        database, lambda s, *ends: read_inputs(s, *ends).listed(s.zone), settings, days, scope
    )
    decider.require_work()
    decider.end_superseded()
    decisions = {}
    for day in days_between(*days):
        try:
            decision = decider.decide(day, clock())
            if decision.draft:
                require_sound_pins(decision.draft.problem)
                decider.ledger.edit(decision.draft.edits)
                notes = (n.message for n in decision.draft.problem.notices if n.code in _URGENT)
                decision = Decision(decision.action, ". ".join([decision.why, *notes]))
        except InputError as error:
            decision = Decision("fail", str(error))
        decisions[day] = decision
    return decisions


class Backfill:
    """Days move from `_solving` to `_unpublished` to the database, always in order."""

    def __init__(
        self, steps: Steps, settings: Settings, days: tuple[date, date], clock: Clock = wall_clock
    ) -> None:
        self._steps, self._settings, self._clock = steps, settings, clock
        self._first, self._last = days
        self._reached = self._first
        self._solving: deque[tuple[Draft, Callable[[], Outcome]]] = deque()
        self._unpublished: list[Run] = []
        self._publish_at, self._wait = 0.0, _FIRST_WAIT_SECONDS
        self._actions: dict[date, str] = {}
        self._planned: dict[date, Row] = {}
        self._published = 0  # runs
        self._result = BackfillResult()
        self.errors: dict[date, Exception] = {}

    def run(self, scope: Scope) -> BackfillResult:
        if scope != "stale":
            self._sweep_until_done(self._first, scope)
        # Another run, or what a later day knows, can make a day stale behind the sweep.
        for _ in range(ATTEMPTS):
            if not (stale := self._stale()):
                break
            published = self._published
            self._sweep_until_done(stale[0], "stale")
            if self._published == published:
                break  # they wait for a day outside the range
        return self._summary()

    def _stale(self) -> list[date]:
        if not self._steps.database.exists():
            return []
        with self._steps.database.reading() as connection:
            days = stale_days(connection, self._settings.airport)
        return [day for day in days if self._first <= day <= self._last and day not in self.errors]

    def _sweep_until_done(self, first: date, scope: Scope) -> None:
        """Where another run gets in between, read everything again and go on from that day."""
        attempts = 0
        while first <= self._last:
            try:
                return self._sweep(first, scope)
            except Overtaken as overtaken:
                waiting = [run.outcome.problem.day for run in self._unpublished]
                day = min([*waiting, *(d.problem.day for d, _ in self._solving), self._reached])
                self._solving.clear()
                self._unpublished.clear()
                attempts, first = attempts + 1 if day == first else 1, day
                if attempts == ATTEMPTS:
                    self.errors[day] = overtaken
                    attempts, first = 0, day + timedelta(days=1)
        return None

    def _sweep(self, first: date, scope: Scope) -> None:
        steps, settings, self._reached = self._steps, self._settings, first
        decider = Decider(steps.database, steps.ingest, settings, (first, self._last), scope)
        if scope != "stale" and not self._actions:
            decider.require_work()
        if endings := decider.end_superseded():
            publish_endings(steps.database, settings.airport, endings)
        total = (self._last - self._first).days + 1
        for day in days_between(first, self._last):
            self._reached = day
            announce(f"Planning {day}", (day - self._first).days - len(self._solving), total)
            self._begin(decider, day, scope)
            # Only days that are planned alone can be solved side by side.
            alone = all(not draft.problem.settings.solver.carry_over for draft, _ in self._solving)
            side_by_side = alone and not settings.solver.carry_over and self._solving
            self._collect(decider, leaving=steps.days_at_once - 1 if side_by_side else 0)
            if time.monotonic() >= self._publish_at:
                self._publish()
        self._collect(decider, leaving=0)
        announce("Publishing", total, total)
        self._publish()

    def _begin(self, decider: Decider, day: date, scope: Scope) -> None:
        try:
            action, _, draft = decider.decide(day, self._clock())
            if draft:
                require_sound_pins(draft.problem)
                self._solving.append((draft, self._steps.begin_solving(draft.problem)))
                decider.ledger.edit(draft.edits)
            if draft or scope != "stale":
                self._actions[day] = action
        except Overtaken:
            raise
        except Exception as error:
            self.errors[day] = error

    def _collect(self, decider: Decider, leaving: int) -> None:
        while len(self._solving) > leaving:
            draft, wait = self._solving.popleft()
            try:
                run = draft.solved(wait(), self._steps.prefect_run_id)
            except Exception as error:
                self.errors[draft.problem.day] = error
                continue
            self._unpublished.append(run)
            decider.ledger.record(run)

    def _publish(self) -> None:
        if not (runs := self._unpublished):
            return
        days = [run.outcome.problem.day for run in runs]
        try:
            self._steps.publish(runs, (self._first, self._last))
        except Overtaken:
            raise
        except Exception as error:
            self.errors |= dict.fromkeys(days, error)
        else:
            self._published += len(runs)
            self._planned |= zip(days, map(kpi_row, runs), strict=True)
            self.errors = {day: error for day, error in self.errors.items() if day not in days}
            notices = [notice for run in runs for notice in run.outcome.notices]
            self._result.warnings += len(notices)
            self._result.notes += [notice.message for notice in notices if notice.code in _URGENT]
        self._unpublished = []
        self._publish_at = time.monotonic() + self._wait
        self._wait = min(2 * self._wait, _LONGEST_WAIT_SECONDS)

    def _summary(self) -> BackfillResult:
        def days(*actions: str) -> list[date]:
            return sorted(
                d for d, a in self._actions.items() if a in actions and d not in self.errors
            )

        result = self._result
        result.planned = [self._planned[day] for day in sorted(self._planned)]
        result.skipped, result.replanned = days("skip", "keep"), days("keep")
        result.empty, result.mended = days("empty"), days("mend")
        for day, error in sorted(self.errors.items()):
            bad_input = isinstance(error, InputError)
            result.failed[day] = str(error) if bad_input else f"{type(error).__name__}: {error}"
            result.only_bad_input &= bad_input
        if self._steps.database.exists():
            with self._steps.database.reading() as connection:
                result.stale = [
                    n.message for n in stale_notices(connection, self._settings.airport)
                ]
        return result
