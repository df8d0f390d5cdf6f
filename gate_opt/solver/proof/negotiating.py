"""Find better plans by negotiation from the bound's prices, for a component or a patch of it.

A negotiation's first penalty is given here as a total for all stays. Its plan ends about a
twentieth of that total above the best one that it could have found.

A tree's `least_with` has, for each pair, the least objective of any plan with that pair: the bound
plus the pair's reduced cost.
"""

import math
from itertools import cycle

import numpy as np

from gate_opt.model.arrays import TEMPORARY
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask
from gate_opt.solver.pricing.negotiation import find_plan, find_prices, sweep_work
from gate_opt.solver.pricing.relaxation import Relaxation
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult

SWEEPS = 1000  # a plan from fewer is seldom good where the relaxation is fractional
_QUICK_SWEEPS = 200  # enough where the relaxation is integral
_WORK_PER_SECOND = 3e8  # roughly, in pairs visited
_MOST_WORK = 100_000_000  # for each unit of effort, in pairs visited
_SET_UP_SWEEPS = 30  # starting a negotiation costs as much as this many sweeps
_SET_UP_WORK = 1_000_000  # and this many pairs visited besides
_PATCH_SWEEPS_PER_DECADE = 60
_GROW, _SHRINK = 1.15, 0.95  # the factors by which a patch's share of the component changes


def negotiate_first_plan(search: ComponentSearch, seed: int, deadline: Deadline) -> None:
    """Improve a seed's plan: try briefly for one right at the bound, and then for one near it.

    The first try is left out if it would take most of the time.
    """
    if search.closed:
        return
    quick_seconds = _QUICK_SWEEPS * sweep_work(search.tree.relaxation) / _WORK_PER_SECOND
    if not deadline.stops(needed=1.5 * quick_seconds):
        _attempt(search, 10 * search.allowed_gap, _QUICK_SWEEPS, seed, deadline.share(0.3))
    penalty = min(2 * search.resolution, 10 * search.gap)
    _attempt(search, penalty, SWEEPS, seed, deadline)


def negotiate(search: ComponentSearch, effort: int, deadline: Deadline) -> StepResult:
    """Look for a better plan by negotiating the whole component, for longer at more effort."""
    search, left = search.snapshot(), _sweeps_for(search, effort)
    sweeps, random = left // 2, np.random.default_rng(effort)
    for firmness in cycle((1.5, 0.15)):
        if sweeps < SWEEPS or left < sweeps / 2 or search.closed or deadline.stops():
            break
        penalty, seed = firmness * (search.upper - search.tree.bound), int(random.integers(2**31))
        made = _attempt(search, penalty, sweeps, seed, deadline, afresh=True)
        left -= _work(search.tree.relaxation, made) // sweep_work(search.tree.relaxation)
    return StepResult(search.plan)


def _sweeps_for(search: ComponentSearch, effort: int) -> int:
    """Return how many sweeps of the whole component are allowed at this effort."""
    return effort * min(SWEEPS, _MOST_WORK // sweep_work(search.tree.relaxation))


def _attempt(
    search: ComponentSearch,
    penalty: float,
    sweeps: int,
    seed: int,
    deadline: Deadline,
    afresh: bool = False,
) -> int:
    """Negotiate once, on the pairs that a better plan can have, and give `search` any such plan.

    The stands begin empty if `afresh`, and otherwise as the present plan has them. Return the
    sweeps that it took.
    """
    if search.closed or deadline.stops():
        return 0
    tree, each = search.tree, penalty / len(search.plan)
    core = tree.relaxation.only(tree.least_with < search.upper)
    start = None if afresh else search.plan
    plan, made = find_plan(search.arrays, core, tree.prices, each, sweeps, seed, deadline, start)
    search.take(StepResult(plan))
    return made


def patch(search: ComponentSearch, effort: int, deadline: Deadline) -> StepResult:
    """Negotiate one patch of the plan at a time, with the rest left where it is.

    A patch is a stretch of the day, or some gates that could take the same stays. It grows while
    its own bound shows that it holds no better plan, and otherwise shrinks.
    """
    search, random = search.snapshot(), np.random.default_rng(effort)
    if effort == 1:  # at the least effort, the cuts of a small component are quicker
        return StepResult()
    work = _sweeps_for(search, effort) * sweep_work(search.tree.relaxation)
    shares = dict.fromkeys((_stretch, _rival_gates), 0.4)
    for choose in cycle(shares):
        if work <= 0 or search.closed or deadline.stops():
            break
        chosen, seed = choose(search, shares[choose], random), int(random.integers(2**31))
        exhausted, done = _rework(search, chosen, seed, deadline)
        shares[choose] = min(1.0, shares[choose] * (_GROW if exhausted else _SHRINK))
        work -= done
    return StepResult(search.plan)


def _stretch(search: ComponentSearch, share: float, random: np.random.Generator) -> Mask:
    """Mark the pairs of the stays in a random stretch of the day, about `share` of them all."""
    stays = len(search.plan)
    return np.abs(search.tree.relaxation.pairs.stay - random.integers(stays)) <= share * stays / 2


def _rival_gates(search: ComponentSearch, share: float, random: np.random.Generator) -> Mask:
    """Mark the pairs of the groups that compete most with a random one for its stays.

    About `share` of all groups are chosen. Turns that the plan has at any other gate are left out.
    """
    group_of, pairs = search.tree.relaxation.group_of, search.tree.relaxation.pairs
    groups, good = group_of.max() + 1, search.tree.least_with < search.lower + search.gap / 8
    wanted = np.isin(pairs.stay, pairs.stay[good & (pairs.group == random.integers(groups))])
    shared = np.bincount(pairs.group, good & wanted, groups)[:groups] + 1
    chosen = np.argsort(-shared * random.uniform(0.3, 1, groups))[: math.ceil(share * groups)]
    elsewhere = (search.plan != TEMPORARY) & ~np.isin(group_of[search.plan], chosen)
    free = np.bincount(search.arrays.turn, elsewhere)[search.arrays.turn] == 0
    return np.isin(pairs.group, chosen) & free[pairs.stay]


def _rework(
    search: ComponentSearch, chosen: Mask, seed: int, deadline: Deadline
) -> tuple[bool, int]:
    """Negotiate the chosen pairs, and take any better plan.

    Return whether the patch can hold no better plan, and the work done.
    """
    arrays, tree = search.arrays, search.tree
    temporary = tree.relaxation.pairs.group > tree.relaxation.group_of.max()
    kept = tree.used_by(search.plan) | temporary | chosen & (tree.least_with < search.upper)
    relaxation, error = tree.relaxation.only(kept), (search.upper - tree.bound) / 2
    precision = max(error / 1e4, search.allowed_gap / 10) / len(search.plan)
    prices, made = find_prices(
        arrays, relaxation, tree.prices, (error, precision), _PATCH_SWEEPS_PER_DECADE, deadline
    )
    room = search.upper - relaxation.bound_at(prices)
    exhausted = room < max(error / 100, search.allowed_gap / 10)
    if not exhausted:
        penalty = room / len(search.plan)
        plan, more = find_plan(arrays, relaxation, prices, penalty, SWEEPS, seed, deadline)
        search.take(StepResult(plan))
        made += more
    return exhausted, _work(relaxation, made)


def _work(relaxation: Relaxation, sweeps: int) -> int:
    """Return the work of setting up a negotiation and making these sweeps, in pairs visited."""
    return (sweeps + _SET_UP_SWEEPS) * sweep_work(relaxation) + _SET_UP_WORK
