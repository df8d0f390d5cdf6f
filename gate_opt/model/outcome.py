"""A solved day that has passed the checker."""

from math import isclose
from typing import Any

from attrs import frozen

from gate_opt.model.checking.checker import check
from gate_opt.model.checking.reasons import Reason, reasons
from gate_opt.model.checking.wording import describe
from gate_opt.model.compiling.compile import whole_plan
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice
from gate_opt.model.scoring.kpis import Kpis, score
from gate_opt.model.solution import SeedResult, Solution


class PlanRejected(RuntimeError):
    """A solver made a plan that the checker refuses. This is a bug, never bad input."""


@frozen(slots=False, eq=False, repr=False)
class CheckedPlan:
    """A checked plan, with its KPIs, its warnings, and why any turn has no gate."""

    problem: Problem
    solution: Solution
    plan: Plan
    kpis: Kpis
    reasons: dict[int, Reason]
    notices: tuple[Notice, ...]

    @property
    def figures(self) -> dict[str, Any]:
        """Return the figures of the day's row in the table `kpis`."""
        seeds = [seed for seed in self.solution.seed_results if isinstance(seed, SeedResult)]
        # The checker's sum can differ from the solvers' by rounding, so the bound is derived from
        # the solvers' gap.
        bound, gap, ahead = None, None, self.problem.ahead
        if self.solution.lower_bound is not None:
            gap = self.solution.objective - self.solution.lower_bound
            bound = self.kpis.objective + self.kpis.change_cost - gap
        return self.kpis._asdict() | {
            "swarm_objective": min(seed.swarm_objective for seed in seeds),
            "seed_objective": self.solution.best_seed.objective,
            "lower_bound": bound,
            "gap": gap,
            "status": self.solution.status,
            "look_ahead_hours": self.problem.settings.solver.look_ahead_hours if ahead else 0.0,
            "look_ahead_turns": len(ahead.turns) if ahead else 0,
            "forecast_turns": ahead.forecast if ahead else 0,
            "stop_reason": self.solution.stop_reason,
        }


def checked(problem: Problem, solution: Solution) -> CheckedPlan:
    """Check the solution's rules and objective against the inputs, and gather the warnings.

    Raise `PlanRejected` if either is wrong.
    """
    plan = whole_plan(problem, solution.plan)
    breaches, broken_on_ground = check(problem, plan)
    if breaches:
        listed = "; ".join(describe(problem, breach) for breach in breaches[:5])
        raise PlanRejected(f"the plan breaks {len(breaches)} rule(s): {listed}")
    kpis = score(problem, plan)
    scored = kpis.objective + kpis.change_cost
    if not isclose(scored, solution.objective, rel_tol=1e-9, abs_tol=1e-6):
        raise PlanRejected(f"the plan scores {scored}, not the solver's {solution.objective}")

    why = reasons(problem, plan, solution.status == "optimal")
    notices = [*problem.notices, *solution.notices]
    for fact in broken_on_ground:
        message = f"{describe(problem, fact)}. It is on the ground, so it stays."
        notices.append(Notice("broken_on_ground", message, fact.turn.turn_id, fact.gate_id))
    for i, (code, text) in why.items():
        if code == "no_gate_accepts":
            message = f"{problem.name(problem.turns[i])} goes to a temporary stand. {text}"
            notices.append(Notice(code, message, problem.turns[i].turn_id))
    return CheckedPlan(problem, solution, plan, kpis, why, tuple(dict.fromkeys(notices)))
