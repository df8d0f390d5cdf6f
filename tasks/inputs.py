"""The stages before solving."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
from prefect import Task
from prefect.client.schemas import State, TaskRun

from gate_opt.days import classify as model
from gate_opt.errors import InputError
from gate_opt.inputs.files.paths import find_sources
from gate_opt.inputs.read import read_inputs
from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.settings.airport import Settings
from gate_opt.store.staging import Staging
from gate_opt.tasks.policy import may_pass, stage


@stage
def ingest(
    staging: Staging,
    settings: Settings,
    first: date | None,
    last: date | None,
    frames: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    staging.store(read_inputs(settings, first, last, frames), settings)


def _ingest_covering(staging: Staging, settings: Settings, day: date) -> None:
    if settings.files.schedule:
        try:
            find_sources(settings.files.schedule, settings.airport)
        except InputError as nothing_there:
            raise model.NotCovered(nothing_there.faults) from None
    ingest.fn(staging, settings, day, day)
    staging.schedule.require(day, settings.reading.skip_bad_rows)


def _may_yet_arrive(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, model.NotCovered) or may_pass(task, run, state)


def ingest_when_covered(staging: Staging, settings: Settings, day: date) -> None:
    """Ingest for a scheduled run, which looks again while the day's file may only be late."""
    waits = [settings.serve.retry_seconds * 2**attempt for attempt in range(settings.serve.retries)]
    stage(_ingest_covering).with_options(
        name="ingest",
        retries=len(waits),
        retry_delay_seconds=waits,
        retry_condition_fn=_may_yet_arrive,
    )(staging, settings, day)


@stage
def classify(staging: Staging, settings: Settings, day: date, previous: Sequence[Stay]) -> Problem:
    return staging.problem(day, settings, previous)
