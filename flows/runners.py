"""Where submitted tasks run: on threads, or on Dask workers."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from queue import SimpleQueue
from typing import Any, TypeVar

from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.engine import link_state_to_task_run_result

from gate_opt.errors import Fault, InputError, describe
from gate_opt.model.solution import FailedSeed, SeedResult
from gate_opt.progress import announce
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import thread_count, warm_up

R = TypeVar("R")
_CONNECT_SECONDS = 20


@dataclass(frozen=True)
class Workers:
    """A pool of threads or Dask workers that runs submitted tasks."""

    runner: TaskRunner[Any]
    count: int
    remote: bool

    def submit(self, task: Task[..., R], **parameters: Any) -> PrefectFuture[R]:
        return self.runner.submit(task, parameters)

    def result(self, future: PrefectFuture[R]) -> R:
        """Wait for a task's result, and link the two in Prefect's graph."""
        result = future.result()
        if self.remote:  # Prefect has recorded this only on the worker
            link_state_to_task_run_result(future.state, result)
        return result

    def run_all(
        self, activity: str, task: Task[..., R], calls: Sequence[dict[str, Any]]
    ) -> list[R]:
        """Run the task with each of these arguments, side by side. Raise if any call fails."""
        futures = [self.submit(task, **arguments) for arguments in calls]
        results = []
        for done, future in enumerate(futures):
            announce(activity, done, len(futures))
            results.append(self.result(future))
        announce(activity, len(futures), len(futures))
        return results

    def map_seeds(
        self, task: Task[..., SeedResult], settings: Solver, **shared: Any
    ) -> list[SeedResult | FailedSeed]:
        """Run the task for each seed, side by side. One that fails does not stop the others.

        `shared` has the task's other arguments, which are the same for every seed.
        """
        futures = {seed: self.submit(task, seed=seed, **shared) for seed in settings.seed_list}
        results: list[SeedResult | FailedSeed] = []
        for seed, future in futures.items():
            announce(f"Searching: {len(results)} of {len(futures)} seeds done")
            try:
                results.append(self.result(future))
            except Exception as error:
                results.append(FailedSeed(seed, describe(error)))
        return results


def side_by_side(sequences: Iterable[Iterator[PrefectFuture[Any]]]) -> None:
    """Run generators in turn. Each yields the future that it must wait for, until it is done."""
    ready: SimpleQueue[Iterator[PrefectFuture[Any]]] = SimpleQueue()
    for sequence in sequences:
        ready.put(sequence)
    running = ready.qsize()
    while running:
        sequence = ready.get()
        if (future := next(sequence, None)) is None:
            running -= 1
        else:
            future.add_done_callback(partial(lambda own, _: ready.put(own), sequence))


def uses_dask(settings: Solver) -> bool:
    """Return whether Dask is asked for. Raise if it is, but is not installed."""
    wanted = settings.runner == "dask" or settings.dask_address is not None
    if wanted and find_spec("prefect_dask") is None:
        remedy = "Install gate-opt with its dask extra, or run: pip install prefect-dask"
        raise InputError(Fault("--runner dask needs gate-opt[dask]", remedy))
    return wanted


@contextmanager
def workers(settings: Solver) -> Iterator[Workers]:
    """Compile the solver, then start the workers and yield them.

    Flows call this, and declare no task runner, so that a deployment obeys airport.toml.
    """
    warm_up(settings)
    stack = ExitStack()
    try:
        if uses_dask(settings):
            yield _dask(settings, stack)
        else:
            count = thread_count(settings)
            yield Workers(stack.enter_context(ThreadPoolTaskRunner(count)), count, remote=False)
    except Exception:
        stack.close()
        raise
    # Not on Ctrl-C or SIGTERM: closing would wait for every running seed to finish.
    stack.close()


def _dask(settings: Solver, stack: ExitStack) -> Workers:
    """Connect to the Dask scheduler that the settings name, or start a local cluster."""
    import dask
    from distributed import LocalCluster
    from prefect_dask import DaskTaskRunner

    announce("Starting Dask")
    address, connecting = settings.dask_address, dict[str, Any](timeout=_CONNECT_SECONDS)
    if address is None:
        # A scheduler runs whatever it is sent, so it gets keys of its own, and serves no pages.
        pages: dict[str, Any] = {
            f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")
        }
        stack.enter_context(dask.config.set(pages))
        cluster = LocalCluster(
            n_workers=thread_count(settings),
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            security=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
        address = stack.enter_context(cluster).scheduler_address
        connecting["security"] = cluster.security
    runner = DaskTaskRunner(address=address, client_kwargs=connecting)
    client = stack.enter_context(runner).client
    client.wait_for_workers(1, timeout=10 * _CONNECT_SECONDS)
    client.run(_prepare_worker, settings)
    return Workers(runner, max(1, sum(client.nthreads().values())), remote=True)


def _prepare_worker(settings: Solver) -> None:
    """Import and compile now, so that neither counts towards the first day's time limit."""
    import_module("gate_opt.tasks.solving")
    warm_up(settings)
