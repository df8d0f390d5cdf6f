"""Solve and publish the drafts of a range of days, in order or in blocks side by side."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from attrs import evolve
from prefect import get_run_logger
from prefect.futures import PrefectFuture

from gate_opt.database.ledger import Ledger
from gate_opt.flows.context import Workspace
from gate_opt.flows.runners import Workers, side_by_side
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_between
from gate_opt.planning.days.overtaken import ATTEMPTS, Overtaken
from gate_opt.planning.operations.backfill import BackfillResult, Tally
from gate_opt.planning.operations.deciding import Scope
from gate_opt.planning.operations.drafts import Drafter, Stages
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.tasks.inputs import classify, ingest
from gate_opt.tasks.policy import quote
from gate_opt.tasks.publishing import end_amendments
from gate_opt.tasks.solving import solve_day

Waits = Iterator[PrefectFuture[CheckedPlan]]  # a generator for `side_by_side`

_DAY = timedelta(days=1)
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


class DaysOnWorkers:
    """A queue of days, each of which one worker solves whole. They finish in the order added."""

    def __init__(
        self, work: Workspace, finish: Callable[[Draft, Callable[[], CheckedPlan]], None]
    ) -> None:
        """Call `finish` for each day in order, with a function that gives its plan or raises."""
        self._work, self._finish = work, finish
        self._days: deque[tuple[Draft, PrefectFuture[CheckedPlan]]] = deque()

    def add(self, draft: Draft) -> Waits:
        """Submit the day. Wait for it if the next needs its plan, or if too many are queued."""
        self._days.append((draft, self._work.pool.submit(solve_day, draft=draft)))
        yield from self.wait(0 if _is_joined(draft, self._work) else 2 * self._work.pool.count)

    def wait(self, leaving: int = 0) -> Waits:
        while len(self._days) > leaving:
            draft, future = self._days.popleft()
            yield future
            self._finish(draft, partial(self._work.pool.result, future))


class DayLoop:
    """Takes a range of days from the files to the lake, and publishes them in batches."""

    def __init__(
        self,
        work: Workspace,
        days: tuple[date, date],
        solve: Callable[[Draft, Workers], CheckedPlan],
        block_days: int | None = None,
    ) -> None:
        """`solve` takes a day through its stages, unless whole days are sent to the workers."""
        self._work, (self._first, self._last) = work, days
        self._solve, self._block_days = solve, block_days
        self._tally = Tally(work.database, work.settings.airport)
        self._to_do: set[date] = set()  # the days that this pass has not yet dealt with
        self._unpublished: list[tuple[Draft, CheckedPlan]] = []
        self._timer = WriteTimer()
        self._lake_failures: list[Notice] = []

    def run(self, scope: Scope) -> BackfillResult:
        """Plan all the days, the changed and stale ones, or only the stale ones."""
        self._until_done(self._first, scope, self._block_days)
        # A day can become stale after the loop has passed it: through the block before it, a later
        # day's newer times, or another flow run. Blocks are mended side by side once, and what
        # that leaves is mended in order.
        for attempt in range(ATTEMPTS):
            published, stale = self._tally.published, self._tally.stale(self._first, self._last)
            if stale:
                self._until_done(stale[0], "stale", None if attempt else self._block_days)
            if self._tally.published == published:
                break  # any that are left wait for a day outside the range
        # Write any days that this or an earlier flow run could not.
        return self._tally.result(self._work.fill_lake(self._work.settings))

    def _until_done(self, first: date, scope: Scope, block_days: int | None) -> None:
        """Pass over the days from `first` on, and again if another flow run overtakes this one.

        It starts again from the first day that is not yet published. A day that is overtaken
        `ATTEMPTS` times in a row counts as failed, and the loop goes on after it.
        """
        attempts = 0
        while first <= self._last:
            try:
                self._pass(first, scope, block_days)
                return
            except Overtaken as overtaken:
                day = min(
                    [*self._to_do, *(draft.day for draft, _ in self._unpublished), self._last]
                )
                self._unpublished = []
                attempts, first = attempts + 1 if day == first else 1, day
                if attempts == ATTEMPTS:
                    self._tally.errors[day] = overtaken
                    attempts, first = 0, day + _DAY

    def _pass(self, first: date, scope: Scope, block_days: int | None) -> None:
        """Ingest the files once, and plan and publish each day from `first` on that needs it."""
        work, days = self._work, days_between(first, self._last)
        self._to_do = set(days)
        forced = (first, self._last) if scope == "all" else None
        ledger = Ledger(work.database, work.settings, self._last, forced)
        read = partial(ingest, first=first, last=self._last, staging=work.staging)
        drafter = Drafter(ledger, (first, self._last), scope, Stages(read, classify))
        if not self._tally.actions:  # once a day has been dealt with, an empty rest is no error
            drafter.require_work()
        edits, ended = drafter.follow_the_files()
        if edits.amendments:
            end_amendments(work.database, work.settings, quote(edits), wait_for=[drafter.files])
            self._tally.note(ended)
        if block_days:
            blocks = groupby(days, lambda day: (day - self._first).days // block_days)
            side_by_side([self._block(drafter, [*block], first, scope) for _, block in blocks])
        else:
            side_by_side([self._in_order(drafter, days, ledger, whole_days=False)])
        self._announce("Publishing")
        self._publish()

    def _block(self, drafter: Drafter, days: list[date], first: date, scope: Scope) -> Waits:
        """Plan one block. Unless it is the `first`, the day before it may have no plan yet.

        That day is then rehearsed: planned alone and not published, for the block to start from.
        """
        ledger, before = drafter.ledger.for_block(days[0], days[-1]), days[0] - _DAY
        is_first, settings = days[0] == first, ledger.settings
        lacks_plan = scope == "all" or (scope == "changed" and before not in ledger.run_ids)

        def start_from(draft: Draft, plan: Callable[[], CheckedPlan]) -> None:
            with suppress(Exception):  # the block before fails on this day too, and says why
                ledger.record_plan(draft.problem, plan().plan)

        def planning() -> Waits:
            if lacks_plan and settings.needs_earlier_plans and not is_first:
                (rehearsal,) = drafter.decisions([before], Ledger(None, settings))
                if rehearsal.draft:
                    yield from DaysOnWorkers(self._work, start_from).add(rehearsal.draft)
            yield from self._in_order(drafter, days, ledger, True, out_of_order=not is_first)

        return planning()  # only this is lazy: the ledger must read before any block publishes

    def _in_order(
        self,
        drafter: Drafter,
        days: list[date],
        ledger: Ledger,
        whole_days: bool,
        out_of_order: bool = False,
    ) -> Waits:
        """Draft and solve these days, each from the plans of those before it.

        With `whole_days` each goes to one worker, as it does on Dask if it needs no earlier plan.
        """

        def finish(draft: Draft, plan: Callable[[], CheckedPlan]) -> None:
            self._to_do.discard(draft.day)
            with self._recording_failure(draft.day):
                checked = plan()
                if not draft.problem.settings.needs_earlier_plans:
                    checked = ledger.with_usual_stands(checked)
                ledger.record_plan(checked.problem, checked.plan)
                self._unpublished.append((evolve(draft, out_of_order=out_of_order), checked))

        work, on_workers = self._work, DaysOnWorkers(self._work, finish)
        for day, action, _, draft, error in drafter.decisions(days, ledger):
            self._announce(f"Planning {day}")
            if error:
                self._fail([day], error)
            elif draft or day not in self._tally.actions:  # a later pass hides no earlier solve
                self._tally.actions[day] = action
            if draft is None:
                self._to_do.discard(day)
            elif whole_days or (work.pool.remote and not _is_joined(draft, work)):
                yield from on_workers.add(draft)
            else:
                yield from on_workers.wait()
                finish(draft, partial(self._solve, draft, work.pool))
            if self._timer.is_due():
                self._publish()
        yield from on_workers.wait()

    def _announce(self, activity: str) -> None:
        total = (self._last - self._first).days + 1
        announce(activity, total - len(self._to_do), total)

    @contextmanager
    def _recording_failure(self, *days: date) -> Iterator[None]:
        """Count an error as the failure of these days, so that the others can go on."""
        try:
            yield
        except Overtaken:
            raise
        except Exception as error:
            self._fail(days, error)

    def _fail(self, days: Sequence[date], error: Exception) -> None:
        for day in days:
            self._tally.errors[day] = error
            get_run_logger().error("%s failed: %s", day, error)

    def _publish(self) -> None:
        """Publish the days that are waiting, and write them to the lake."""
        if not (days := sorted(self._unpublished, key=lambda solved: solved[0].day)):
            return
        with self._recording_failure(*(draft.day for draft, _ in days)):
            done = self._work.publish(days, (self._first, self._last))
            self._tally.replays_dropped += done.replays_dropped
            for draft, checked in days:
                self._tally.count(draft, checked)
            # After a failure, each batch would wait for the retries again.
            if not self._lake_failures:
                self._lake_failures = self._work.fill_lake(self._work.settings)
        self._unpublished = []
        self._timer.wait_again()


def _is_joined(draft: Draft, work: Workspace) -> bool:
    """Return whether this day, or the flow run's next, needs the plan of the day before."""
    return draft.problem.settings.needs_earlier_plans or work.settings.needs_earlier_plans
