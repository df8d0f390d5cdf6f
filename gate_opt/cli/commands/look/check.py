"""gate-opt check."""

from gate_opt.cli.options import Day, Json, SolverOptions
from gate_opt.cli.summary import say_side_by_side, say_warnings
from gate_opt.cli.terminal import say, say_json, showing_progress
from gate_opt.progress import announce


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
    from gate_opt.model.arrays import OPTIMAL_GAP
    from gate_opt.model.compiling.compile import compile_problem
    from gate_opt.model.outcome import checked
    from gate_opt.planning.operations.checking import audit_plan
    from gate_opt.solver.solving import solve_arrays, warm_up

    options = options or SolverOptions()
    with showing_progress():
        announce("Reading the inputs")
        problem, found, notices = audit_plan(
            plan, date, options.config_path(), options.overrides(), joined=bool(options.db)
        )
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
        difference = f"{abs(excess):.4f} {'lower' if excess < 0 else 'higher'}"
        say(f"Its objective is {difference if abs(excess) > OPTIMAL_GAP else 'the same'}.")
    if problem.on_ground:
        say(f"{len(problem.on_ground)} aircraft already on the ground could not be moved.")
    elif not options.db:
        say("The day was planned alone; --db joins it to the published day before.")
    return 1 if found.broken else 0
