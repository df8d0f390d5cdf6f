"""Plan a range of days in order, skipping those that would come out the same."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from prefect import flow, get_run_logger
from prefect.runtime import flow_run

from gate_opt.days.classify import NotCovered, require_sound_pins
from gate_opt.days.fingerprint import Fingerprints, fingerprints
from gate_opt.errors import Fault, InputError
from gate_opt.flows.results import leave_artifact
from gate_opt.flows.runners import Workers, workers
from gate_opt.flows.stages import solve_in_stages
from gate_opt.model.clock import days_between, days_text
from gate_opt.model.compile import compile_problem
from gate_opt.model.outcome import Outcome, checked
from gate_opt.model.problem import Problem
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings
from gate_opt.store.database import Database
from gate_opt.store.ledger import Ledger
from gate_opt.store.published import previous_plan
from gate_opt.store.rows import Row, Run, kpi_row
from gate_opt.store.staging import Staging, staging_area
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import passed_whole
from gate_opt.tasks.publishing import publish
from gate_opt.tasks.solving import solve_day

# A publish copies the whole database, so quick days share one. Each wait is twice the one before:
# the first days show at once, and a crash costs at most the longest wait's work.
_FIRST_WAIT_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 10.0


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


class BackfillFailed(RuntimeError):
    """Some days failed; the others are published."""

    def __init__(self, result: BackfillResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"Failed: {days_text(list(self.result.failed))}"


@flow(name="gate-opt-backfill", persist_result=False)
def backfill(
    start: date,
    end: date,
    force: bool = False,
    config: str | None = None,
    overrides: dict[str, Any] | None = None,
) -> BackfillResult:
    """Plan every day from `start` to `end`. `force` plans unchanged and re-planned days too."""
    settings = load_settings(config, overrides)
    if end < start:
        raise InputError(Fault(f"--end {end} is before --start {start}", "Swap them."))
    days = days_between(start, end)
    database = Database(settings.files.db)
    with staging_area(database) as staging:
        announce("Reading the inputs")
        ingest(staging, settings, start, end)
        staging.schedule.require_any(days)
        with workers(settings.solver) as pool:
            result = _Backfill(database, staging, settings, pool, days, force).run()
    if result.planned:
        leave_artifact(settings.airport, result.planned)
    if result.failed:
        raise BackfillFailed(result)
    return result


class _Solving(NamedTuple):
    day: date
    fingerprints: Fingerprints
    outcome: Callable[[], Outcome]  # waits for it


class _Backfill:
    """Days move from `_solving` to `_unpublished` to the result, always in order."""

    def __init__(
        self,
        database: Database,
        staging: Staging,
        settings: Settings,
        pool: Workers,
        days: list[date],
        force: bool,
    ) -> None:
        self._database, self._staging, self._settings = database, staging, settings
        self._pool, self._days, self._force = pool, days, force
        self._joined = settings.solver.carry_over
        self._ledger = Ledger(database, settings)
        self._previous = previous_plan(database, settings, days[0])
        self._solving: deque[_Solving] = deque()
        self._unpublished: list[Run] = []
        self._publish_at, self._wait = 0.0, _FIRST_WAIT_SECONDS
        self._result = BackfillResult()

    def run(self) -> BackfillResult:
        # Only days that are planned alone can be solved side by side.
        ahead = 2 * self._pool.count if self._pool.remote and not self._joined else 0
        for done, day in enumerate(self._days):
            announce(f"Planning {day}", done - len(self._solving), len(self._days))
            self._begin(day)
            self._collect(leaving=ahead)
            if time.monotonic() >= self._publish_at:
                self._publish()
        self._collect(leaving=0)
        announce("Publishing", len(self._days), len(self._days))
        self._publish()
        return self._result

    def _begin(self, day: date) -> None:
        previous = self._previous
        current, stays = self._ledger.current(day) or (None, previous)
        if self._joined:
            self._previous = stays  # what stands, unless the day is planned now
        if current and current.kind == "replan" and not self._force:
            self._result.skipped.append(day)
            self._result.replanned.append(day)
            return
        try:
            problem = self._staging.problem(day, self._settings, previous)
            prints = fingerprints(problem, previous)
            if current and current.fingerprints[:2] == prints[:2] and not self._force:
                self._result.skipped.append(day)
                return
            require_sound_pins(problem)
            self._solving.append(_Solving(day, prints, self._solve(problem)))
        except NotCovered:
            self._result.empty.append(day)
        except Exception as error:
            self._fail(day, error)

    def _solve(self, problem: Problem) -> Callable[[], Outcome]:
        solver = self._settings.solver
        if self._pool.remote and self._joined:
            return lambda: solve_in_stages(problem, self._pool)
        arrays = compile_problem(problem)
        if self._pool.remote:
            solver = solver.model_copy(update={"threads": 1})  # a worker's share
        future = self._pool.submit(solve_day, arrays=arrays, settings=solver)
        return lambda: checked(problem, future.result())

    def _collect(self, leaving: int) -> None:
        while len(self._solving) > leaving:
            day, prints, wait = self._solving.popleft()
            try:
                outcome = wait()
            except Exception as error:
                self._fail(day, error)
                continue
            self._unpublished.append(Run(outcome, prints, flow_run.get_id()))
            if self._joined:
                self._previous = outcome.problem.stays(outcome.plan)

    def _publish(self) -> None:
        runs, self._unpublished = self._unpublished, []
        if not runs:
            return
        try:
            stale = publish(self._database, passed_whole(runs), self._days[-1])
        except Exception as error:
            for run in runs:
                self._fail(run.outcome.problem.day, error)
        else:
            self._result.planned += map(kpi_row, runs)
            self._result.warnings += sum(len(run.outcome.notices) for run in runs)
            self._result.stale += [notice.message for notice in stale]
        self._publish_at = time.monotonic() + self._wait
        self._wait = min(2 * self._wait, _LONGEST_WAIT_SECONDS)

    def _fail(self, day: date, error: Exception) -> None:
        bad_input = isinstance(error, InputError)
        self._result.failed[day] = str(error) if bad_input else f"{type(error).__name__}: {error}"
        self._result.only_bad_input &= bad_input
        get_run_logger().error("%s failed: %s", day, error, exc_info=not bad_input)
