"""The steps that hand HiGHS a linear model of the pairs of least excess."""

import numpy as np

from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import single_rows
from gate_opt.solver.proof.bound import pace_for
from gate_opt.solver.proof.branching import Tree
from gate_opt.solver.proof.class_model import prices_of, tie_prices
from gate_opt.solver.proof.cuts import with_cuts
from gate_opt.solver.proof.gap import Found, Gap
from gate_opt.solver.proof.highs import find_cuts, round_relaxed, solve_relaxed, solve_whole
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.proof.relaxation import relax_pairs
from gate_opt.solver.proof.spreading import spread

COLUMNS = 4_000  # for each unit of effort; a larger model waits for a later round
PIVOTS = 6  # for each stay and unit of effort
NODES = 4  # for each unit of effort
MOST_COLUMNS = MOST_PIVOTS = 50_000  # more take longer than a day has
FEW_PAIRS = 10  # for each stay: enough choice to get small costs right


def _affordable(effort: int) -> int:
    return min(effort * COLUMNS, MOST_COLUMNS)


def price_exactly(gap: Gap, effort: int, deadline: Deadline) -> Tree | None:
    """The linear relaxation's own prices, and those of its cuts. None if it is too large.

    The interior point method gives a cut a price in the middle of those that are best, which
    therefore need not change during a search.
    """
    tree, arrays = gap.tree, gap.tree.relaxation.costs_in(gap.arrays)
    pairs = tree.relaxation.pairs.only((tree.least_with < gap.upper) | tree.used_by(gap.plan))
    relaxation = relax_pairs(arrays, tree.relaxation.group_of, pairs)
    # With neighbour rules an ascent can stop far short, so on a large model prices come first.
    rough = len(arrays.exclusions) and not tree.exact and relaxation.size > _affordable(4)
    if effort == 1 or relaxation.size > _affordable(effort) * (2 if rough and gap.coarse else 1):
        return None
    model = build_model(arrays, relaxation.group_of, pairs)
    cuts = [] if rough or arrays.has_conflicts else find_cuts(model, deadline)
    solved = solve_relaxed(with_cuts(model, cuts) if cuts else model, deadline, interior=True)
    if solved is None:
        return None
    if cuts:
        relaxation = relaxation.charged_for(cuts, -solved.row_duals[-len(cuts) :].clip(max=0.0))
    prices = np.concatenate((prices_of(arrays, pairs, model, solved), tie_prices(model, solved)))
    ascent = relaxation.ascend(prices, pace_for(0.0, relaxation.step_factor), deadline)
    return Tree(gap.arrays, relaxation, ascent.prices, ascent.bound, exact=True)


def hand_over(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Leave the cuts to HiGHS. A cut on a flow counts handovers, which no price on a pair can."""
    arrays, cutoff = gap.arrays, gap.upper - gap.margin
    pairs, handovers = gap.tree.core(cutoff, gap.plan)
    if len(pairs.stay) + len(handovers) / 2 > _affordable(effort):
        return Found()
    group_of, unplaced = (
        gap.tree.relaxation.group_of,
        arrays.unplaced_cost[single_rows(arrays)].sum(),
    )
    model = build_model(arrays, group_of, pairs, handovers)
    values, bound = solve_whole(model, cutoff - unplaced, gap.margin, NODES * effort, deadline)
    if values is None:
        return Found(None, bound + unplaced)
    chosen = pairs.only(values[: len(pairs.stay)] > 0.5)
    return Found(spread(arrays, group_of, chosen), bound + unplaced)


def round_off(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Round the linear relaxation of the best pairs."""
    tree, slack = gap.tree, gap.grain / 100
    cutoff = gap.lower + slack
    if not gap.coarse:
        if effort < 16:  # branching is quicker, unless the part is large
            return Found()
        slack, cutoff = gap.allowed / 10, np.sort(tree.least_with)[: FEW_PAIRS * len(gap.plan)][-1]
    pairs, handovers = tree.core(cutoff, gap.plan)
    if len(pairs.stay) + len(handovers) / 2 > _affordable(effort):
        return Found()
    group_of, pivots = tree.relaxation.group_of, min(effort * PIVOTS * len(gap.plan), MOST_PIVOTS)
    model = build_model(tree.relaxation.costs_in(gap.arrays), group_of, pairs, handovers)
    # An interior start halves the time on a large day, but slows it while counts are in doubt.
    if (values := round_relaxed(model, slack, pivots, deadline, interior=not gap.coarse)) is None:
        return Found(spent=pivots == MOST_PIVOTS)
    chosen = pairs.only(values[: len(pairs.stay)] > 0.5)
    return Found(spread(gap.arrays, group_of, chosen), spent=True)
