"""What a backfill does with each day of its range, and why."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Literal, NamedTuple

from gate_opt.days.amendments import Ending, superseded
from gate_opt.days.schedule import Listed, NotCovered
from gate_opt.days.staleness import REASONS
from gate_opt.days.telling import Edits
from gate_opt.errors import InputError
from gate_opt.model.clock import days_between
from gate_opt.operations.mending import in_progress, mend_draft, still_lists
from gate_opt.operations.planning import draft_from, plan_draft
from gate_opt.operations.steps import Draft
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.store.database import Database
from gate_opt.store.ledger import Ledger
from gate_opt.store.published import PublishedDay

Scope = Literal["all", "changed", "stale"]  # the days to plan; each includes the next
Ingest = Callable[[Settings, date, date], Listed]


class Decision(NamedTuple):
    action: Literal["plan", "mend", "skip", "keep", "empty", "fail"]  # keep: skip a re-plan
    why: str
    draft: Draft | None = None


class Decider:
    """Opens the ledger and reads the files, in that order, for a range of days."""

    def __init__(
        self,
        database: Database,
        ingest: Ingest,
        settings: Settings,
        days: tuple[date, date],
        scope: Scope,
    ) -> None:
        self._ingest, self._settings, self._days, self._scope = ingest, settings, days, scope
        self.ledger = Ledger(database, settings, days[1])
        self._any_stale = any(days[0] <= day <= days[1] for day in self.ledger.stale_days)
        self._read_before: dict[str, Listed | None] = {}
        # Without a schedule, such as in a stale day's remedy, days are mended from their own files.
        self._files = None
        if settings.files.schedule or scope == "all" or not self._any_stale:
            announce("Reading the inputs")
            self._files = self._try(settings) if scope == "stale" else ingest(settings, *days)

    def _try(self, settings: Settings) -> Listed | None:
        key = settings.model_dump_json(exclude={"solver", "weights"})
        if key not in self._read_before:
            try:
                self._read_before[key] = self._ingest(settings, *self._days)
            except InputError:
                self._read_before[key] = None
        return self._read_before[key]

    def require_work(self) -> None:
        if self._files and not self._any_stale:
            self._files.schedule.require_any(days_between(*self._days))

    def end_superseded(self) -> list[Ending]:
        """The amendments that the files have overtaken. They no longer count here."""
        if self._files is None:
            return []
        endings = superseded(self.ledger.amendments, self._files, self._days, self._settings)
        self.ledger.edit(Edits(tuple(endings)))
        return endings

    def decide(self, day: date, clock: datetime) -> Decision:
        published = self.ledger.published(day)
        reason = published and self.ledger.stale_reason(published)
        if self._scope == "all" and self._files:
            try:
                draft = plan_draft(day, self._settings, self._files, self.ledger, afresh=True)
                return Decision("plan", "--force is given", draft)
            except NotCovered:
                if not reason:
                    return Decision("empty", "no input has an arrival on it")
        if published and reason:
            draft = self._draft_for_stale(published, clock)
            action: Literal["plan", "mend"] = "plan" if draft.now is None else "mend"
            return Decision(action, f"it is stale, as {REASONS[reason]}", draft)
        if published and published.run.kind == "replan":
            return Decision("keep", "it holds a re-plan")
        if self._files is None or self._scope == "stale":
            return Decision("skip" if published else "empty", "it is not stale")
        try:
            draft = plan_draft(day, self._settings, self._files, self.ledger)
        except NotCovered:
            return Decision("empty", "no input has an arrival on it")
        if published is None:
            return Decision("plan", "it has no plan", draft)
        if draft.fingerprints.inputs != published.run.fingerprints.inputs:
            return Decision("plan", "its turns, stands, rules or weights have changed", draft)
        if draft.fingerprints.solver != published.run.fingerprints.solver:
            return Decision("plan", "the solver's settings have changed", draft)
        return Decision("skip", "nothing has changed")

    def _draft_for_stale(self, published: PublishedDay, clock: datetime) -> Draft:
        settings, files = self._settings, self._files
        if not settings.files.schedule:
            settings = self.ledger.planned_with(published) or published.problem.settings
            files = self._try(settings)
        few_moves = published.run.kind == "replan" or in_progress(published, clock)
        if not few_moves and files and still_lists(files, published):
            day = published.run.day
            ended = superseded(self.ledger.amendments, files, (day, day), settings)
            return draft_from(day, settings, files, self.ledger, Edits(tuple(ended)))
        return mend_draft(published, settings, files, self.ledger, clock)
