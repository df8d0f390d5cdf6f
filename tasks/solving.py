"""The stages that solve a day. They open neither files nor the database, so they run anywhere."""

from dataclasses import replace
from datetime import date

from prefect.runtime import flow_run

from gate_opt.database.rows import Run
from gate_opt.model.records import Notice
from gate_opt.model.solution import FailedSeed, SeedResult, Solution
from gate_opt.planning import looking_ahead
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.report.headline import placed_text
from gate_opt.solver import solving
from gate_opt.solver.solving import Bound, Proof, Selection
from gate_opt.tasks.policy import Boxed, log, seconds_left, stage, unboxed


@stage("{today.content.day}", timed=True)
def look_ahead(today: Boxed[Draft]) -> Boxed[Draft]:
    """Keep the day's night stops to stands that suit the arrivals after midnight."""
    announce("Looking ahead")
    draft = _looked_ahead(today.content)
    arrivals = len(draft.problem.ahead.turns) if draft.problem.ahead else 0
    log(f"{arrivals:,} later arrivals decided where {len(draft.problem.kept_to):,} night stops go.")
    return Boxed(draft)


def _looked_ahead(draft: Draft) -> Draft:
    """Return the draft with its night stops limited to stands that suit the later arrivals."""
    return replace(draft, problem=looking_ahead.look_ahead(draft.problem, draft.solver))


@stage("{today.content.day}", timed=True)
def find_bound(today: Boxed[Draft], seconds: float) -> Boxed[Bound]:
    """Find a lower bound on the objective, and the prices that guide the seeds."""
    announce("Bounding the objective")
    bound = solving.find_bound(today.content.arrays, seconds_left(seconds))
    log(f"No plan can score less than {bound.value:,.4f}.")
    return Boxed(bound)


@stage("{today.content.day} seed {seed}", timed=True)
def run_seed(
    seed: int, today: Boxed[Draft], bound: Boxed[Bound] | None, seconds: float
) -> Boxed[SeedResult]:
    """Search with one seed: the particle swarm, and then negotiation."""
    arrays, solver, target = today.content.arrays, today.content.solver, unboxed(bound)
    solving.warm_up(solver)
    found = solving.run_seed(arrays, seed, solver, seconds_left(seconds), target)
    log(
        f"{solver.algorithm} reached {found.swarm_objective:,.4f} in {found.evaluations:,} "
        f"evaluations, and improving its plan {found.objective:,.4f}, in {found.seconds:.2f} s."
    )
    return Boxed(found)


@stage("{day}", timed=True)
def select_best(day: date, seeds: list[Boxed[SeedResult | FailedSeed]]) -> Boxed[Selection]:
    """Choose the seed with the lowest objective."""
    chosen = solving.select_best([seed.content for seed in seeds])
    log(f"Seed {chosen.best.seed} is the best of {len(seeds)}, at {chosen.best.objective:,.4f}.")
    return Boxed(chosen)


@stage("{today.content.day}", timed=True)
def prove(
    today: Boxed[Draft], best: Boxed[Selection], bound: Boxed[Bound] | None, seconds: float
) -> Boxed[Proof]:
    """Improve the best plan and raise the bound, until they meet or the time is up."""
    announce("Proving")
    arrays, aim = today.content.arrays, solving.aim_of(today.content.solver)
    proof = solving.prove(arrays, best.content.best, unboxed(bound), seconds_left(seconds), aim)
    log(f"The plan scores {arrays.objective(proof.plan):,.4f}; the bound is {proof.bound:,.4f}.")
    return Boxed(proof)


@stage("{today.content.day}", timed=True)
def check(
    today: Boxed[Draft],
    best: Boxed[Selection],
    proof: Boxed[Proof] | None,
    failures: list[Notice],
    seconds: float,
) -> Boxed[Run]:
    """Check the final plan against the airport's rules, and return it as a run with its KPIs.

    The plan is the proof's or, without one, the best seed's. `failures` has a warning for each
    optional stage that failed, and `seconds` is how long the solve took.
    """
    draft, found = today.content, (best.content, unboxed(proof))
    return _checked(draft, solving.conclude(draft.arrays, draft.solver, *found, failures, seconds))


@stage("{today.content.day}", timed=True)
def solve_day(today: Boxed[Draft]) -> Boxed[Run]:
    """Run all of the stages above on one thread, for a day that needs no other day's plan."""
    solving.warm_up(today.content.solver)
    share = {"threads": 1, "time_limit": seconds_left(today.content.solver.time_limit)}
    draft = _looked_ahead(today.content) if today.content.problem.ahead else today.content
    solver = draft.solver.model_copy(update=share)
    return _checked(draft, solving.solve_arrays(draft.arrays, solver, draft.problem.seconds_spent))


def _checked(draft: Draft, solution: Solution) -> Boxed[Run]:
    """Check the solution, log its figures, and return it as a run."""
    run = Run.of(draft, solution, flow_run.get_id())
    kpis = run.outcome.figures
    log(f"{placed_text(kpis)}. The plan scores {kpis['objective']:,.4f} and is {kpis['status']}.")
    return Boxed(run)
