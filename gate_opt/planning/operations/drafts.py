"""The one loop over a range of days: decide on each, and draft those that may need a new plan.

Backfills, their dry runs, the mending of stale days, studies and advice all take their drafts from
here. A flow passes its tasks as the `Stages`, and a dry run passes plain functions.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, NamedTuple

from gate_opt.database.ledger import Ledger
from gate_opt.errors import InputError, describe
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_between
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.planning.days.schedule import InputFiles
from gate_opt.planning.operations.deciding import READING, Order, Scope, reading_key
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.planning.replanning.recognition import still_lists
from gate_opt.planning.replanning.superseding import superseded
from gate_opt.settings.airport import Settings


class Stages(NamedTuple):
    read: Callable[[Settings], InputFiles]
    draft: Callable[[InputFiles | None, Ledger, Order], Draft]


class Decision(NamedTuple):
    """What is done with a day, and why."""

    day: date
    # "plan" solves the whole day, stale or not. "mend" solves it as a re-plan, which keeps what has
    # happened. "skip" leaves a published plan as it is, and "keep" a published re-plan. "empty"
    # means that there is nothing to plan, and "fail" that the day could not be drafted.
    action: Literal["plan", "mend", "skip", "keep", "empty", "fail"]
    why: str
    draft: Draft | None = None  # for "plan" and "mend"
    error: Exception | None = None  # for "fail"


class Drafter:
    """Drafts the days of a range. Open its ledger first, so no plan is newer than the files."""

    def __init__(
        self, ledger: Ledger, days: tuple[date, date], scope: Scope, stages: Stages
    ) -> None:
        """Read the files, unless stale days are all that is planned, each from its own."""
        self.ledger, self._days, self._scope, self._stages = ledger, days, scope, stages
        self._own_files: dict[str, InputFiles | None] = {}
        self._any_stale = any(days[0] <= day <= days[1] for day in ledger.stale_days)
        # A flow run that names no schedule can still mend stale days.
        needs_files = ledger.settings.files.schedule or scope == "all" or not self._any_stale
        self.files = stages.read(ledger.settings) if needs_files and scope != "stale" else None

    def require_work(self) -> None:
        """Raise if the range has no arrival, no fault and no stale day."""
        if self.files and not self._any_stale:
            self.files.listed.schedule.require_any(days_between(*self._days))

    def follow_the_files(self) -> tuple[Edits, list[Notice]]:
        """Bring the range's amendments into line with the files, in the ledger.

        Return the edits, and a warning for each amendment that ends.
        """
        edits, notices, (first, last) = Edits(), list[Notice](), self._days
        while self.files and first <= last:
            week = first, min(last, first + timedelta(days=6))
            in_force = self.ledger.amendments(*week)
            newer, warnings = superseded(in_force, self.files.listed, week, self.ledger.settings)
            self.ledger.edit(newer)
            edits, notices, first = edits.then(newer), notices + warnings, week[1] + timedelta(1)
        return edits, notices

    def decisions(self, days: Iterable[date], ledger: Ledger | None = None) -> Iterator[Decision]:
        """Yield what is done with each of these days of the range, which must be in order.

        Record each draft's plan in the ledger before asking for a day that starts from it. A
        block of days that is planned beside others has a `ledger` of its own.
        """
        for day in days:
            try:
                decision = self._decide(day, ledger or self.ledger)
            except Overtaken:
                raise
            except Exception as error:
                decision = Decision(day, "fail", describe(error), error=error)
            yield decision

    def _decide(self, day: date, ledger: Ledger) -> Decision:
        """Return what is done with the day, drafting it if that is needed to tell."""
        published, files = ledger.published(day), self.files
        skip_bad_rows = ledger.settings.reading.skip_bad_rows
        listed = files is not None and not files.listed.schedule.lacks(day, skip_bad_rows)
        stale_reason = published and ledger.stale_reason(published)
        if self._scope == "all" and (listed or (published and not stale_reason)):
            order = Order(day, "--force is given", afresh=True)
        elif published and stale_reason:
            order = Order(day, "it is stale", as_published=not listed or published.now is not None)
            files = files or self._files_of(published, stale_reason, ledger)
        elif files is None:
            return Decision(day, "skip" if published else "empty", "it is not stale")
        elif published and published.is_replan:
            if not (listed and published.in_progress):
                return Decision(day, "keep", "it holds a re-plan")
            order = Order(day, as_published=True)
        elif published or listed:
            order = Order(day)
        else:
            return Decision(day, "empty", "no input has an arrival on it")

        draft = self._stages.draft(files, ledger, order)
        if draft.why is None:
            replanned = published and published.is_replan
            return Decision(day, "keep" if replanned else "skip", "nothing has changed")
        ledger.edit(draft.edits)
        return Decision(day, "plan" if draft.now is None else "mend", draft.why, draft)

    def _files_of(self, published: PublishedRun, reason: str, ledger: Ledger) -> InputFiles | None:
        """Return the first files that still list a stale day, or else the last that were tried.

        Those that it was first planned from are tried, and this flow run's. Each set is read once.
        Return None if they cannot be read, so that the day is mended from its published turns.
        """
        given, files = ledger.settings, None
        own = ledger.planned_with(published) or published.problem.settings
        skipping = given.reading.skip_bad_rows or own.reading.skip_bad_rows
        reading = given.reading.model_copy(update={"skip_bad_rows": skipping})
        sources = [
            own.model_copy(update={"files": own.files.model_copy(update={"db": given.files.db})}),
            own.model_copy(update={n: getattr(given, n) for n in READING} | {"reading": reading}),
        ]
        if published.is_replan or reason == "later_day":
            sources.reverse()  # its re-plans used the given files, or those have the newer times
        for settings in (source for source in sources if source.files.schedule):
            if (key := reading_key(settings)) not in self._own_files:
                self._own_files[key] = None
                with suppress(InputError):
                    self._own_files[key] = self._stages.read(settings)
            files = self._own_files[key]
            if files and still_lists(files.listed, ledger.as_listed(published)):
                break
        return files
