"""Decide what a flow does with a day: whether it is planned at all, and with which settings.

A stale day is brought up to date with the settings that it was published with, unless the flow's
own would replace it anyway. An optimal plan is not replaced only because the solver's settings
differ. A day that is only corrected keeps its gates, unless moving is worth `weights.change`.
"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from attrs import evolve

from gate_opt.database import amendments
from gate_opt.database.connection import is_duckdb
from gate_opt.database.ledger import Ledger
from gate_opt.database.runs import require_stored_zone
from gate_opt.database.store import open_published
from gate_opt.errors import Fault, InputError
from gate_opt.model import timekeeping
from gate_opt.model.problem import Problem
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.days.schedule import InputFiles, Listed
from gate_opt.planning.replanning.comparison import (
    Difference,
    differences,
    differences_text,
    solver_differences,
)
from gate_opt.planning.replanning.drafting import CommandInputs, Draft, draft_day
from gate_opt.planning.replanning.moves import counterparts
from gate_opt.planning.replanning.published import PublishedRun, Stored
from gate_opt.planning.replanning.recognition import require_listed, still_lists
from gate_opt.planning.replanning.staleness import REASONS
from gate_opt.settings.airport import Settings

Scope = Literal["all", "changed", "stale"]  # which days to plan; each includes the next
READING = ("files", "reading", "columns", "values")  # the sections that say how files are read


class Order(NamedTuple):
    """An instruction to draft one day."""

    day: date
    why: str | None = None  # the reason to plan it; None plans it only if it has changed
    afresh: bool = False
    as_published: bool = False  # with the settings that it was published with, not the flow's
    without_its_file: bool = False  # plan it even if the files no longer list its published turns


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


def _loss_if_afresh(published: PublishedRun, ledger: Ledger) -> str | None:
    """Say what planning the day afresh would discard, if anything."""
    problem, now = published.problem, published.now
    if count := sum(amendment.day == problem.day for amendment in ledger.amendments(problem.day)):
        return f"has {count} amendment(s) from its re-plans, which a new plan would drop"
    if published.is_replan:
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


class DayOver(Exception):
    """The day that a scheduled run is for has passed."""


def require_not_over(day: date, settings: Settings) -> None:
    if day < timekeeping.today(settings.zone):
        raise DayOver(f"{day} is over, so it was skipped. A backfill can still plan it.")


def reading_key(settings: Settings) -> str:
    """Return a text that is the same for settings that read the same files in the same way."""
    return settings.model_dump_json(exclude={"solver", "weights"})


def draft_for(files: InputFiles | None, ledger: Ledger, order: Order) -> Draft:
    """Draft the day as ordered, from the files or, without any, from its published turns."""
    settings, apron, published = ledger.settings, None, ledger.published(order.day)
    listed = files.listed if files else None
    if order.as_published and published:
        reading = {n: getattr(files.settings, n) for n in (*READING, "timezone")} if files else {}
        settings = published.problem.settings.model_copy(update=reading)
        # A live day, or one that the files no longer list, keeps its published stands and rules.
        # The files' closures are added to its own.
        if published.now or not (listed and still_lists(listed, ledger.as_listed(published))):
            closures = listed.schedule.apron.closures if listed else ()
            apron = published.problem.apron._replace(closures=closures)
    stored = ledger.stored(order.day, settings)
    # A live or stale day can fall back on its published turns, unless it is planned afresh.
    falls_back = published and not order.afresh and (published.now or stored.stale_reason)
    if published and listed and not (falls_back or order.without_its_file):
        require_listed(listed, stored.as_listed)

    draft = draft_day(order.day, settings, stored, listed, CommandInputs(order.afresh, apron))
    draft = evolve(draft, load=files.load if files else None)
    if order.afresh or published is None:
        return evolve(draft, why=order.why or "it has no plan")
    found = what_changed(draft, stored)
    if not (found or _is_optimal(published)):
        found = solver_differences(published.problem.settings, settings)
    if draft.now is None and all(difference.is_correction for difference in found):
        places, _ = counterparts(draft.problem, published.stays)
        draft = evolve(draft, problem=replace(draft.problem, published=places))
    return evolve(draft, why=differences_text(found) or order.why)


def what_changed(draft: Draft, stored: Stored) -> list[Difference]:
    """Return each reason why the published plan of the draft's day no longer stands."""
    assert stored.published is not None
    found = differences(stored.published, draft.problem)
    if stored.stale_reason:
        found.insert(0, Difference(f"it is stale, as {REASONS[stored.stale_reason]}", True))
    if draft.edits.amendments and not found:
        found.append(Difference("its amendments have changed", True))
    return found


def _is_optimal(published: PublishedRun) -> bool:
    return published.kpis["status"] == "optimal"


def day_alone(day: date, settings: Settings, listed: Listed) -> Problem:
    """Return the day as amended in the database, if there is one, but joined to no other day."""
    in_force = []
    if is_duckdb(Path(settings.files.db).expanduser()):
        with open_published(settings.files.db) as connection:
            require_stored_zone(connection, settings, settings.files.db)
            in_force = amendments.in_force(connection, settings.airport, day, day)
    problem = draft_day(day, settings, Stored(amendments=in_force), listed, CommandInputs()).problem
    require_sound_pins(problem)
    return problem
