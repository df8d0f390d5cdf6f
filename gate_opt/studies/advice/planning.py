"""Bound and plan one day, starting from its plan and prices at slightly different stands."""

import numpy as np
from attrs import evolve, frozen

from gate_opt.model.arrays import TEMPORARY, Floats, Ints
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import checked
from gate_opt.model.problem import Problem
from gate_opt.model.rules import gate_numbers
from gate_opt.model.scoring.kpis import Kpis
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import WarmStart, bound_within
from gate_opt.solver.proof.savings import value_and_prices
from gate_opt.solver.solving import BOUND_SHARE, solve_arrays
from gate_opt.studies.advice.precision import Precision

_TIES_SHARE = 0.3  # of the time limit, for a further search that counts cost and walk


@frozen(repr=False)
class Planned:
    """A day's plan and dual prices. The solver's stays are the same whatever the stands are."""

    kpis: Kpis
    stands: tuple[str | None, ...]  # for each of the solver's stays
    used: frozenset[str]  # the positions that the plan occupies
    compared: float  # the lowest objective found, under the weights that variants are compared by
    lower_bound: float  # on that, and so on the whole objective too
    prices: Floats  # for each of the solver's stays
    value: float  # the Lagrangian bound at those prices
    charges: Floats | None  # for the zones of transfers, which those prices go with


def plan_from(
    start: Planned | None,
    problem: Problem,
    precision: Precision,
    slack: float = 0.0,
    solve: bool = True,
) -> Planned:
    """Return the day's plan, which is no worse than that of `start` if that one is still valid.

    The prices of `start` are refined until their bound is within about `slack` of the best.
    Without `solve`, nothing more is done, and the plan is that of `start`.
    """
    compared = precision.as_compared(problem)
    solver = compared.settings.solver
    deadline, arrays = Deadline(solver.time_limit), compile_problem(compared)
    warm = WarmStart(start.prices, slack / max(1, len(start.prices))) if start else None
    bound = bound_within(arrays, deadline.share(BOUND_SHARE), warm)
    value, prices = value_and_prices(arrays, bound)
    charges = bound.components[0].charges if bound.components else None
    if start and not solve:
        return evolve(start, lower_bound=bound.value, prices=prices, value=value, charges=charges)

    known = [_numbered(start, problem)] if start else []
    arrays = arrays._replace(published=known[0] if known else None)
    best = proof = solve_arrays(arrays, solver, deadline.elapsed, bound)
    if precision.without_ties:
        arrays = compile_problem(problem)
        arrays = arrays._replace(published=min([proof.plan, *known], key=arrays.objective))
        brief = {"prove": False, "time_limit": _TIES_SHARE * solver.time_limit}
        best = solve_arrays(arrays, problem.settings.solver.model_copy(update=brief))
    found = checked(problem, best)
    used = (stay.gate_id for stay in problem.stays(found.plan) if stay.gate_id)
    return Planned(
        kpis=found.kpis,
        stands=tuple(map(dict(enumerate(problem.gates)).get, best.plan.tolist())),
        used=frozenset(position for stand in used for position in problem.positions[stand]),
        compared=proof.objective,
        lower_bound=proof.lower_bound or 0.0,
        prices=prices,
        value=value,
        charges=charges,
    )


def _numbered(planned: Planned, problem: Problem) -> Ints:
    """Return the plan as the solver has it, with the problem's numbers for the stands."""
    number = gate_numbers(problem)
    return np.array([number.get(g or "", TEMPORARY) for g in planned.stands], dtype=np.int64)
