"""What every task shares: its name, and when it is retried.

Prefect searches every tuple, list and dataclass that a task is given for futures, which is slow for
a day's turns. It also draws the graph's edges by objects' addresses, and notices that an address
was reused only for an instance of a plain class. So the values that pass between the stages are
attrs classes, which it does not search, and any other large argument is wrapped in `quote`.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, ParamSpec, TypeVar, cast

import duckdb
from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State, TaskRun
from prefect.context import TaskRunContext
from prefect.utilities import annotations

from gate_opt.model.outcome import PlanRejected
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.solver.solving import EverySeedFailed

P = ParamSpec("P")
R = TypeVar("R")

BACK_OFF_SECONDS = [0.5, 2.0, 6.0]
# The errors that a retry would only repeat: bad input (InputError is a ValueError), a day that must
# be read again, and the signs of a bug.
_WOULD_REPEAT = (
    *(ValueError, Overtaken, PlanRejected, EverySeedFailed, ArithmeticError, AssertionError),
    *(AttributeError, LookupError, NameError, NotImplementedError, TypeError),
    *(duckdb.DataError, duckdb.IntegrityError, duckdb.ProgrammingError),
)


def quote(value: R) -> R:
    """Keep Prefect from searching a task's argument. The task is given the value itself.

    That holds only for a task that is called: Dask would turn the wrapper into a tuple.
    """
    return cast(R, annotations.quote(value))


def is_retryable(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    """Return whether another attempt could succeed where this one failed."""
    return not isinstance(state.data, _WOULD_REPEAT)


def stage(
    subject: str | Callable[[dict[str, Any]], str] = "", timed: bool = False
) -> Callable[[Callable[P, R]], Task[P, R]]:
    """Make a function a task whose task runs are named after it and its `subject`.

    The subject is a format string or a function of the task's parameters. A `timed` task is
    retried at once, since waiting would use up the day's time limit.
    """

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        def run_name(parameters: dict[str, Any]) -> str:
            text = subject(parameters) if callable(subject) else subject.format(**parameters)
            return f"{function.__name__} {text}".strip()

        return task(
            task_run_name=run_name,  # type: ignore[arg-type]
            retries=len(BACK_OFF_SECONDS),
            retry_delay_seconds=0 if timed else BACK_OFF_SECONDS,
            retry_condition_fn=is_retryable,
            cache_policy=NO_CACHE,
            persist_result=False,
        )(function)

    return decorate


def seconds_left(seconds: float) -> float:
    """Return what the running task's earlier attempts have left of the seconds it was given."""
    context = TaskRunContext.get()
    if not (context and context.task_run.run_count > 1 and context.task_run.start_time):
        return seconds
    return max(0.0, seconds - (datetime.now(UTC) - context.task_run.start_time).total_seconds())


def log(line: str) -> None:
    get_run_logger().info("%s", line)
