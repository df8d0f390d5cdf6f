"""Plan a day from its files, as amended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from gate_opt.days.amendments import given_up, superseded, without
from gate_opt.days.classify import classify, require_sound_pins
from gate_opt.days.fingerprint import Fingerprints, fingerprints
from gate_opt.days.replan import changes
from gate_opt.days.schedule import Listed
from gate_opt.days.staleness import Start, start_of
from gate_opt.days.telling import Edits
from gate_opt.model.arrays import Arrays
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import checked
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice, Stay, Turn
from gate_opt.model.solution import Solution
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Solver
from gate_opt.store import amendments
from gate_opt.store.connection import is_duckdb
from gate_opt.store.database import open_published
from gate_opt.store.ledger import Ledger
from gate_opt.store.rows import Load, Run


@dataclass(frozen=True, repr=False)
class Draft:
    """A day that is ready to be solved, with all that publishing it will need."""

    problem: Problem
    fingerprints: Fingerprints
    start: Start
    replaces: str | None  # the day's current run
    edits: Edits
    why: str | None = "it is asked for"  # the reason to solve it; None if its plan stands
    load: Load | None = None
    now: int | None = None  # this and the rest are a re-plan's
    published: Sequence[Stay] = ()
    postponed: Mapping[Turn, Turn] = field(default_factory=dict)

    @property
    def day(self) -> date:
        return self.problem.day

    @property
    def solver(self) -> Solver:
        return self.problem.settings.solver

    @cached_property
    def arrays(self) -> Arrays:
        require_sound_pins(self.problem)
        return compile_problem(self.problem)

    def solved(self, solution: Solution, prefect_run_id: str | None = None) -> Run:
        """Check the solution, and return it as a run to publish."""
        outcome, changed = checked(self.problem, solution), []
        if self.now is not None:
            changed = changes(self.problem, outcome.plan, self.published, self.postponed)
        started = self.fingerprints, self.start, self.replaces, self.edits
        return Run(outcome, *started, self.now, tuple(changed), prefect_run_id, self.load)


def plan_draft(
    day: date, settings: Settings, listed: Listed, ledger: Ledger, afresh: bool = False
) -> Draft:
    """Draft the day from its files. `afresh` drops the amendments that were given for it."""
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
    problem = classify(day, settings, listed, amendments=in_force)
    require_sound_pins(problem)
    return problem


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
