"""Plan a day from its files, as amended."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from gate_opt.days.amendments import given_up, superseded, without
from gate_opt.days.classify import classify, require_sound_pins
from gate_opt.days.fingerprint import fingerprints
from gate_opt.days.schedule import Listed
from gate_opt.days.staleness import start_of
from gate_opt.days.telling import Edits
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.operations.steps import Draft, Published, Steps, until_not_overtaken
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.store import amendments
from gate_opt.store.connection import is_duckdb
from gate_opt.store.database import open_published
from gate_opt.store.ledger import Ledger


def plan(steps: Steps, settings: Settings, day: date | None) -> Published:
    """Plan and publish the day afresh; without a day, the only one in the schedule."""

    def attempt() -> Published:
        ledger = Ledger(steps.database, settings)
        announce("Reading the inputs")
        listed = steps.ingest(settings, day, day)
        wanted = day or listed.schedule.only_day()
        draft = steps.classify(lambda: plan_draft(wanted, settings, listed, ledger, afresh=True))
        return solve_and_publish(steps, draft)

    return until_not_overtaken(attempt)


def solve_and_publish(steps: Steps, draft: Draft) -> Published:
    require_sound_pins(draft.problem)
    run = draft.solved(steps.solve(draft.problem), steps.prefect_run_id)
    announce("Publishing")
    return Published(run, steps.publish([run]))


def plan_draft(
    day: date, settings: Settings, listed: Listed, ledger: Ledger, afresh: bool = False
) -> Draft:
    """`afresh` drops the amendments that were given for the day."""
    listed.schedule.require(day, settings.reading.skip_bad_rows)
    dropped = given_up(ledger.amendments, day) if afresh else []
    ended = superseded(without(ledger.amendments, dropped), listed, (day, day), settings)
    draft = draft_from(day, settings, listed, ledger, Edits(ended=(*dropped, *ended)))
    if not dropped:
        return draft
    named = "; ".join(ending.amendment.text(settings.zone) for ending in dropped)
    message = f"Planning {day} afresh drops what its re-plans were told: {named}."
    return with_notices(draft, Notice("amendments_dropped", message))


def day_alone(day: date, settings: Settings, listed: Listed) -> Problem:
    """The day as amended in the database, if there is one, but not joined to the day before."""
    listed.schedule.require(day, settings.reading.skip_bad_rows)
    in_force = []
    if is_duckdb(Path(settings.files.db).expanduser()):
        with open_published(settings.files.db) as connection:
            in_force = amendments.in_force(connection, settings.airport)
    in_force = without(in_force, superseded(in_force, listed, (day, day), settings))
    return classify(day, settings, listed, amendments=in_force)


def draft_from(
    day: date, settings: Settings, listed: Listed, ledger: Ledger, edits: Edits
) -> Draft:
    previous, in_force = ledger.previous(day, settings), edits.applied_to(ledger.amendments)
    problem = classify(day, settings, listed, previous, in_force, ledger.arrivals)
    prints, start = fingerprints(problem, previous), start_of(problem, previous, in_force)
    return Draft(problem, prints, start, ledger.run_ids.get(day), edits)


def with_notices(draft: Draft, *notices: Notice) -> Draft:
    problem = replace(draft.problem, notices=(*notices, *draft.problem.notices))
    return replace(draft, problem=problem)
