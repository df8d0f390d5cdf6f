"""Work out a day's inputs from its published plan, the files, the amendments and what is given.

Every command that plans a day goes through `draft_day`, so these hold in whatever order they run:

1. On a live day, an aircraft that has arrived moves only by a tow or on the user's word, and the
   day's clock never goes back. Only `afresh` starts such a day again, with a warning.
2. A turn is one turn however far its times move, and its news reaches every day that lists it.
"""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

from attrs import Factory, frozen

from gate_opt.errors import Fault, InputError
from gate_opt.model.arrays import Arrays
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.identity import differing_fields, paired, same_turn
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Apron, Closure, Notice, Turn
from gate_opt.model.timekeeping import day_bounds
from gate_opt.model.towing import by_turn
from gate_opt.planning.days.classify import classify, require_sound_pins, window, with_closures
from gate_opt.planning.days.later_arrivals import with_later_arrivals
from gate_opt.planning.days.schedule import Listed, Load, Schedule
from gate_opt.planning.days.usual_stands import with_usual_stands
from gate_opt.planning.replanning import facts, recognition
from gate_opt.planning.replanning.amendments import (
    Amendment,
    ClosureAmendment,
    TurnAmendment,
    latest_amendments,
    meets,
)
from gate_opt.planning.replanning.applying import amended_closures, amended_stays, amended_turns
from gate_opt.planning.replanning.changes import edits_for_changes
from gate_opt.planning.replanning.edits import (
    Edits,
    Ending,
    KnownTurns,
    edits_for_closures,
    edits_for_other_days,
    edits_for_schedule,
)
from gate_opt.planning.replanning.moves import PlanChange, plan_changes, postponed_turns
from gate_opt.planning.replanning.news import ChangesFile
from gate_opt.planning.replanning.published import PublishedRun, Stored
from gate_opt.planning.replanning.staleness import StartingState, start_of
from gate_opt.planning.replanning.superseding import superseded
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Solver


class CommandInputs(NamedTuple):
    """What a command gives for a day, besides the usual files."""

    afresh: bool = False  # drop the day's amendments, and forget what has happened on it
    # The stands and rules to use. Its closures add to the published ones. Default: the files'.
    apron: Apron | None = None
    # The instant up to which the day has happened. This and the fields below are for a re-plan.
    now: int | None = None
    schedule: Listed | None = None  # a schedule of the whole day
    changes: ChangesFile | None = None
    closures: Sequence[Closure] | None = None
    replace_closures: bool = False
    notices: Sequence[Notice] = ()


@frozen(slots=False, eq=False, repr=False)
class Draft:
    """A day that is ready to be solved, with all that publishing it will need."""

    problem: Problem
    start: StartingState
    edits: Edits
    now: int | None  # None unless it is a re-plan
    origin: str  # as in the table `runs`
    published: PublishedRun | None  # the day's current run, which it replaces
    # Its turns that now arrive after the day, each with its new listing.
    postponed: Mapping[Turn, Turn]
    why: str | None = "it is asked for"  # the reason to solve it; None if its plan stands
    load: Load | None = None
    changes_files: tuple[str, ...] = ()  # the hashes of those that it was given
    undoes: tuple[str, ...] = ()  # the ids of the runs that it takes back
    # Whether it is planned before the day that it follows is final, and so may be published stale.
    out_of_order: bool = False
    # The id is fixed before publishing, so that a retry cannot publish it twice.
    run_id: str = Factory(lambda: str(uuid.uuid4()))

    @property
    def day(self) -> date:
        return self.problem.day

    @property
    def solver(self) -> Solver:
        return self.problem.settings.solver

    @property
    def replaces(self) -> str | None:
        return self.published.run_id if self.published else None

    @property
    def needs_solving(self) -> bool:
        return self.why is not None

    @property
    def keys(self) -> dict[str, object]:
        """Return the key columns that each of its run's rows has."""
        airport = self.problem.settings.airport
        return {"airport": airport, "plan_date": self.day, "run_id": self.run_id}

    @property
    def prices_moves(self) -> bool:
        """Return whether moving a published turn has a cost, as in a re-plan or a correction."""
        return self.now is not None or bool(self.problem.published)

    def changes(self, plan: Plan) -> list[PlanChange]:
        """Return how this plan for the day differs from the published one."""
        stays = self.published.stays if self.published else []
        notes = {
            (a.turn.turn_id, a.turn.scheduled): a.note
            for a in self.edits.added
            if a.note and not isinstance(a, ClosureAmendment)
        }
        return [
            change._replace(note=notes.get((change.turn.turn_id, change.turn.scheduled)))
            for change in plan_changes(self.problem, plan, stays, self.postponed)
        ]

    @cached_property
    def arrays(self) -> Arrays:
        """Return the day compiled for the solver. Raise if a pin cannot be kept."""
        require_sound_pins(self.problem)
        return compile_problem(self.problem)


def draft_day(
    day: date, settings: Settings, stored: Stored, files: Listed | None, given: CommandInputs
) -> Draft:
    """Return the day's problem, and what publishing it would do to the amendments.

    `stored` is what the database has on the day and those around it. `files` is what the airport's
    usual input files list, or None if they were not read.
    """
    edits, notices = _afresh(day, settings, stored) if given.afresh else (Edits(), [])
    if files:
        in_force = edits.applied_to(stored.amendments)
        newer, warnings = superseded(in_force, files, (day, day), settings)
        edits, notices = edits.then(newer), notices + warnings
    in_force, now = edits.applied_to(stored.amendments), None
    if not given.afresh:
        now, warnings = facts.day_clock(stored, given.now, latest_amendments(in_force, day))
        notices += warnings
    schedule, turns, warnings = _before_amendments(day, settings, stored, files, given, now)
    notices += [*warnings, *given.notices]
    postponed: Mapping[Turn, Turn] = {}
    if now is not None:
        news, postponed, warnings = _news(settings, stored, in_force, schedule, turns, given, now)
        edits, in_force = edits.then(news), news.applied_to(in_force)
        notices += warnings

    standing = latest_amendments(in_force, day)
    listed = Listed.of(schedule, amended_turns(turns, standing))
    previous = amended_stays(stored.previous, standing)
    problem = classify(day, settings, listed, previous, stored.arrivals)
    bearing = [amendment for amendment in standing if amendment.bears_on(problem)]
    problem = with_closures(problem, amended_closures(problem.apron.closures, bearing))
    # The arrivals after midnight take the amendments of later days too.
    of_all_days = latest_amendments(in_force, date.max)
    problem = with_later_arrivals(problem, files, partial(amended_turns, standing=of_all_days))
    start, published = start_of(problem, stored.previous, in_force), stored.published

    if published and now is not None:
        problem = facts.as_of(problem, published.problem, published.plan, now, postponed)
    for later in stored.later:
        problem = facts.as_a_later_day_has_them(problem, later, published)
    problem = facts.as_planners_say(problem, standing, now)
    notices += _closures_kept(problem, given)
    problem = replace(problem, notices=(*notices, *problem.notices), is_replan=now is not None)
    return Draft(
        problem=with_usual_stands(problem, stored.departures),
        start=start,
        edits=edits,
        now=now,
        origin="plan" if now is None else "mend" if given.now is None else "replan",
        published=published,
        postponed=postponed,
    )


def _afresh(day: date, settings: Settings, stored: Stored) -> tuple[Edits, list[Notice]]:
    """End the amendments that were given for the day, and warn of what is discarded."""
    dropped = [amendment for amendment in stored.amendments if amendment.day == day]
    losses, published = [], stored.published
    if dropped:
        named = "; ".join(amendment.text(settings.zone) for amendment in dropped)
        losses.append(f"drops what its re-plans were told: {named}")
    if published and published.now is not None:
        state = "is in progress" if published.in_progress else "was re-planned"
        losses.append(f"can move aircraft that have arrived, though the day {state}")
    code = "amendments_dropped" if dropped else "planned_afresh"
    notice = Notice(code, f"Planning {day} afresh {'. It '.join(losses)}.")
    endings = (Ending(a, files_agree=_only_repeats_the_files(a)) for a in dropped)
    return Edits(tuple(endings)), [notice] if losses else []


def _only_repeats_the_files(amendment: Amendment) -> bool:
    if not isinstance(amendment, TurnAmendment):
        return False
    return amendment.kind == "changed" and not differing_fields(amendment.listed, amendment.turn)


def _before_amendments(
    day: date,
    settings: Settings,
    stored: Stored,
    files: Listed | None,
    given: CommandInputs,
    now: int | None,
) -> tuple[Schedule, list[Turn], list[Notice]]:
    """Return the turns and stands before amendments: the files', or else the published plan's.

    Only a live or stale day falls back on its published plan, as when the files no longer list it.
    `now` is the day's clock, or None if it is not live. `given.now` is the clock that the command
    asked for, and is None when a day is only being mended.
    """
    published, notices = stored.published, []
    if given.afresh or published is None or (now is None and not stored.stale_reason):
        assert files is not None
        files.schedule.require(day, settings.reading.skip_bad_rows)
        schedule, turns = files.schedule, files.turns_between(*window(day, settings))
    else:
        before = published.problem
        if settings.timezone != before.settings.timezone:
            problem = f"{day} was planned in {before.settings.timezone}"
            raise InputError(Fault(problem, "Re-plan it in the same time zone."))
        turns, apron = stored.published_inputs()
        schedule = Schedule(apron, {})
        # Faults of the usual files do not stop a re-plan that is given a schedule of its own.
        faulty = files and given.schedule and any(f.touches(day) for f in files.schedule.faults)
        if files and not faulty and recognition.still_lists(files, stored.as_listed):
            schedule, turns = files.schedule, recognition.turns_around(before, files)
        elif given.now is None and stored.stale_reason == "later_day":
            problem = (
                f"{day} can be mended only from its newer times, and the schedule does not list it"
            )
            raise InputError(Fault(problem, "Give --schedule, or re-plan the day."))
        elif not given.schedule and (files or given.now is None):
            message = f"The schedule does not list {day}, so its published turns are used."
            notices.append(Notice("files_gone", message))
        if now is not None:
            turns = recognition.recognised(turns, before)
        if given.apron:
            lifted = given.replace_closures and given.closures is None
            closures = dict.fromkeys((*given.apron.closures, *(() if lifted else apron.closures)))
            schedule = given.schedule.schedule if given.schedule else schedule
            schedule = replace(schedule, apron=given.apron._replace(closures=tuple(closures)))
    if earlier := [turn for turn, _ in by_turn(stored.previous)]:
        source = files.schedule if files else schedule
        turns = recognition.recognised_from_yesterday(turns, earlier, day, source, settings.zone)
    return schedule, turns, notices


def _news(
    settings: Settings,
    stored: Stored,
    in_force: Sequence[Amendment],
    schedule: Schedule,
    turns: Sequence[Turn],
    given: CommandInputs,
    now: int,
) -> tuple[Edits, dict[Turn, Turn], list[Notice]]:
    """Return a live day's news as amendments, with the turns that it postpones and warnings."""
    assert stored.published is not None
    before, edits, notices = stored.published.problem, Edits(), list[Notice]()
    day, earlier = before.day, [turn for turn, _ in by_turn(stored.previous)]

    def known() -> KnownTurns:
        return KnownTurns(day, turns, edits.applied_to(in_force), earlier)

    if given.schedule:
        newer = recognition.turns_around(before, given.schedule)
        if not postponed_turns(before, newer):  # postponements may leave the day without arrivals
            schedule.require(day, settings.reading.skip_bad_rows)
        recognition.require_whole_day(before, newer, schedule, now)
        edits = edits_for_schedule(known(), before.bounds, newer)
    else:
        listed = amended_turns(turns, latest_amendments(in_force, day))
        recognition.require_whole_day(before, listed, schedule, now)
    if given.changes:
        more, notices = edits_for_changes(given.changes, known(), stored.published, now, settings)
        edits = edits.then(more)
    closures = schedule.apron.closures
    if given.closures is not None or given.replace_closures:
        wanted = closures if given.closures is None else given.closures
        edits = edits.then(
            edits_for_closures(before, closures, in_force, wanted, given.replace_closures)
        )

    in_force = edits.applied_to(in_force)
    amended = amended_turns(turns, latest_amendments(in_force, day))
    postponed = postponed_turns(before, amended)
    retimed = [*postponed.values(), *(_retimed(earlier, amended, before) if given.now else ())]
    edits = edits.then(edits_for_other_days(before, dict.fromkeys(retimed), closures, in_force))
    return edits.reaching_back(settings.zone), postponed, notices


def _retimed(earlier: Sequence[Turn], turns: Sequence[Turn], before: Problem) -> list[Turn]:
    """Return the day's turns that the day before needs news of.

    They are the night stops that its plan has at other times, and the turns that it lacks because
    they were due after midnight but now arrive before it.
    """
    start, _ = day_bounds(before.day, before.settings.zone)
    was = {i: earlier[k] for i, k in paired(earlier, turns, same_turn).items()}
    found = []
    for i, turn in enumerate(turns):
        old = was.get(i)
        if old and max(old.departure, turn.departure) >= start:
            if (old.arrival, old.departure) != (turn.arrival, turn.departure):
                found.append(turn)
        elif earlier and not old and turn.arrival < start <= turn.scheduled[0]:
            found.append(turn)
    return found


def _closures_kept(problem: Problem, given: CommandInputs) -> list[Notice]:
    """Warn of each published closure that a re-plan's closures file omits, as it still holds."""
    in_file = given.closures if given.closures is not None else given.apron and given.apron.closures
    if given.now is None or not (in_file or given.closures is not None):
        return []
    return [
        Notice(
            "closure_kept",
            f"Gate {closure.gate_id} stays closed {problem.span(closure.start, closure.end)}, "
            "as in the published plan; --replace-closures would lift that.",
            gate_id=closure.gate_id,
        )
        for closure in problem.apron.closures
        if closure not in (in_file or ()) and meets(closure, problem)
    ]
