"""Model each fixed stay as an ordinary one, with a penalty that forces it onto its gate.

Such a stay has one gate, which is kept clear for it. Leaving it out can save at most two conflicts
and what the tow at its end claims, so it is made to cost more than that. No solver then needs to
know of it, and `with_fixed_stays` puts it back into a plan that lacks it.
"""

from collections import defaultdict

import numpy as np

from gate_opt.model.arrays import NO_STAND, TEMPORARY, Arrays, Claims, Floats, Ints

_MARGIN = 0.01  # how much more leaving it out costs than it can save


def leaving_out_cost(conflict_cost: Floats, buffer: int) -> float:
    """Return the penalty for leaving out a fixed stay: more than the two conflicts it can save.

    `buffer` is the shortest possible gap between two stays, in seconds, where conflicts cost most.
    """
    return 2 * float(conflict_cost[min(buffer, len(conflict_cost) - 1)]) + _MARGIN


def worth_of_claims(claims: Claims, windows: Ints, making_way: float) -> float:
    """Return the most that a stay's claims can cost. `making_way` is that for all of its bans."""
    seconds = np.diff(windows)[:, 0]
    in_lanes = seconds[claims.priced.window] @ claims.priced.overlap_cost
    return float(in_lanes + making_way * seconds[claims.bans.window].any())


def _in_the_way(arrays: Arrays, plan: Ints, stay: int) -> Ints:
    """Return the plan's stays at other gates that clash with this one under a ban.

    They claim the same resource at the same time, where overlap is not allowed.
    """
    bans, found = arrays.claims.bans, [np.zeros(0, dtype=np.int64)]
    for own in np.flatnonzero(bans.gate == plan[stay]):
        start, end = arrays.windows[stay, bans.window[own]]
        rivals = bans.only((bans.resource == bans.resource[own]) & (bans.gate != plan[stay]))
        others, claim = np.nonzero(plan[:, None] == rivals.gate)
        first, last = arrays.windows[others, rivals.window[claim]].T
        found.append(others[np.maximum(first, start) < np.minimum(last, end)])
    return np.concatenate(found)


def _fixed_at(arrays: Arrays) -> dict[int, list[int]]:
    """Return the fixed stays at each gate."""
    at_gate = defaultdict(list)
    for stay in np.flatnonzero(arrays.fixed).tolist():
        at_gate[int(arrays.cost[stay].argmin())].append(stay)
    return at_gate


def counted_once(arrays: Arrays) -> Arrays:
    """Take the conflicts among fixed stays out of the constant, as the solvers count them too.

    Yesterday's stays alone do not open a gate, so a solver leaves them out of a gate that it does
    not otherwise use. Where opening still has a cost, their penalty is therefore refunded in the
    constant, and the refund is added to the opening cost.
    """
    fixed, plan = np.flatnonzero(arrays.fixed), np.full(len(arrays.start), TEMPORARY)
    plan[fixed] = arrays.cost[fixed].argmin(axis=1)
    among = arrays.conflicts_by_position(plan)
    left_out = np.bincount(plan[fixed], arrays.unplaced_cost[fixed], len(among))
    refund = np.where(arrays.open_cost > 0, left_out - among, 0.0)
    constant = arrays.constant - float((among + refund).sum())
    return arrays._replace(open_cost=arrays.open_cost + refund, constant=constant)


def with_fixed_stays(arrays: Arrays, plan: Ints) -> Ints:
    """Put the fixed stays back into a plan, so that its objective is the true one.

    The result is never worse than the plan.
    """
    plan, segments_placed = plan.copy(), arrays.segments_placed(plan)
    for gate, stays in _fixed_at(arrays).items():
        # Bit 1 is the turn's first segment, which a longer stay of the turn may cover already.
        missing = [stay for stay in stays if not segments_placed[arrays.turn[stay]] & 1]
        plan[missing] = gate
        blockers = [other for stay in missing for other in _in_the_way(arrays, plan, stay)]
        if blockers:
            plan[blockers] = TEMPORARY  # these may be on the ground, and need putting back in turn
            return with_fixed_stays(arrays, plan)
        whole = arrays.part_of[gate] if arrays.part_of[gate] != NO_STAND else gate
        there = np.count_nonzero((plan == gate) | (plan == whole))
        # Yesterday's stays alone must not open a gate. The constant refunds leaving them out.
        if arrays.open_cost[gate] and there == len(stays):
            plan[stays] = TEMPORARY
    if arrays.has_tows and not arrays.buffer[~arrays.fixed].all():
        return _merge_stays_at_one_gate(arrays, plan)
    return plan


def _merge_stays_at_one_gate(arrays: Arrays, plan: Ints) -> Ints:
    """Merge a turn's consecutive stays at one gate, which can happen where there is no buffer."""
    number = {
        key: n
        for n, key in enumerate(zip(arrays.turn.tolist(), arrays.segments.tolist(), strict=True))
    }
    last: dict[int, int] = {}  # each turn's latest stay so far
    for stay in np.flatnonzero(plan != TEMPORARY).tolist():
        turn = int(arrays.turn[stay])
        before, last[turn] = last.get(turn), stay
        if before is None or (plan[before], arrays.end[before]) != (plan[stay], arrays.start[stay]):
            continue
        whole = number[turn, arrays.segments[before] | arrays.segments[stay]]
        # The merged stay is forbidden if its first part, which has happened, breaks a rule.
        if np.isfinite(arrays.cost[whole, plan[stay]]):
            last[turn] = whole
            plan[[whole, before, stay]] = plan[stay], TEMPORARY, TEMPORARY
    return plan
