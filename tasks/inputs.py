"""The stages before solving."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import date
from typing import Any, TypeVar

from prefect import Task
from prefect.client.schemas import State, TaskRun

from gate_opt.days.schedule import Listed, NotCovered
from gate_opt.inputs.read import Frames, read_inputs
from gate_opt.operations.scheduled import require_schedule, require_whole_day
from gate_opt.settings.airport import Settings
from gate_opt.store.database import Database
from gate_opt.store.staging import staged
from gate_opt.tasks.policy import may_pass, passed_whole, stage

Day = TypeVar("Day")


@stage
def ingest(
    database: Database,
    lifetime: ExitStack,
    settings: Settings,
    first: date | None,
    last: date | None,
    frames: Frames | None = None,
) -> Listed:
    """Nothing is written before the files are read, so a run that stops there leaves nothing."""
    return lifetime.enter_context(
        staged(database, read_inputs(settings, first, last, frames, database.coverage), settings)
    )


def _may_yet_arrive(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, NotCovered) or may_pass(task, run, state)


def _ingest_covering(
    database: Database,
    lifetime: ExitStack,
    settings: Settings,
    day: date,
    arrivals: Mapping[date, int],
) -> Listed:
    require_schedule(settings)
    with ExitStack() as attempt:
        listed = ingest.fn(database, attempt, settings, day, day)
        require_whole_day(listed, settings, day, arrivals)
        lifetime.enter_context(attempt.pop_all())
    return listed


def ingest_when_covered(
    database: Database,
    lifetime: ExitStack,
    settings: Settings,
    day: date,
    arrivals: Mapping[date, int],
) -> Listed:
    """Ingest for a scheduled run, which looks again while the day's file may only be late."""
    waits = [settings.serve.retry_seconds * 2**attempt for attempt in range(settings.serve.retries)]
    return stage(_ingest_covering).with_options(
        name="ingest",
        retries=len(waits),
        retry_delay_seconds=waits,
        retry_condition_fn=_may_yet_arrive,
    )(database, lifetime, settings, day, passed_whole(arrivals))


@stage
def classify(cut_out_the_day: Callable[[], Day]) -> Day:
    return cut_out_the_day()
