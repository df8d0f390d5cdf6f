"""Improve a plan by branch and bound on one patch of it at a time, with the rest left as it is.

A patch is a stretch of the day, or some gates that could take the same stays. It grows while the
search gets to its end, and shrinks when it does not.
"""

import math

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask
from gate_opt.solver.proof.bound import pace_for
from gate_opt.solver.proof.branching import NODE_WORK, Effort, Goal, Tree
from gate_opt.solver.proof.gap import Found, Gap

_PATCHES = 12  # into so many the work is divided, at least
_MOST_WORK = 1.5e8  # on one patch: beyond it, another patch gains more
_LEAST_GAIN = OPTIMAL_GAP / 10
_GROW, _SHRINK = 1.15, 0.85


def rework(gap: Gap, work: float, seed: int, deadline: Deadline) -> Ints:
    """A plan that is no worse."""
    gap, random = gap.as_it_stands(), np.random.default_rng(seed)
    each, shares = min(work / _PATCHES, _MOST_WORK), dict.fromkeys((_stretch, _rival_gates), 0.5)
    while work > 0 and not gap.closed and not deadline.stops():
        for choose, share in shares.items():
            searched, done = _search(gap, choose(gap, share, random), each, deadline)
            shares[choose] = min(1.0, share * (_GROW if searched else _SHRINK))
            work -= done
    return gap.plan


def _stretch(gap: Gap, share: float, random: np.random.Generator) -> Mask:
    """[pair]."""
    stays = len(gap.plan)
    return np.abs(gap.tree.relaxation.pairs.stay - random.integers(stays)) <= share * stays / 2


def _rival_gates(gap: Gap, share: float, random: np.random.Generator) -> Mask:
    """[pair]: among the groups that share most good pairs with one, for the stays now there."""
    group_of, pairs = gap.tree.relaxation.group_of, gap.tree.relaxation.pairs
    groups, good = group_of.max() + 1, gap.tree.least_with < gap.lower + gap.width / 8
    wanted = np.isin(pairs.stay, pairs.stay[good & (pairs.group == random.integers(groups))])
    shared = np.bincount(pairs.group, good & wanted, groups)[:groups] + 1
    chosen = np.argsort(-shared * random.uniform(0.3, 1, groups))[: math.ceil(share * groups)]
    elsewhere = (gap.plan != TEMPORARY) & ~np.isin(group_of[gap.plan], chosen)
    free = np.bincount(gap.arrays.turn, elsewhere)[gap.arrays.turn] == 0
    return np.isin(pairs.group, [*chosen, groups]) & free[pairs.stay]


def _search(gap: Gap, patch: Mask, work: float, deadline: Deadline) -> tuple[bool, float]:
    """Take a better plan if there is one. Whether the search ended, and the work that it took."""
    tree, cutoff = gap.tree, gap.upper - _LEAST_GAIN
    promising = tree.least_with < gap.lower + gap.width / 2
    relaxation = tree.relaxation.only(tree.used_by(gap.plan) | patch & promising)
    pace = pace_for(gap.width / 2, relaxation.step_factor)
    setting_up = NODE_WORK + 10 * len(patch)
    if pace.iterations * relaxation.size > work:
        return False, setting_up
    ascent = relaxation.ascend(tree.prices, pace, deadline, cutoff)
    if ascent.bound >= cutoff:
        return True, setting_up + ascent.work
    goal = Goal(cutoff, _LEAST_GAIN, gap.enough)
    found = Tree(gap.arrays, relaxation, ascent.prices, ascent.bound).search(
        goal, Effort(work), deadline
    )
    gap.take(Found(found.plan))  # its bound holds within the patch only
    return found.bound > -math.inf, setting_up + ascent.work + found.work
