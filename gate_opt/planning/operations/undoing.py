"""Work out how to take back a day's last re-plan."""

from dataclasses import replace

from attrs import evolve

from gate_opt.database.published import replaced_day
from gate_opt.database.store import Database
from gate_opt.errors import Fault, InputError
from gate_opt.model import timekeeping
from gate_opt.model.problem import Plan
from gate_opt.model.records import Notice
from gate_opt.model.towing import happened
from gate_opt.planning.operations.replanning import Replan
from gate_opt.planning.replanning.amendments import StandAmendment
from gate_opt.planning.replanning.drafting import CommandInputs, Draft, draft_day
from gate_opt.planning.replanning.edits import Edits, Ending
from gate_opt.planning.replanning.moves import counterparts
from gate_opt.planning.replanning.published import Undoing

_NEWEST_FIRST = """
    SELECT run_id, origin FROM runs WHERE airport = ? AND plan_date = ? AND NOT undone
    ORDER BY published_utc DESC
"""


def last_replan(database: Database, asked: Replan) -> Undoing:
    """Return what it takes to undo the day's last re-plan. Raise if there is none."""
    current, airport = asked.published, asked.settings.airport
    with database.reading() as connection:
        runs = connection.execute(_NEWEST_FIRST, [airport, asked.day]).fetchall()
        last = next((n for n, run in enumerate(runs) if run[1] in ("replan", "plan")), None)
        if last is None or runs[last][1] == "plan":
            raise InputError(f"{asked.day} has no re-plan to undo")
        if last + 1 == len(runs):
            problem = f"the plan from before the last re-plan of {asked.day} was removed"
            raise InputError(Fault(problem, "Give a changes file that takes its news back."))
        earlier = replaced_day(connection, airport, asked.day, runs[last + 1][0])
    run_ids = tuple(run_id for run_id, _ in runs[: last + 1])

    in_force, marks = asked.stored.amendments, earlier.start.amendments
    brought = (
        amendment
        for amendment in in_force
        if amendment.run_id in run_ids
        and amendment.day == asked.day
        and amendment.mark not in marks
    )
    still_there = {amendment.mark for amendment in in_force}
    replaced = (
        amendment
        for amendment in asked.ledger.applied(earlier, in_force)
        if amendment.day == asked.day and amendment.mark not in still_there
    )
    return Undoing(current, earlier, run_ids, Edits(tuple(map(Ending, brought)), tuple(replaced)))


def taken_back(undoing: Undoing) -> list[Notice]:
    """Return a warning that names the amendments which the undoing ends, if there are any."""
    zone = undoing.current.problem.settings.zone
    named = "; ".join(ending.amendment.text(zone) for ending in undoing.edits.ended)
    return [Notice("amendment_ended", f"Undoing takes back: {named}.")] if named else []


def draft_around_arrivals(undoing: Undoing, asked: Replan) -> Draft | None:
    """Draft the earlier plan as a re-plan, if aircraft have since arrived where it has others.

    Return None if there are none, so that the earlier plan can come back as it was.
    """
    earlier, present = undoing.earlier, int(timekeeping.now().timestamp())
    if not earlier.in_progress or (plan := _with_arrivals(undoing, present)) == earlier.plan:
        return None
    in_force = undoing.edits.applied_to(asked.stored.amendments)
    stored = replace(
        asked.stored,
        published=replace(earlier, plan=plan),
        amendments=in_force,
        applied=asked.ledger.applied(earlier, in_force),
    )
    given = CommandInputs(now=max(present, earlier.last_now or present))
    draft = draft_day(asked.day, earlier.problem.settings, stored, None, given)
    return evolve(
        draft,
        edits=undoing.edits.then(draft.edits),
        origin="undo",
        published=undoing.current,
        undoes=undoing.run_ids,
        why="aircraft have arrived since the re-plan that is undone",
    )


def _with_arrivals(undoing: Undoing, present: int) -> Plan:
    """Return the earlier plan, with each arrived aircraft where the current plan has put it.

    One whose stand or tow the re-plan itself reported goes back, as that report is what is undone.
    """
    earlier, current = undoing.earlier, undoing.current
    problem, plan = earlier.problem, list(earlier.plan)
    ended = (ending.amendment for ending in undoing.edits.ended)
    reported = {problem.index_of(a.turn) for a in ended if isinstance(a, StandAmendment)}
    for i, place in counterparts(problem, current.stays)[0].items():
        turn = problem.turns[i]
        then, now = (happened(turn, each, present + 1) for each in (plan[i], place))
        if turn.arrival <= present and then != now and i not in reported:
            plan[i] = place
    return tuple(plan)
