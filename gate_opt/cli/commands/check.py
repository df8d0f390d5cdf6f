"""gate-opt check."""

from dataclasses import replace
from datetime import date as Date
from typing import TYPE_CHECKING

from gate_opt.cli.options import Day, Json, SolverOptions
from gate_opt.cli.summary import say_side_by_side, say_warnings
from gate_opt.cli.terminal import say, say_json, showing_progress
from gate_opt.progress import announce
from gate_opt.settings.config import load_settings

if TYPE_CHECKING:
    from gate_opt.model.problem import Problem


def check(
    *, plan: str, date: Day | None = None, json: Json = False, options: SolverOptions | None = None
) -> int:
    """Check anyone's plan against the rules, and score it beside the optimum.

    The day comes from the input files or, if no schedule is given, from the database. It exits 1
    if the plan breaks a rule.

    Parameters
    ----------
    plan
        A file with turn_id and gate_id; a blank gate_id is a temporary stand. For tows, it has a
        row for each stay with start_time, or parking_gate_id and departure_gate_id.
    date
        The day, such as 2026-03-02.
    """
    from gate_opt.inputs.plans import read_plan
    from gate_opt.model.arrays import OPTIMAL_GAP
    from gate_opt.model.checking.audit import audit
    from gate_opt.model.compiling.compile import compile_problem
    from gate_opt.model.outcome import checked
    from gate_opt.solver.solving import solve_arrays, warm_up

    options = options or SolverOptions()
    with showing_progress():
        announce("Reading the inputs")
        problem, on_other_days = _day(options, date)
        rows, notices = read_plan(plan, problem)
        found = audit(problem, rows, on_other_days)
        announce("Finding the optimum")
        solver = options.settings().solver.model_copy(update={"prove": True})
        warm_up(solver)
        best = checked(problem, solve_arrays(compile_problem(problem), solver))

    theirs, ours, status = found.kpis._asdict(), best.kpis._asdict(), best.solution.status
    if json:
        say_json(
            {
                "plan_date": problem.day,
                "valid": not found.broken,
                "broken": [notice._asdict() for notice in found.broken],
                "warnings": [notice._asdict() for notice in (*notices, *found.facts)],
                "plan": theirs,
                "best": ours | {"status": status, "lower_bound": best.solution.lower_bound},
            }
        )
        return 1 if found.broken else 0
    count = len(found.broken)
    say(f"The plan breaks {count or 'no'} rule{'s' * (count > 1)} on {problem.day}.", "bold")
    for notice in found.broken:
        say(f"  {notice.code}: {notice.message}")
    say_warnings([notice.message for notice in (*notices, *found.facts)], "the output of --json")
    say()
    say_side_by_side(
        {"This plan": theirs, "Optimum" if status == "optimal" else "Best found": ours}
    )
    say()
    if not found.broken:
        excess = found.kpis.objective - best.kpis.objective
        say(f"Its objective is {abs(excess):.4f} {'lower' if excess < -OPTIMAL_GAP else 'higher'}.")
    if problem.on_ground:
        say(f"{len(problem.on_ground)} aircraft already on the ground could not be moved.")
    elif not options.db:
        say("The day was planned alone; --db joins it to the published day before.")
    return 1 if found.broken else 0


def _day(options: SolverOptions, day: Date | None) -> tuple["Problem", set[str]]:
    """The problem, and the ids of the schedule's turns on other days."""
    from gate_opt.days.classify import require_sound_pins
    from gate_opt.inputs.read import read_inputs
    from gate_opt.operations.planning import day_alone, plan_draft
    from gate_opt.store.database import Database, open_published
    from gate_opt.store.ledger import Ledger
    from gate_opt.store.published import load_day

    settings = options.settings()
    if settings.files.schedule is None and settings.files.gates is None:
        with open_published(settings.files.db) as connection:
            problem = load_day(connection, settings.named_airport, day).problem
        switches = {"robust": options.robust, "tow": options.tow}
        return replace(problem, settings=load_settings(None, switches, problem.settings)), set()
    inputs = read_inputs(settings, day, day)
    listed = inputs.listed(settings.zone)
    day = day or listed.schedule.only_day()
    # Someone else's plan need not start from ours, so days are joined only on request.
    if options.db:
        problem = plan_draft(day, settings, listed, Ledger(Database(options.db), settings)).problem
        require_sound_pins(problem)
    else:
        problem = day_alone(day, settings, listed)
    today = {turn.key for turn in problem.turns}
    everywhere = zip(inputs.turns["turn_id"], inputs.turns["arrival"], strict=True)
    return problem, {turn_id for turn_id, arrival in everywhere if (turn_id, arrival) not in today}
