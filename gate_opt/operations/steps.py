"""The steps that every operation is made of. The flows run each as a Prefect task."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol, TypeVar

from gate_opt.days.fingerprint import Fingerprints
from gate_opt.days.overtaken import Overtaken
from gate_opt.days.replan import changes
from gate_opt.days.schedule import Listed
from gate_opt.days.staleness import Start
from gate_opt.days.telling import Edits
from gate_opt.inputs.read import Frames
from gate_opt.model.outcome import Outcome
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice, Stay, Turn
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.store.database import Database
from gate_opt.store.rows import Run

Result = TypeVar("Result")

ATTEMPTS = 5  # at a day whose start other runs keep changing


@dataclass(frozen=True, repr=False)
class Draft:
    """A day that is ready to be solved."""

    problem: Problem
    fingerprints: Fingerprints
    start: Start
    replaces: str | None
    edits: Edits
    now: int | None = None  # this and the rest are a re-plan's
    published: Sequence[Stay] = ()
    postponed: Mapping[Turn, Turn] = field(default_factory=dict)

    def solved(self, outcome: Outcome, prefect_run_id: str | None = None) -> Run:
        changed = []
        if self.now is not None:
            changed = changes(self.problem, outcome.plan, self.published, self.postponed)
        started = self.fingerprints, self.start, self.replaces, self.edits
        return Run(outcome, *started, self.now, tuple(changed), prefect_run_id)


class Published(NamedTuple):
    run: Run
    stale: list[Notice]


class Steps(Protocol):
    database: Database

    @property
    def prefect_run_id(self) -> str | None: ...

    @property
    def days_at_once(self) -> int:
        """How many days that do not join up are worth having in hand."""

    def ingest(
        self,
        settings: Settings,
        first: date | None,
        last: date | None,
        frames: Frames | None = None,
    ) -> Listed: ...

    def ingest_when_covered(
        self, settings: Settings, day: date, published_arrivals: Mapping[date, int]
    ) -> Listed:
        """Look again for a while if the day's file may only be late."""

    def classify(self, draft: Callable[[], Draft]) -> Draft: ...

    def solve(self, problem: Problem) -> Outcome: ...

    def begin_solving(self, problem: Problem) -> Callable[[], Outcome]:
        """For one day of many. What it returns waits for the outcome."""

    def publish(
        self, runs: Sequence[Run], in_hand: tuple[date, date] | None = None
    ) -> list[Notice]: ...


def until_not_overtaken(attempt: Callable[[], Result]) -> Result:
    """Read and solve again for as long as another run changes what the day starts from."""
    for _ in range(ATTEMPTS - 1):
        try:
            return attempt()
        except Overtaken:
            announce("Another run changed what the day starts from")
    return attempt()
