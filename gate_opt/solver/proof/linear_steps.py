"""The steps of the proof that hand HiGHS a linear model of the pairs of least reduced cost."""

import math

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs, group_pairs
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import covering, single_segments
from gate_opt.solver.pricing.ascent import StepSchedule
from gate_opt.solver.pricing.relaxation import relax_pairs
from gate_opt.solver.pricing.zone_charges import uncharged
from gate_opt.solver.proof.branching import Tree
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult
from gate_opt.solver.proof.highs import Relaxed, find_cuts, solve_integer, solve_relaxed
from gate_opt.solver.proof.linear_model import Model, add_transfers, build_model
from gate_opt.solver.proof.spreading import spread

COLUMNS = 2_000  # the columns allowed at an effort of 1; a larger model waits for a later round
MOST_COLUMNS = 50_000  # a larger model would take too long for a day's time limit
NODES = 4  # for each unit of effort


def _affordable(effort: int) -> float:
    """Return how many columns a model may have at this effort.

    HiGHS's time grows about with their square.
    """
    return min(math.sqrt(effort) * COLUMNS, MOST_COLUMNS)


def can_cut(arrays: Arrays) -> bool:
    """Return whether cuts can be priced, which those on handovers, overlaps or transfers cannot."""
    return not (arrays.has_conflicts or arrays.has_priced_overlap or arrays.transfers)


def price_cuts(search: ComponentSearch, effort: int, deadline: Deadline) -> Tree | None:
    """Return a tree with the prices of the linear relaxation and its cuts, or None if too large.

    The present tree is returned if no cut is found, and None if HiGHS finds no solution in time.
    The interior point method gives a cut a price in the middle of those that are best, which
    therefore need not change during a search.
    """
    tree, arrays = search.tree, search.tree.relaxation.costs_in(search.arrays)
    kept = tree.possible(search.upper, search.plan)
    if tree.relaxation.only(kept).size > _affordable(effort):
        return None
    pairs = tree.relaxation.pairs.only(kept)
    model = build_model(arrays, tree.relaxation.group_of, pairs)
    if not (cuts := find_cuts(model, deadline)):
        return tree
    weights, limits = map(np.array, zip(*cuts, strict=True))
    model.add_dense_rows(weights, limits)
    if (solved := solve_relaxed(model, deadline, interior=True)) is None:
        return None
    charges = -solved.row_duals[-len(cuts) :].clip(max=0.0)
    relaxation = relax_pairs(arrays, tree.relaxation.group_of, pairs)
    relaxation = relaxation.charged_for(weights, limits, charges)
    prices = np.concatenate((prices_of(arrays, pairs, model, solved), tie_prices(model, solved)))
    factor = relaxation.step_factor
    ascent = relaxation.ascend(prices, StepSchedule(factor * 1e-3, factor * 1e-5, 240), deadline)
    return Tree(search.arrays, relaxation, ascent.prices, ascent.bound)


def solve_in_highs(search: ComponentSearch, effort: int, deadline: Deadline) -> StepResult:
    """Let HiGHS cut and branch on the pairs that a better plan can have.

    Where our own cuts can be used they are quicker, so HiGHS gets only a much smaller model.
    """
    cutoff = search.upper - search.margin
    most_columns = _affordable(effort) / (8 if can_cut(search.arrays) else 1)
    # The pairs are counted first, as listing the handovers of very many takes seconds.
    if search.tree.possible(cutoff, search.plan).sum() > most_columns:
        return StepResult()
    pairs, handovers = search.tree.core(cutoff, search.plan)
    if len(pairs.stay) + len(handovers) / 2 > most_columns:
        return StepResult()
    arrays, group_of = uncharged(search.arrays), search.tree.relaxation.group_of
    unplaced = arrays.constant + arrays.unplaced_cost[single_segments(arrays)].sum()
    model = build_model(arrays, group_of, _at_true_costs(arrays, group_of, pairs), handovers)
    if arrays.transfers:
        columns_before = len(model.cost)
        add_transfers(model, arrays, arrays.transfers, group_of, pairs)
        if len(model.cost) - columns_before > most_columns:
            return StepResult()
    # The model's objective leaves out `unplaced`, the cost of every segment on a temporary stand.
    values, bound = solve_integer(model, cutoff - unplaced, search.margin, NODES * effort, deadline)
    if values is None:
        return StepResult(None, bound + unplaced)
    chosen = pairs.only(values[: len(pairs.stay)] > 0.5)
    return StepResult(spread(arrays, group_of, chosen), bound + unplaced)


def _at_true_costs(arrays: Arrays, group_of: Ints, pairs: Pairs) -> Pairs:
    """Return the pairs without any charges for cuts, which only their own tree refunds."""
    true, stays = group_pairs(arrays, group_of), len(arrays.start)
    return true.only(
        np.searchsorted(true.group * stays + true.stay, pairs.group * stays + pairs.stay)
    )


def prices_of(arrays: Arrays, pairs: Pairs, model: Model, solved: Relaxed) -> Floats:
    """Return the Lagrangian prices that correspond to the linear model's duals."""
    stays, count = len(arrays.start), len(pairs.stay)
    # x <= 1 repeats its first row's limit, so its dual is part of that row's price.
    first, segments = covering(arrays)
    capped = np.bincount(
        segments[first[pairs.stay]], np.minimum(solved.column_duals[:count], 0), stays
    )
    prices = arrays.unplaced_cost + solved.row_duals[:stays] + capped
    return np.concatenate((prices, solved.row_duals[model.resource_rows]))


def tie_prices(model: Model, solved: Relaxed) -> Floats:
    """Return the tie prices that correspond to the linear model's duals.

    There is one for each visit of a pair that has several. It is what the visit pays for its rows,
    less the mean of that over its pair's visits.
    """
    visits, tied = model.visits, model.visits.tied()
    visit, rows, values = map(np.concatenate, zip(*model.visit_entries, strict=True))
    paid = np.bincount(visit, -solved.row_duals[rows] * values, len(visits.pair))
    mean = np.bincount(visits.pair, paid * visits.share)[visits.pair]
    return (paid - mean)[tied].astype(np.float64)
