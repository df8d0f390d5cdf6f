"""Take a range of days through ingest, classify and publish. The caller solves each in between."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta

from prefect import get_run_logger
from prefect.futures import PrefectFuture

from gate_opt.database.rows import Run
from gate_opt.database.staging import Staged
from gate_opt.errors import InputError
from gate_opt.flows.context import Workspace
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_between
from gate_opt.planning.days.overtaken import ATTEMPTS, Overtaken
from gate_opt.planning.operations.backfill import BackfillResult, Tally
from gate_opt.planning.operations.deciding import Decider, Order, Scope, reading_key
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.tasks.inputs import classify, ingest
from gate_opt.tasks.policy import Boxed
from gate_opt.tasks.publishing import end_amendments, publish

_FIRST_WAIT_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 10.0


class WriteTimer:
    """Says when to write to the database. A write copies all of it, so quick days share one.

    Each wait is twice the one before. The first days therefore show at once, and a crash loses at
    most the longest wait's work.
    """

    def __init__(self) -> None:
        self._due, self._wait = 0.0, _FIRST_WAIT_SECONDS

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def wait_again(self) -> None:
        """Start the next wait, after a write."""
        self._due = time.monotonic() + self._wait
        self._wait = min(2 * self._wait, _LONGEST_WAIT_SECONDS)


class DayLoop:
    """A loop over a range of days that reads, drafts and publishes them, but does not solve.

    Iterate over it for the days that need solving, in order, and `add` the run of each.
    """

    def __init__(self, work: Workspace, days: tuple[date, date], scope: Scope) -> None:
        self._work, (self._first, self._last), self._scope = work, days, scope
        self._tally = Tally(work.database, work.settings.airport)
        self._reached = self._first
        self._on_workers: deque[tuple[date, PrefectFuture[Boxed[Run]]]] = deque()
        self._unpublished: list[Boxed[Run]] = []
        self._timer = WriteTimer()
        self._for_lake: list[date] = []  # the published days that the lake still lacks
        self._lake_failures: list[Notice] = []

    def __iter__(self) -> Iterator[Boxed[Draft]]:
        yield from self._until_done(self._first, self._scope)
        # Another flow run, or a later day's newer times, can make a day stale after the loop
        # has passed it.
        for _ in range(ATTEMPTS):
            published, stale = self._tally.published, self._tally.stale(self._first, self._last)
            if stale:
                yield from self._until_done(stale[0], "stale")
            if self._tally.published == published:
                break  # any that are left wait for a day outside the range
        self._fill_lake()  # with any days that this or an earlier flow run could not write

    def add(self, run: Boxed[Run]) -> None:
        """Queue a solved day for publishing, and let later days start from its plan."""
        self._unpublished.append(run)
        self._decider.ledger.record_plan(run.content.outcome.problem, run.content.outcome.plan)

    def add_later(self, day: date, future: PrefectFuture[Boxed[Run]]) -> None:
        """Add a day that a worker is still solving.

        If more than two days for each worker are then outstanding, wait for the oldest.
        """
        self._on_workers.append((day, future))
        self._collect(leaving=2 * self._work.pool.count)

    @contextmanager
    def recording_failure(self, *days: date) -> Iterator[None]:
        """Count an error as the failure of these days, so that the others can go on."""
        try:
            yield
        except Overtaken:
            raise
        except Exception as error:
            self._tally.errors |= dict.fromkeys(days, error)
            for day in days:
                get_run_logger().error("%s failed: %s", day, error)

    def result(self) -> BackfillResult:
        return self._tally.result(self._lake_failures)

    def _until_done(self, first: date, scope: Scope) -> Iterator[Boxed[Draft]]:
        """Yield the days to solve, starting again if another flow run overtakes this one.

        It starts again from the first day that is not yet published. A day that is overtaken
        `ATTEMPTS` times in a row counts as failed, and the loop goes on after it.
        """
        attempts = 0
        while first <= self._last:
            try:
                return (yield from self._once(first, scope))
            except Overtaken as overtaken:
                solved = (run.content.day for run in self._unpublished)
                day = min([self._reached, *solved, *(day for day, _ in self._on_workers)])
                self._on_workers.clear()
                self._unpublished.clear()
                attempts, first = attempts + 1 if day == first else 1, day
                if attempts == ATTEMPTS:
                    self._tally.errors[day] = overtaken
                    attempts, first = 0, day + timedelta(days=1)

    def _once(self, first: date, scope: Scope) -> Iterator[Boxed[Draft]]:
        """Ingest the files once, and yield each day from `first` on that needs solving.

        `scope` says which days those are: all, the changed and stale ones, or only the stale ones.
        The runs that the caller adds are published whenever a write is due, and at the end.
        """
        work, self._reached, self._staged = self._work, first, dict[str, Boxed[Staged] | None]()
        decider = self._decider = Decider(work.database, work.settings, (first, self._last), scope)
        staged = None
        if decider.reads_files:
            staged = ingest(work.settings, first, self._last, work.staging)
        files = staged.content.listed if staged else None
        # A range with nothing to plan is an error, but not once a day of it has been dealt with.
        if endings := decider.begin(files, require_work=not self._tally.actions):
            end_amendments(work.database, work.settings.airport, Boxed(endings), wait_for=[staged])
        total = (self._last - self._first).days + 1
        for day in days_between(first, self._last):
            self._reached, today = day, None
            announce(f"Planning {day}", (day - self._first).days - len(self._on_workers), total)
            with self.recording_failure(day):
                if isinstance(decision := decider.decide(day), Order):
                    inputs = self._own_files(decision, first) if decision.sources else staged
                    today = classify(inputs, decider.ledger, decision)
                    decision = decider.accept(today.content)
                # A later pass that skips the day must not hide that an earlier one solved it.
                if day not in self._tally.actions or decision.action in ("plan", "mend"):
                    self._tally.actions[day] = decision.action
            if today and today.content.why:  # without a reason to solve it, its plan stands
                if today.content.problem.settings.needs_earlier_plans:
                    self._collect(leaving=0)
                yield today
            if self._timer.is_due():
                self._publish()
        self._collect(leaving=0)
        announce("Publishing", total, total)
        self._publish()

    def _own_files(self, order: Order, first: date) -> Boxed[Staged] | None:
        """Ingest the first of the order's sources that lists its day, or else the last.

        A source is a set of settings that names files, which are read once for all the days from
        `first` on. Return None if they cannot be read. The stale day is then mended from its
        published turns.
        """
        for settings in order.sources:
            if (key := reading_key(settings)) not in self._staged:
                self._staged[key] = None
                with suppress(InputError):
                    self._staged[key] = ingest(settings, first, self._last, self._work.staging)
            staged = self._staged[key]
            if staged and self._decider.lists(staged.content.listed, order.day):
                break
        return staged

    def _collect(self, leaving: int) -> None:
        """Wait for the oldest days on workers and `add` them, until only `leaving` are left."""
        while len(self._on_workers) > leaving:
            day, future = self._on_workers.popleft()
            with self.recording_failure(day):
                run = self._work.pool.result(future)
                # It was drafted before the days that give its usual stands had been planned.
                run.content = self._decider.ledger.with_usual_stands(run.content)
                self.add(run)

    def _fill_lake(self) -> None:
        """Write the waiting days to the lake. If that fails, keep them for the next time."""
        self._lake_failures = self._work.fill_lake(self._work.settings, self._for_lake)
        if not self._lake_failures:
            self._for_lake = []

    def _publish(self) -> None:
        """Publish the runs that are waiting, and write them to the lake."""
        if not (runs := self._unpublished):
            return
        with self.recording_failure(*(run.content.day for run in runs)):
            publish(self._work.database, runs, (self._first, self._last))
            self._tally.count([run.content for run in runs])
            self._for_lake += [run.content.day for run in runs]
            # After a failure, each batch would wait for the retries again.
            if not self._lake_failures:
                self._fill_lake()
        self._unpublished = []
        self._timer.wait_again()
