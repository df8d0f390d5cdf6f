"""Decide what a flow does with a day: whether it is planned at all, and with which settings.

A stale day is brought up to date with the settings that it was published with, unless the flow's
own would replace it anyway. An optimal plan is not replaced only because the solver's settings
differ.
"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from gate_opt.database import amendments
from gate_opt.database.connection import is_duckdb
from gate_opt.database.ledger import Ledger
from gate_opt.database.published import require_stored_zone
from gate_opt.database.store import Database, open_published
from gate_opt.errors import Fault, InputError
from gate_opt.model import timekeeping
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.days.schedule import Listed
from gate_opt.planning.replanning.amendments import Ending, superseded
from gate_opt.planning.replanning.drafting import Draft, Given, draft_day
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import PublishedDay, Stored
from gate_opt.planning.replanning.recognition import require_listed, still_lists
from gate_opt.planning.replanning.staleness import REASONS
from gate_opt.settings.airport import Settings

Scope = Literal["all", "changed", "stale"]  # which days to plan; each includes the next
_READING = ("files", "reading", "columns", "values")  # the sections that say how files are read


class Order(NamedTuple):
    """An instruction to draft one day."""

    day: date
    why: str | None = None  # the reason to plan it; None plans it only if it has changed
    afresh: bool = False
    as_published: bool = False  # with the settings that it was published with, not the flow's
    # Where else to look for its files; the first that lists it is read.
    sources: tuple[Settings, ...] = ()
    without_its_file: bool = False  # plan it even if the files no longer list its published turns


class Decision(NamedTuple):
    """What is done with a day, and why."""

    # "plan" solves the whole day, stale or not. "mend" solves it as a re-plan, which keeps what has
    # happened. "skip" leaves a published plan as it is, and "keep" a published re-plan. "empty"
    # means that there is nothing to plan, and "fail" that the day's input has a fault.
    action: Literal["plan", "mend", "skip", "keep", "empty", "fail"]
    why: str


class Decider:
    """Decides on each day of a range, in order. Make it before the files are read."""

    def __init__(
        self, database: Database, settings: Settings, days: tuple[date, date], scope: Scope
    ) -> None:
        self._settings, self._days, self._scope = settings, days, scope
        self.ledger = Ledger(database, settings, days[1], forced=days if scope == "all" else None)
        self._any_stale = any(days[0] <= day <= days[1] for day in self.ledger.stale_days)
        # A flow run that names no schedule can still mend stale days, each from its own files.
        needs_files = bool(settings.files.schedule) or scope == "all" or not self._any_stale
        self.reads_files = needs_files and scope != "stale"

    def begin(self, files: Listed | None, require_work: bool) -> list[Ending]:
        """Take in the files, and return the endings of the amendments that they supersede.

        With `require_work`, raise if the range has no arrival, no fault and no stale day.
        """
        self._files = files
        if files is None:
            return []
        if require_work and not self._any_stale:
            files.schedule.require_any(timekeeping.days_between(*self._days))
        endings = superseded(self.ledger.amendments, files, self._days, self._settings)
        self.ledger.edit(Edits(tuple(endings)))
        return endings

    def decide(self, day: date) -> Order | Decision:
        """Return how to draft the day, or else why it is left alone."""
        published, files = self.ledger.published(day), self._files
        listed = files and not files.schedule.lacks(day, self._settings.reading.skip_bad_rows)
        if self._scope == "all" and (listed or (published and not published.stale_reason)):
            return Order(day, "--force is given", afresh=True)
        if published and (reason := self.ledger.stale_reason(published)):
            why, sources = f"it is stale, as {REASONS[reason]}", self._sources(published, reason)
            as_published = not listed or published.now is not None
            return Order(day, why, as_published=as_published, sources=() if files else sources)
        if files is None:
            return Decision("skip" if published else "empty", "it is not stale")
        if published and published.run.kind == "replan" and self._scope != "all":
            if listed and published.in_progress:
                return Order(day, as_published=True)
            return Decision("keep", "it holds a re-plan")
        if published or listed:
            return Order(day)
        return Decision("empty", "no input has an arrival on it")

    def _sources(self, published: PublishedDay, reason: str) -> tuple[Settings, ...]:
        """Return the settings that say where a stale day's files may be, the likeliest first.

        They name the files that it was first planned from, and this flow run's. `reason` is why it
        is stale: "later_day" means that a later day has newer times for its aircraft.
        """
        given = self._settings
        own = self.ledger.planned_with(published) or published.problem.settings
        skipping = given.reading.skip_bad_rows or own.reading.skip_bad_rows
        reading = given.reading.model_copy(update={"skip_bad_rows": skipping})
        sources = [
            own.model_copy(update={"files": own.files.model_copy(update={"db": given.files.db})}),
            own.model_copy(update={n: getattr(given, n) for n in _READING} | {"reading": reading}),
        ]
        if published.run.kind == "replan" or reason == "later_day":
            # The given files first, as its re-plans used them or they have newer times.
            sources.reverse()
        return tuple(source for source in sources if source.files.schedule)

    def lists(self, files: Listed, day: date) -> bool:
        """Return whether the files still list this published day."""
        return still_lists(files, self.ledger.require(day).problem)

    def accept(self, draft: Draft) -> Decision:
        """Return what is done with a drafted day, and let later days see its amendments."""
        if draft.why is None:
            replanned = self.ledger.require(draft.day).run.kind == "replan"
            return Decision("keep" if replanned else "skip", "nothing has changed")
        self.ledger.edit(draft.edits)
        return Decision("plan" if draft.now is None else "mend", draft.why)


def scope_of(force: bool, stale_only: bool) -> Scope:
    """Return which days to plan, given --force and --stale-only. Raise if both are set."""
    if force and stale_only:
        raise InputError("give either --force or --stale-only, not both")
    return "all" if force else "stale" if stale_only else "changed"


def asked_order(day: date, ledger: Ledger, force: bool) -> Order:
    """Return the order for `plan`. Without `force`, raise if a new plan would discard anything."""
    published = ledger.published(day)
    if published and not force and (loss := _loss_if_afresh(published, ledger)):
        remedy = "Use replan to bring it up to date, or give --force to plan it afresh."
        raise InputError(Fault(f"{day} {loss}", remedy))
    return Order(day, "it is asked for", afresh=True, without_its_file=force)


def _loss_if_afresh(published: PublishedDay, ledger: Ledger) -> str | None:
    """Say what planning the day afresh would discard, if anything."""
    problem, now = published.problem, published.now
    if count := sum(amendment.day == problem.day for amendment in ledger.amendments):
        return f"has {count} amendment(s) from its re-plans, which a new plan would drop"
    if published.run.kind == "replan":
        return "was re-planned, and a new plan would undo that"
    own = (turn for i, turn in enumerate(problem.turns) if i not in problem.carried_over)
    if now is not None and (count := sum(turn.arrival <= now for turn in own)):
        return f"has begun, and a new plan could move the {count} aircraft that have arrived"
    return None


def scheduled_order(day: date, ledger: Ledger) -> Order:
    """Return the order for the scheduled flow's day. A live day keeps its own settings."""
    published = ledger.published(day)
    if published and published.now is not None:
        return Order(day, as_published=True)
    return Order(day, None if published and _is_optimal(published) else "it is scheduled")


def day_over(day: date, settings: Settings) -> list[Notice]:
    """Return a warning if the day is past, so that the scheduled flow skips it."""
    message = f"{day} is over, so it was skipped. A backfill can still plan it."
    return [Notice("day_over", message)] if day < timekeeping.today(settings.zone) else []


def reading_key(settings: Settings) -> str:
    """Return a text that is the same for settings that read the same files in the same way."""
    return settings.model_dump_json(exclude={"solver", "weights"})


def draft_for(order: Order, files: Listed | None, read_with: Settings, ledger: Ledger) -> Draft:
    """Draft the day as ordered, from `files`, which were read with the settings `read_with`."""
    settings, apron, published = ledger.settings, None, ledger.published(order.day)
    if order.as_published and published:
        reading = {name: getattr(read_with, name) for name in (*_READING, "timezone")}
        settings = published.problem.settings.model_copy(update=reading if files else {})
        # A live day, or one that the files no longer list, keeps its published stands and rules.
        # The files' closures are added to its own.
        if published.now is not None or not (files and still_lists(files, published.problem)):
            closures = files.schedule.apron.closures if files else ()
            apron = published.problem.apron._replace(closures=closures)
    stored = ledger.stored(order.day, settings)
    # A live or stale day can fall back on its published turns, unless it is planned afresh.
    falls_back = published and not order.afresh and (published.now or stored.stale_reason)
    if published and files and not (falls_back or order.without_its_file):
        require_listed(files, published.problem)
    draft = draft_day(order.day, settings, stored, files, Given(order.afresh, apron))
    return replace(draft, why=order.why or what_changed(draft, stored))


def what_changed(draft: Draft, stored: Stored, solver_counts: bool = True) -> str | None:
    """Return why the draft's day should be solved, or None if its published plan stands.

    With `solver_counts`, other solver settings are a reason too, but only if the plan is not
    optimal or carry-over has been switched on or off.
    """
    if (published := stored.published) is None:
        return "it has no plan"
    if stored.stale_reason:
        return f"it is stale, as {REASONS[stored.stale_reason]}"
    old, new = published.run.fingerprints, draft.fingerprints
    if new.inputs != old.inputs or draft.edits != Edits():
        return "its turns, stands, rules or weights have changed"
    joins_otherwise = (old.carry_over is None) != (new.carry_over is None)
    could_gain = not _is_optimal(published) or joins_otherwise
    if solver_counts and new.solver != old.solver and could_gain:
        return "the solver's settings have changed"
    return None


def _is_optimal(published: PublishedDay) -> bool:
    return published.kpis["status"] == "optimal"


def day_alone(day: date, settings: Settings, listed: Listed) -> Problem:
    """Return the day as amended in the database, if there is one, but joined to no other day."""
    in_force = []
    if is_duckdb(Path(settings.files.db).expanduser()):
        with open_published(settings.files.db) as connection:
            require_stored_zone(connection, settings, settings.files.db)
            in_force = amendments.in_force(connection, settings.airport)
    problem = draft_day(day, settings, Stored(amendments=in_force), listed, Given()).problem
    require_sound_pins(problem)
    return problem
