"""The steps of an operation, each as Prefect tasks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import cached_property

from prefect.runtime import flow_run

from gate_opt.days.schedule import Listed
from gate_opt.flows.runners import Workers, workers
from gate_opt.flows.stages import solve_in_stages
from gate_opt.inputs.read import Frames
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import Outcome, checked
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.operations.steps import Draft
from gate_opt.settings.airport import Settings
from gate_opt.solver.solving import warm_up
from gate_opt.store.database import Database
from gate_opt.store.rows import Run
from gate_opt.tasks import inputs, publishing
from gate_opt.tasks.policy import passed_whole
from gate_opt.tasks.solving import solve_day


class TaskSteps:
    """`gate_opt.operations.steps.Steps`. The workers start when the first day is solved."""

    def __init__(self, settings: Settings, lifetime: ExitStack) -> None:
        self.database = Database(settings.files.db)
        self._solver, self._lifetime = settings.solver, lifetime

    @cached_property
    def _pool(self) -> Workers:
        return self._lifetime.enter_context(workers(self._solver))

    @property
    def prefect_run_id(self) -> str | None:
        return flow_run.get_id()

    @property
    def days_at_once(self) -> int:
        return 1 + 2 * self._pool.count * self._pool.remote

    def ingest(
        self,
        settings: Settings,
        first: date | None,
        last: date | None,
        frames: Frames | None = None,
    ) -> Listed:
        return inputs.ingest(
            self.database, self._lifetime, settings, first, last, passed_whole(frames)
        )

    def ingest_when_covered(
        self, settings: Settings, day: date, published_arrivals: Mapping[date, int]
    ) -> Listed:
        return inputs.ingest_when_covered(
            self.database, self._lifetime, settings, day, published_arrivals
        )

    def classify(self, draft: Callable[[], Draft]) -> Draft:
        return inputs.classify(draft)

    def solve(self, problem: Problem) -> Outcome:
        pool = self._pool
        warm_up(problem.settings.solver)  # a published day may have its own algorithm
        return solve_in_stages(problem, pool)

    def begin_solving(self, problem: Problem) -> Callable[[], Outcome]:
        pool, solver = self._pool, problem.settings.solver
        if pool.remote and solver.carry_over:
            return lambda: self.solve(problem)
        threads = 1 if pool.remote else self._solver.threads  # 1 is a worker's share
        solver = solver.model_copy(update={"threads": threads})
        future = pool.submit(solve_day, arrays=compile_problem(problem), settings=solver)
        return lambda: checked(problem, future.result())

    def publish(
        self, runs: Sequence[Run], in_hand: tuple[date, date] | None = None
    ) -> list[Notice]:
        return publishing.publish(self.database, passed_whole(runs), in_hand)


@contextmanager
def task_steps(settings: Settings) -> Iterator[TaskSteps]:
    with ExitStack() as lifetime:
        yield TaskSteps(settings, lifetime)
