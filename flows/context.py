"""What every flow run needs: its settings, a name, and a workspace."""

import inspect
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Flow, flow, get_run_logger
from prefect.context import FlowRunContext

from gate_opt.database.publish import Publication
from gate_opt.database.staging import staging_folder
from gate_opt.database.store import Database
from gate_opt.database.upkeep.lake import Lake
from gate_opt.errors import Fault, InputError, describe
from gate_opt.flows.runners import Workers, workers
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import range_text
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings
from gate_opt.tasks.policy import quote
from gate_opt.tasks.publishing import publish, upgrade, write_lake

P = ParamSpec("P")
R = TypeVar("R")

_SHARED_HELP = """
    config: The path of an airport.toml.
    overrides: Settings that beat those of the file, in its shape: {"solver": {"seeds": 8}}.
"""


def gate_flow(verb: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Return a decorator that makes a function the Prefect flow gate-opt-`verb`.

    Prefect's UI shows the Args of the function's docstring as help for the flow's parameters.
    """

    def decorate(function: Callable[P, R]) -> Flow[P, R]:
        description, _, own_help = (inspect.getdoc(function) or "").partition("\n\nArgs:")
        function.__doc__ = f"{description}\n\nArgs:{own_help}{_SHARED_HELP}"
        return flow(
            name=f"gate-opt-{verb}",
            flow_run_name=verb,
            description=description,
            persist_result=False,
        )(function)

    return decorate


def flow_settings(config: str | Path | None, overrides: dict[str, Any] | None) -> Settings:
    """Load the settings, and refuse a database in the folder that a Prefect worker will delete."""
    settings, context = load_settings(config, overrides), FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.work_pool_name):
        return settings
    in_temporary = Path.cwd().is_relative_to(Path(tempfile.gettempdir()).resolve())
    relative = not Path(settings.files.db).expanduser().is_absolute()
    if "db" not in settings.files.model_fields_set or (relative and in_temporary):
        problem = "the database would be in the worker's folder, and be deleted with it"
        remedy = "Set db under [files] to an absolute path on a disk that outlives the run."
        raise InputError(
            Fault(problem, remedy, str(config) if config else None, value=settings.files.db)
        )
    return settings


def name_flow_run(airport: str | None, first: date | None, last: date | None) -> None:
    """Name the flow run like "FRA plan 2026-03-02", and tag it with the airport and the days."""
    if not ((context := FlowRunContext.get()) and context.flow and (current := context.flow_run)):
        return
    verb = context.flow.name.removeprefix("gate-opt-")
    name = " ".join(filter(None, (airport, verb, range_text(first, last))))
    tags = {*current.tags, *(str(tag) for tag in (airport, first, last) if tag)}
    try:
        if name != current.name:
            context.client.update_flow_run(current.id, name=name, tags=sorted(tags))
            current.name = name
    except Exception:
        get_run_logger().exception("The flow run could not be named.")


class Workspace:
    """A flow run's database, a folder for its staged inputs, and workers started on first use."""

    def __init__(self, settings: Settings, lifetime: ExitStack) -> None:
        self.settings, self._lifetime = settings, lifetime
        self.database = Database(settings.files.db)
        self.staging = lifetime.enter_context(staging_folder(self.database))
        # The tasks that read the published plans wait for this, so that Prefect's graph shows it.
        self.last_publication: Publication | None = None

    def require_own_lake(self, settings: Settings) -> None:
        """Raise before any work is done if the settings name another database's lake."""
        if settings.files.lake:
            Lake(self.database, settings.airport, settings.files.lake).require_own()

    def publish(
        self,
        days: Sequence[tuple[Draft, CheckedPlan]],
        about_to_plan: tuple[date, date] | None = None,
    ) -> Publication:
        """Publish the days' plans. Stale days in the range `about_to_plan` get no warning."""
        drafts, plans = zip(*days, strict=True)
        self.last_publication = publish(self.database, plans, quote(drafts), about_to_plan)
        return self.last_publication

    def fill_lake(self, settings: Settings) -> list[Notice]:
        """Bring the lake that `settings` name, if any, up to date.

        Return a warning if that fails, as the next write catches up.
        """
        if not ((lake := settings.files.lake) and self.database.exists()):
            return []
        try:
            write_lake(self.database, settings.airport, lake, wait_for=[self.last_publication])
        except Exception as error:
            message = (
                f"The lake was not written, so it is behind until a later run: {describe(error)}"
            )
            return [Notice("lake_failed", message)]
        return []

    @cached_property
    def pool(self) -> Workers:
        """Return the workers, which start on first use and stop when the flow run ends."""
        return self._lifetime.enter_context(workers(self.settings.solver))


@contextmanager
def workspace(
    settings: Settings, first: date | None, last: date | None, writes: bool = True
) -> Iterator[Workspace]:
    """Name the flow run and yield its workspace. If it `writes`, upgrade an older database."""
    name_flow_run(settings.named_airport, first, last)
    with ExitStack() as lifetime:
        work = Workspace(settings, lifetime)
        if writes and work.database.outdated():
            upgrade(work.database)
        yield work
