"""Stays that are facts, as stays that the solvers would be foolish to leave out.

Such a stay has one gate, which is kept clear for it. Leaving it out can save two conflicts at most,
so it is made to cost more than that. No solver then needs to know of it, and `tidy` puts it back
into a plan that lacks it.
"""

from collections import defaultdict

import numpy as np

from gate_opt.model.arrays import FIXED, NO_STAND, TEMPORARY, Arrays, Floats, Ints

_MARGIN = 0.01  # above what leaving it out can save


def leaving_out_cost(conflict_cost: Floats, buffer: int) -> float:
    return 2 * float(conflict_cost[min(buffer, len(conflict_cost) - 1)]) + _MARGIN


def _fixed_at(arrays: Arrays) -> dict[int, list[int]]:
    at_gate = defaultdict(list)
    for stay in np.flatnonzero(arrays.size == FIXED).tolist():
        at_gate[int(arrays.cost[stay].argmin())].append(stay)
    return at_gate


def counted_once(arrays: Arrays) -> Arrays:
    """Take the conflicts among fixed stays out of the constant, as the solvers count them too.

    Yesterday's stays alone do not open a gate. So where opening still has a price, leaving them out
    of an idle gate is refunded in the constant, and that refund is added to the price.
    """
    fixed, plan = np.flatnonzero(arrays.size == FIXED), np.full(len(arrays.size), TEMPORARY)
    plan[fixed] = arrays.cost[fixed].argmin(axis=1)
    among = arrays.conflicts_by_position(plan)
    left_out = np.bincount(plan[fixed], arrays.unplaced_cost[fixed], len(among))
    refund = np.where(arrays.open_cost > 0, left_out - among, 0.0)
    constant = arrays.constant - float((among + refund).sum())
    return arrays._replace(open_cost=arrays.open_cost + refund, constant=constant)


def tidy(arrays: Arrays, plan: Ints) -> Ints:
    """A plan that is no worse, and whose objective in the arrays is its true one."""
    plan, rows_placed = plan.copy(), arrays.rows_placed(plan)
    for gate, stays in _fixed_at(arrays).items():
        plan[[stay for stay in stays if not rows_placed[arrays.turn[stay]] & 1]] = gate
        whole = arrays.part_of[gate] if arrays.part_of[gate] != NO_STAND else gate
        there = np.count_nonzero((plan == gate) | (plan == whole))
        if arrays.open_cost[gate] and there == len(stays):
            plan[stays] = TEMPORARY
    if arrays.has_tows and not arrays.buffer[arrays.size != FIXED].all():
        return _without_tows_on_the_spot(arrays, plan)
    return plan


def _without_tows_on_the_spot(arrays: Arrays, plan: Ints) -> Ints:
    """With no buffer, a turn's stay can follow its last one at the same gate. They are one."""
    number = {
        key: n for n, key in enumerate(zip(arrays.turn.tolist(), arrays.rows.tolist(), strict=True))
    }
    last: dict[int, int] = {}  # of each turn's stays so far
    for stay in np.flatnonzero(plan != TEMPORARY).tolist():
        turn = int(arrays.turn[stay])
        before, last[turn] = last.get(turn), stay
        if before is None or (plan[before], arrays.end[before]) != (plan[stay], arrays.start[stay]):
            continue
        whole = number[turn, arrays.rows[before] | arrays.rows[stay]]
        # It is forbidden if its first part, which has happened, breaks a rule.
        if np.isfinite(arrays.cost[whole, plan[stay]]):
            last[turn] = whole
            plan[[whole, before, stay]] = plan[stay], TEMPORARY, TEMPORARY
    return plan
