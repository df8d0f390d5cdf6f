"""Decide what a run does with a day, and draft the day accordingly."""

from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

from gate_opt.days.amendments import Ending, superseded
from gate_opt.days.schedule import Listed
from gate_opt.days.staleness import REASONS
from gate_opt.days.telling import Edits
from gate_opt.model import clock
from gate_opt.model.records import Notice
from gate_opt.operations.mending import changes_nothing, in_progress, mend_draft, still_lists
from gate_opt.operations.planning import Draft, draft_from, plan_draft
from gate_opt.settings.airport import Settings
from gate_opt.store.database import Database
from gate_opt.store.ledger import Ledger
from gate_opt.store.published import PublishedDay

Scope = Literal["all", "changed", "stale"]  # the days to plan; each includes the next


class Order(NamedTuple):
    """How to draft a day.

    `afresh` drops its amendments, `plan` keeps them, and `update` plans it only if it has changed.
    `mend` takes in changes with few moves, and `stale` brings a stale day up to date.
    """

    day: date
    how: Literal["afresh", "plan", "update", "mend", "stale"]
    why: str = "it is asked for"
    own_settings: Settings | None = None  # to read its files with, if not the run's


class Decision(NamedTuple):
    action: Literal["plan", "mend", "skip", "keep", "empty", "fail"]  # keep: skip a re-plan
    why: str


class Decider:
    """Decides on each day of a range, in order. Make it before the files are read."""

    def __init__(
        self, database: Database, settings: Settings, days: tuple[date, date], scope: Scope
    ) -> None:
        self._settings, self._days, self._scope = settings, days, scope
        self.ledger = Ledger(database, settings, days[1])
        self._any_stale = any(days[0] <= day <= days[1] for day in self.ledger.stale_days)
        # Without a schedule, such as in a stale day's remedy, days are mended from their own files.
        self.reads_files = bool(settings.files.schedule) or scope == "all" or not self._any_stale

    def begin(self, files: Listed | None, require_work: bool) -> list[Ending]:
        """Take in the files. Return the amendments that they supersede, which no longer count."""
        self._files = files
        if files is None:
            return []
        if require_work and self._scope != "stale" and not self._any_stale:
            files.schedule.require_any(clock.days_between(*self._days))
        endings = superseded(self.ledger.amendments, files, self._days, self._settings)
        self.ledger.edit(Edits(tuple(endings)))
        return endings

    def decide(self, day: date) -> Order | Decision:
        """Return how to draft the day, or else why it is left alone."""
        published, files = self.ledger.published(day), self._files
        listed = files and not files.schedule.lacks(day, self._settings.reading.skip_bad_rows)
        if self._scope == "all" and listed:
            return Order(day, "afresh", "--force is given")
        if published and (reason := self.ledger.stale_reason(published)):
            own = None
            if not self._settings.files.schedule:
                own = self.ledger.planned_with(published) or published.problem.settings
            return Order(day, "stale", f"it is stale, as {REASONS[reason]}", own)
        if published and published.run.kind == "replan" and self._scope != "all":
            return Decision("keep", "it holds a re-plan")
        if files is None or self._scope == "stale":
            return Decision("skip" if published else "empty", "it is not stale")
        return (
            Order(day, "update") if listed else Decision("empty", "no input has an arrival on it")
        )

    def accept(self, draft: Draft) -> Decision:
        """Let later days see the draft's amendments, and return what is done with its day."""
        if draft.why is None:
            return Decision("skip", "nothing has changed")
        self.ledger.edit(draft.edits)
        return Decision("plan" if draft.now is None else "mend", draft.why)


def scheduled_order(day: date, ledger: Ledger) -> Order:
    """A scheduled run never discards a re-plan, nor the plan of a day that has begun."""
    published, begun = ledger.published(day), day == clock.today(ledger.settings.zone)
    gently = published and (published.run.kind == "replan" or begun)
    return Order(day, "mend" if gently else "plan", "it is scheduled")


def day_over(day: date, settings: Settings) -> list[Notice]:
    """Return a warning if the day is past, so that a scheduled run skips it."""
    message = f"{day} is over, so it was skipped. A backfill can still plan it."
    return [Notice("day_over", message)] if day < clock.today(settings.zone) else []


def reading_key(settings: Settings) -> str:
    """Return a text that is the same for settings that read the same files in the same way."""
    return settings.model_dump_json(exclude={"solver", "weights"})


def draft_for(order: Order, files: Listed | None, ledger: Ledger) -> Draft:
    """Draft the day as ordered. Only a stale day can do without `files`."""
    day, settings = order.day, order.own_settings or ledger.settings
    if order.how == "stale":
        return replace(_stale_draft(ledger.require(day), settings, files, ledger), why=order.why)
    assert files is not None
    if order.how == "mend":
        draft = mend_draft(ledger.require(day), settings, files, ledger, clock.now())
        unchanged = changes_nothing(draft, ledger.require(day), ledger)
        return replace(draft, why=None if unchanged else order.why)
    draft = plan_draft(day, settings, files, ledger, afresh=order.how == "afresh")
    if order.how == "update":
        return replace(draft, why=_what_changed(draft, ledger.published(day)))
    return replace(draft, why=order.why)


def _what_changed(draft: Draft, published: PublishedDay | None) -> str | None:
    if published is None:
        return "it has no plan"
    if draft.fingerprints.inputs != published.run.fingerprints.inputs:
        return "its turns, stands, rules or weights have changed"
    if draft.fingerprints.solver != published.run.fingerprints.solver:
        return "the solver's settings have changed"
    return None


def _stale_draft(
    published: PublishedDay, settings: Settings, files: Listed | None, ledger: Ledger
) -> Draft:
    few_moves = published.run.kind == "replan" or in_progress(published, clock.now())
    if not few_moves and files and still_lists(files, published):
        day = published.run.day
        ended = superseded(ledger.amendments, files, (day, day), settings)
        return draft_from(day, settings, files, ledger, Edits(tuple(ended)))
    return mend_draft(published, settings, files, ledger, clock.now())
