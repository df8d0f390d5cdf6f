"""Run the flows' own code with every task as a plain call, for tests that need no server."""

from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from prefect import Flow, Task
from prefect.logging import disable_run_logger
from prefect.utilities.annotations import quote

from gate_opt.flows.runners import Workers
from gate_opt.model import timekeeping


def unquoted(argument):
    return argument.unwrap() if isinstance(argument, quote) else argument


@contextmanager
def without_prefect(now=None, after=None):
    """No report is written. `now` stands in for the clock.

    `after` maps a task's name to a function that is called once, when that task has first run.
    """

    def call(task, *arguments, wait_for=None, **keywords):
        arguments, keywords = (
            map(unquoted, arguments),
            {k: unquoted(v) for k, v in keywords.items()},
        )
        result = None if task.name == "report" else task.fn(*arguments, **keywords)
        (after or {}).pop(task.name, lambda: None)()
        return result

    def submit(pool, task, **parameters):
        future = Future()
        try:
            future.set_result(call(task, **parameters))
        except Exception as error:
            future.set_exception(error)
        return future

    with ExitStack() as stack:
        stack.enter_context(disable_run_logger())
        stack.enter_context(patch.object(Flow, "__call__", lambda flow, *a, **k: flow.fn(*a, **k)))
        stack.enter_context(patch.object(Task, "__call__", call))
        stack.enter_context(patch.object(Workers, "submit", submit))
        stack.enter_context(patch("gate_opt.flows.results.create_table_artifact"))
        stack.enter_context(patch.object(timekeeping, "now", now or timekeeping.now))
        yield
