"""What every task shares: retries with back-off for passing faults, and no caching."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State, TaskRun
from prefect.utilities.annotations import opaque

from gate_opt.days.overtaken import Overtaken
from gate_opt.errors import InputError
from gate_opt.model.outcome import PlanRejected

P = ParamSpec("P")
R = TypeVar("R")

BACK_OFF_SECONDS = [0.5, 2.0, 6.0]


def may_pass(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    """Bad input, a plan that the checker refuses and an outdated one would only fail again."""
    return not isinstance(state.data, InputError | PlanRejected | Overtaken)


def stage(function: Callable[P, R]) -> Task[P, R]:
    return task(
        retries=len(BACK_OFF_SECONDS),
        retry_delay_seconds=BACK_OFF_SECONDS,
        retry_condition_fn=may_pass,
        cache_policy=NO_CACHE,
        persist_result=False,
    )(function)


def passed_whole(argument: R) -> R:
    """Mark a large argument, so that Prefect does not search all its parts for futures."""
    return cast(R, opaque(argument))
