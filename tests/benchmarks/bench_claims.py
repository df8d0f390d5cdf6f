"""Rules between stands: tiny airports beside exhaustive search, and Guangzhou's gap."""

from dataclasses import replace

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Neighbours
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, LIMIT, report, solved
from tests.solver import generated, test_claims

TINY_DAYS = 300
BRIEF = 20.0


def with_a_triangle(day, seed):
    """Make three stands neighbours of each other, at sizes that vary. Pins are taken off."""
    ids, sizes = list(day.gates)[-3:], (None, "C", "E")
    rules = tuple(
        Neighbours(ids[k - 1], ids[k], sizes[seed // 3**k % 3], sizes[(seed + k) % 3])
        for k in range(3)
    )
    turns = tuple(turn._replace(pinned_gate=None) for turn in day.turns)
    return replace(day, turns=turns, apron=day.apron._replace(neighbours=rules))


def agrees_with_the_checker(seed):
    """Compare a solve with the best of all plans that the checker passes."""
    if seed % 2:
        day = generated.newer_day(seed, 2, 1, 3, seed % 3 > 0, seed % 5 < 3, split=seed % 4 == 1)
    else:
        day = generated.random_day(seed // 2, 5, 3)
    day = with_a_triangle(day, seed)
    solution = solve_arrays(compile_problem(day), test_claims.FEEBLE)
    optimum, slack = generated.exhaustive_optimum(day), test_claims.SLACK
    reached = abs(generated.objective_of(day, solution.plan) - optimum) <= OPTIMAL_GAP
    return reached and solution.lower_bound <= optimum + slack


def tiny_airports():
    warm_up(test_claims.FEEBLE)
    agreeing = sum(map(agrees_with_the_checker, range(TINY_DAYS)))
    for seed in range(TINY_DAYS):  # these have lanes and blocking too, and raise if they disagree
        test_claims.assert_agrees_with_exhaustive_search(seed)
    return f"{agreeing} of {TINY_DAYS} tiny airports agree", agreeing == TINY_DAYS


def main():
    targets = [tiny_airports()]
    if days.have_datasets():
        print(HEADER)
        contest = solved("Guangzhou", days.guangzhou(), BRIEF)
        as_used = solved("Guangzhou, `init`", days.guangzhou_as_init_writes(), LIMIT)
        objective, share = contest.kpis.objective, as_used.gap / as_used.kpis.objective
        targets += [
            (f"Guangzhou: {objective:.1f}, at most 1332", objective <= 1332),
            (f"Guangzhou: a gap of {contest.gap:.1f}, at most 15", contest.gap <= 15),
            (f"Guangzhou, `init`: a gap of {share:.2%}, at most 2%", share <= 0.02),
        ]
    return report(targets)
