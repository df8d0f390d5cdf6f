"""The stages that solve a day. They open neither files nor the database, so they run anywhere."""

from datetime import date

from attrs import evolve

from gate_opt.model.outcome import CheckedPlan, checked
from gate_opt.model.records import Notice
from gate_opt.model.solution import FailedSeed, SeedResult, Solution
from gate_opt.planning import looking_ahead
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.report.headline import placed_text
from gate_opt.solver import solving
from gate_opt.solver.solving import Bound, Proof, Selection
from gate_opt.tasks.policy import log, seconds_left, stage


@stage("{draft.day}", timed=True)
def look_ahead(draft: Draft) -> Draft:
    """Keep the day's night stops to stands that suit the arrivals after midnight."""
    announce("Looking ahead")
    draft = _looked_ahead(draft)
    arrivals = len(draft.problem.ahead.turns) if draft.problem.ahead else 0
    log(f"{arrivals:,} later arrivals decided where {len(draft.problem.kept_to):,} night stops go.")
    return draft


def _looked_ahead(draft: Draft) -> Draft:
    """Return the draft with its night stops limited to stands that suit the later arrivals."""
    return evolve(draft, problem=looking_ahead.look_ahead(draft.problem, draft.solver))


@stage("{draft.day}", timed=True)
def find_bound(draft: Draft, seconds: float) -> Bound:
    """Find a lower bound on the objective, and the prices that guide the seeds."""
    announce("Bounding the objective")
    bound = solving.find_bound(draft.arrays, seconds_left(seconds))
    log(f"No plan can score less than {bound.value:,.4f}.")
    return bound


@stage("{draft.day} seed {seed}", timed=True)
def run_seed(seed: int, draft: Draft, bound: Bound | None, seconds: float) -> SeedResult:
    """Search with one seed: the particle swarm, and then a negotiation from its plan."""
    solver = draft.solver
    solving.warm_up(solver)
    found = solving.run_seed(draft.arrays, seed, solver, seconds_left(seconds), bound)
    text = f"{solver.algorithm} reached {found.swarm_objective:,.4f}"
    text += f" in {found.evaluations:,} evaluations"
    if found.objective < found.swarm_objective and solver.improve:
        text += f", and the negotiation that followed {found.objective:,.4f}"
    log(f"{text}, in {found.seconds:.2f} s.")
    return found


@stage("{day}", timed=True)
def select_best(day: date, seeds: list[SeedResult | FailedSeed]) -> Selection:
    """Choose the seed with the lowest objective."""
    chosen = solving.select_best(seeds)
    log(f"Seed {chosen.best.seed} is the best of {len(seeds)}, at {chosen.best.objective:,.4f}.")
    return chosen


@stage("{draft.day}", timed=True)
def prove(draft: Draft, best: Selection, bound: Bound | None, seconds: float) -> Proof:
    """Improve the best plan and raise the bound, until they meet, stall or time is up."""
    announce("Proving")
    arrays = draft.arrays
    proof = solving.prove(arrays, best.best, bound, seconds_left(seconds), draft.solver)
    log(f"The plan scores {arrays.objective(proof.plan):,.4f}; the bound is {proof.bound:,.4f}.")
    return proof


@stage("{draft.day}", timed=True)
def check(
    draft: Draft,
    best: Selection,
    proof: Proof | None,
    failures: list[Notice],
    seconds: float,
) -> CheckedPlan:
    """Check the final plan against the airport's rules, and work out its KPIs.

    The plan is the proof's or, without one, the best seed's. `failures` has a warning for each
    optional stage that failed, and `seconds` is how long the solve took.
    """
    solution = solving.conclude(draft.arrays, draft.solver, best, proof, failures, seconds)
    return _checked(draft, solution)


@stage("{draft.day}", timed=True)
def solve_day(draft: Draft) -> CheckedPlan:
    """Run all of the stages above on one thread, so that whole days can run side by side."""
    solving.warm_up(draft.solver)
    share = {"threads": 1, "time_limit": seconds_left(draft.solver.time_limit)}
    draft = _looked_ahead(draft) if draft.problem.ahead else draft
    solver = draft.solver.model_copy(update=share)
    return _checked(draft, solving.solve_arrays(draft.arrays, solver, draft.problem.seconds_spent))


def _checked(draft: Draft, solution: Solution) -> CheckedPlan:
    """Check the solution, and log its figures."""
    plan = checked(draft.problem, solution)
    kpis = plan.figures
    log(f"{placed_text(kpis)}. The plan scores {kpis['objective']:,.4f} and is {kpis['status']}.")
    return plan
