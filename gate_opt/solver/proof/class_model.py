"""The class model: gates that take the same stays at much the same cost are pooled.

It is small, and right about the large terms of the objective: how many stays are placed, and on
how many gates.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import FIXED, Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs, classes, group_pairs
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import covering
from gate_opt.solver.proof.highs import Relaxed, solve_relaxed
from gate_opt.solver.proof.linear_model import Model, build_model
from gate_opt.solver.proof.spreading import spread

_MOST_PAIRS = 15_000
_FEW_STAYS = 150  # the simplex method's time grows faster with stays than with pairs
_FLOW = 3  # times as large, with conflicts


class Start(NamedTuple):
    prices: Floats  # of the stays
    error: float  # roughly how far a price is from its best value
    plan: Ints | None


def grain_of(arrays: Arrays) -> float:
    """Cost differences below this are taken not to decide what is placed or which gates open."""
    whole_turns = arrays.temporary_cost[arrays.turn[arrays.size != FIXED], 0]
    unplaced = float(whole_turns.min()) if len(whole_turns) else 0.0
    return max(0.5 * arrays.dearest_opening, 0.005 * unplaced, 1e-9)


def _pair_count(arrays: Arrays, group_of: Ints) -> int:
    examples = np.unique(group_of, return_index=True)[1]
    return int(np.isfinite(arrays.cost[:, examples]).sum())


def _small_classes(arrays: Arrays, most_pairs: float) -> Ints | None:
    """The finest classes that leave the model small, and not much larger than it has to be."""
    found = classes(arrays, grain_of(arrays))
    count = _pair_count(arrays, found)
    if count > most_pairs:
        return None
    finer = classes(arrays, grain_of(arrays) / 16)
    return finer if _pair_count(arrays, finer) <= min(most_pairs, 1.5 * count) else found


def class_prices(arrays: Arrays, deadline: Deadline) -> Start:
    """The duals of its relaxation, at mean costs. They bound nothing until L is worked out.

    Unless the model is small, or the classes shrink it severalfold, a cold ascent is quicker.
    Neighbour rules set each of their gates apart, so on a large part they are left to the ascent.
    """
    cold = Start(arrays.unplaced_cost / 2, float(arrays.unplaced_cost.max()), None)
    quick = 4000 if len(arrays.start) <= _FEW_STAYS else 1000
    most_pairs = min(_MOST_PAIRS, max(quick, np.isfinite(arrays.cost).sum() / 2.5))
    most_pairs /= _FLOW if arrays.has_conflicts else 1
    small = np.isfinite(arrays.cost).sum() <= quick and not arrays.has_conflicts
    modelled = arrays if small else arrays._replace(exclusions=arrays.exclusions[:0])
    group_of = _small_classes(modelled, most_pairs)
    if group_of is None or deadline.stops():
        return cold
    pairs = group_pairs(modelled, group_of, mean=True)
    model = build_model(modelled, group_of, pairs)
    solved = solve_relaxed(model, deadline)
    if solved is None:
        return cold
    plan = spread(arrays, group_of, pairs.only(solved.values[: len(pairs.stay)] > 0.5))
    rough = deadline.cut_short or len(modelled.exclusions) < len(arrays.exclusions)
    rough |= len(model.visits.tied()) > 0  # the classes' tie prices do not carry over to the gates
    error = cold.error if rough else grain_of(arrays) / 100
    return Start(prices_of(arrays, pairs, model, solved), error, plan)


def prices_of(arrays: Arrays, pairs: Pairs, model: Model, solved: Relaxed) -> Floats:
    stays, count = len(arrays.start), len(pairs.stay)
    # x <= 1 repeats its first row's limit, so its dual is part of that row's price.
    first, rows = covering(arrays)
    capped = np.bincount(rows[first[pairs.stay]], np.minimum(solved.column_duals[:count], 0), stays)
    prices = arrays.unplaced_cost + solved.row_duals[:stays] + capped
    return np.concatenate((prices, solved.row_duals[model.first_exclusion : len(model.row_upper)]))


def tie_prices(model: Model, solved: Relaxed) -> Floats:
    """Return what each tied visit pays for its rows, less the mean of its pair's visits."""
    visits, tied = model.visits, model.visits.tied()
    visit, rows, values = map(np.concatenate, zip(*model.visit_entries, strict=True))
    paid = np.bincount(visit, -solved.row_duals[rows] * values, len(visits.pair))
    mean = np.bincount(visits.pair, paid * visits.share)[visits.pair]
    return (paid - mean)[tied].astype(np.float64)
