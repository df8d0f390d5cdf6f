"""Turn a problem into the solvers' arrays, and their answer back into a plan."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gate_opt.model.arrays import ALL_SEGMENTS, NO_STAND, TEMPORARY, Arrays, Floats, Ints
from gate_opt.model.compiling.choices import Choice, choices
from gate_opt.model.compiling.claims import compile_claims
from gate_opt.model.compiling.costs import conflict_costs, stay_costs
from gate_opt.model.compiling.fixed import counted_once, leaving_out_cost, worth_of_claims
from gate_opt.model.compiling.transfers import compile_transfers
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import RULES, buffers, gate_numbers, immovable, stay_columns
from gate_opt.model.scoring.conflicts import expected_conflicts
from gate_opt.model.scoring.lanes import overlap_minutes
from gate_opt.model.towing import place_of, stays_of

# For each set of a turn's segments that are at gates, the stays that the other segments form. Each
# is a bit mask of consecutive segments.
_STAYS_LEFT = ((7,), (6,), (1, 4), (4,), (3,), (2,), (1,), ())


def compile_problem(problem: Problem) -> Arrays:
    """Return the day's arrays. Stays that cannot change are paid for in the constant.

    A fixed stay that the solvers must see, for its conflicts or later tows, becomes an ordinary one
    with one allowed gate and a penalty for leaving it out. A block has no `turn_index`.
    """
    found, closed = choices(problem)
    stays, number = [choice.stay for choice in found], gate_numbers(problem)
    pair, opening, unplaced = stay_costs(problem, [c.turn_index or 0 for c in found], stays)
    dearest_opening = float(opening.max())
    constant = _cost_of_the_facts(problem, closed, opening)
    forbidden = np.logical_or.reduce([rule(problem, stays) for rule in RULES])
    start, end, _ = stay_columns(stays)
    claims, windows, beside_fixed = compile_claims(problem, stays)
    windows[[choice.turn_index is None for choice in found]] = 0  # a block's claims are facts
    banned = np.isinf(beside_fixed)
    forbidden |= banned
    np.add(pair, beside_fixed, out=pair, where=~banned)
    turn = _turn_numbers(found)
    segments = np.array([choice.segments for choice in found], dtype=np.int64)
    conflict_cost = conflict_costs(problem)
    # The pairs that a block's buffer rules out are forbidden already.
    buffer = buffers(problem, stays) * np.array([c.turn_index is not None for c in found], np.int64)
    least_gap = min(buffers(problem, [*stays, *immovable(problem)]).tolist(), default=0)
    transfers = None
    if problem.transfers:
        of_transfers = compile_transfers(problem, found, turn)
        pair += of_transfers.pair
        unplaced += of_transfers.unplaced
        constant += of_transfers.constant
        transfers = of_transfers.open
    # The most that it costs to clear the way for a tow, even if each aircraft moved shuts in more.
    dearest = unplaced.max(initial=0) + (transfers.most_at_stake if transfers else 0)
    making_way = 3 * float(dearest) * len(problem.blocking)
    for k, choice in enumerate(found):
        if choice.begun:
            forbidden[k] |= np.arange(len(number)) != number.get(choice.stay.gate_id or "")
        if choice.fixed:
            gate = number[str(choice.stay.gate_id)]
            forbidden[k, gate] = False
            pair[k, gate] *= choice.turn_index is not None  # a block's stays are in the constant
            positions = len(problem.positions[str(choice.stay.gate_id)])
            penalty = pair[k, gate] + positions * leaving_out_cost(conflict_cost, least_gap)
            penalty += worth_of_claims(claims.only(claims.gate == gate), windows[k], making_way)
            _force_onto_gate(k, turn, segments, unplaced, penalty)
    pair[forbidden] = np.inf
    arrays = Arrays(
        start=start,
        end=end,
        buffer=buffer,
        cost=pair,
        open_cost=opening,
        turn=turn,
        segments=segments,
        temporary_cost=temporary_costs(turn, segments, unplaced),
        conflict_cost=conflict_cost,
        fixed=np.array([choice.fixed for choice in found], dtype=np.bool_),
        claims=claims,
        windows=windows,
        constant=constant,
        dearest_opening=dearest_opening,
        part_of=np.array([number.get(g.part_of or "", NO_STAND) for g in problem.apron.gates]),
        as_whole=np.array([choice.as_whole for choice in found], dtype=np.int64),
        published=_published(problem, found) if problem.published else None,
        transfers=transfers,
    )
    # The constant has the conflicts among fixed stays, which the solvers would count again.
    return counted_once(arrays)


def _cost_of_the_facts(
    problem: Problem, closed: Sequence[tuple[int, Stay]], opening: Floats
) -> float:
    """Return the cost of the fixed stays, and set `opening` to 0 for the gates that they open.

    `closed` has the stays that no plan can change, each with its turn's index.
    """
    number, stays = gate_numbers(problem), [stay for _, stay in closed]
    pair, _, unplaced = stay_costs(problem, [i for i, _ in closed], stays)
    total = sum(
        unplaced[k] if stay.gate_id is None else pair[k, number[stay.gate_id]]
        for k, stay in enumerate(stays)
    )
    fixed = [stay for own in problem.fixed_stays.values() for stay in own]
    used = sorted({number[p] for s in fixed if s.gate_id for p in problem.positions[s.gate_id]})
    total += opening[used].sum()
    opening[used] = 0.0
    weights = problem.settings.weights
    total += weights.lane * overlap_minutes(problem, fixed, undecided=problem.may_stay_on)
    return float(total + weights.conflict * expected_conflicts(problem, fixed))


def _turn_numbers(found: Sequence[Choice]) -> Ints:
    """Number the stays' turns in order of start. Each block counts as a turn of its own."""
    seen: dict[int, int] = {}
    keys = (
        ~k if choice.turn_index is None else choice.turn_index for k, choice in enumerate(found)
    )
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)


def _force_onto_gate(fixed: int, turn: Ints, segments: Ints, unplaced: Floats, cost: float) -> None:
    """Raise costs in `unplaced`, so that the solvers always place the stay at index `fixed`.

    That stay is its turn's first segment, which then costs `cost` without a gate. The turn's later
    segments cost what they would after a tow. `turn`, `segments` and `unplaced` have each stay's
    turn, its segments and its cost on a temporary stand.
    """
    own = {int(segments[k]): k for k in np.flatnonzero(turn == turn[fixed])}
    for covered, k in own.items():
        if covered & 1:
            unplaced[k] = cost + (unplaced[own[covered ^ 1]] if covered != 1 else 0.0)


def temporary_costs(turn: Ints, segments: Ints, unplaced: Floats) -> Floats:
    """Return, for each turn and each set of its segments at gates, what its other segments cost.

    The arguments have each stay's turn, its segments and its cost on a temporary stand.
    """
    turns = np.arange(turn.max(initial=-1) + 1)
    of_stay, has = np.zeros((len(turns), ALL_SEGMENTS + 1)), np.zeros(len(turns), dtype=np.int64)
    of_stay[turn, segments] = unplaced
    np.bitwise_or.at(has, turn, segments)
    left = [
        sum((of_stay[turns, mask & has] for mask in masks), 0.0 * turns) for masks in _STAYS_LEFT
    ]
    return np.column_stack(left)


def _published(problem: Problem, found: Sequence[Choice]) -> Ints:
    """Return the published plan in terms of these stays.

    Each segment goes to its published gate, and consecutive segments at one gate become one stay.
    """
    number, plan = gate_numbers(problem), np.full(len(found), TEMPORARY)
    wanted: dict[int | None, dict[int, str | None]] = defaultdict(dict)
    for stay, turn_index, segments, begun, _ in found:
        if segments.bit_count() == 1 and turn_index is not None and turn_index in problem.published:
            was = _counterpart(stay, stays_of(stay.turn, problem.published[turn_index]))
            wanted[turn_index][segments] = (stay if begun else was).gate_id
    for k, (stay, turn_index, segments, *_) in enumerate(found):
        gates = wanted.get(turn_index, {})
        inside = {gate_id for segment, gate_id in gates.items() if segment & segments}
        beside = {
            gate_id
            for segment, gate_id in gates.items()
            if segment & ~segments & (segments << 1 | segments >> 1)
        }
        if turn_index is None:
            plan[k] = number[str(stay.gate_id)]
        elif len(inside) == 1 and not inside & beside:
            plan[k] = number.get(inside.pop() or "", TEMPORARY)
    return plan


def _counterpart(segment: Stay, published: list[Stay]) -> Stay:
    """Return the published stay that corresponds to a segment, although times may have moved.

    An arrival or a departure goes with the same end, and parking with the stay at its middle.
    """
    if segment.share:
        return published[0 if segment.arrives else -1]
    return next(
        (stay for stay in published if segment.start + segment.end < 2 * stay.end), published[-1]
    )


def whole_plan(problem: Problem, solved: Ints) -> Plan:
    """Return the day's plan: the solved stays together with those that could not change.

    `solved` has a gate's index, or TEMPORARY, for each stay of the problem's arrays.
    """
    found, closed = choices(problem)
    stays: dict[int, list[Stay]] = defaultdict(list)
    for turn_index, stay in closed:
        stays[turn_index].append(stay)
    options: dict[int, dict[int, tuple[Stay, int]]] = defaultdict(dict)
    for (stay, turn, segments, *_), gate in zip(found, solved.tolist(), strict=True):
        if turn is not None:
            options[turn][segments] = stay, gate
    gate_ids = [gate.gate_id for gate in problem.apron.gates]
    for turn_index, own in options.items():
        placed = {
            segments: s.at(gate_ids[gate])
            for segments, (s, gate) in own.items()
            if gate != TEMPORARY
        }
        left = (mask & max(own) for mask in _STAYS_LEFT[sum(placed)])
        stays[turn_index] += [*placed.values(), *(own[mask][0].at(None) for mask in left if mask)]
    return tuple(
        place_of(sorted(stays[i], key=lambda stay: stay.start)) for i in range(len(problem.turns))
    )
