"""Turn the transfers into costs of zones.

A transfer whose zone is known at one end is a cost of the stays at its other end. Only those that
depend on two choices reach the solvers as transfers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import SEGMENT_BITS, Floats, Ints, Transfers
from gate_opt.model.compiling.choices import Choice
from gate_opt.model.problem import Problem

_KNOWN = -1  # in place of a segment, for an end whose zone no plan can change


class TransferCosts(NamedTuple):
    pair: Floats  # [stay, gate]
    unplaced: Floats  # [stay]
    constant: float
    open: Transfers | None


def compile_transfers(problem: Problem, found: Sequence[Choice], turn: Ints) -> TransferCosts:
    """Return the transfers' costs. `turn` has each stay's turn."""
    names = [
        *sorted({gate.zone or gate.terminal or "" for gate in problem.apron.gates} - {""}),
        None,
    ]
    zone = np.array([names.index(gate.transfer_zone) for gate in problem.apron.gates])
    cost = _tables(problem, names)
    ends, known = _ends(problem, found, turn, names)
    (first, second), each = ends.T, np.arange(len(ends))

    single = np.zeros((3 * (turn.max(initial=-1) + 1), len(names)))  # [segment, zone]
    only_first = (first != _KNOWN) & (second == _KNOWN)
    only_second = (first == _KNOWN) & (second != _KNOWN)
    same = (first == second) & (first != _KNOWN)  # they stay with their aircraft
    np.add.at(single, first[only_first], cost[each, :, known[:, 1]][only_first])
    np.add.at(single, second[only_second], cost[each, known[:, 0]][only_second])
    np.add.at(single, first[same], cost[same].diagonal(axis1=1, axis2=2))
    constant = cost[each, known[:, 0], known[:, 1]][(ends == _KNOWN).all(axis=1)].sum()

    segments = np.array([choice.segments for choice in found], dtype=np.int64)
    by_stay = sums_by_stay(single, turn, segments)
    undecided = (ends != _KNOWN).all(axis=1) & ~same
    both = undecided & (np.ptp(cost, axis=(1, 2)) > 0)
    constant += cost[undecided & ~both, 0, 0].sum()
    left = Transfers(zone, ends[both], cost[both], 0 * single) if both.any() else None
    return TransferCosts(by_stay[:, zone], by_stay[:, -1], float(constant), left)


def sums_by_stay(of_segments: Floats, turn: Ints, segments: Ints) -> Floats:
    """Add up values [segment, zone] for each stay, given by its turn and its segments."""
    by_turn = of_segments.reshape(-1, 3, of_segments.shape[1])
    return np.einsum("sb,sbz->sz", segments[:, None] & SEGMENT_BITS > 0, by_turn[turn])


def _tables(problem: Problem, zones: list[str | None]) -> Floats:
    """Return each transfer's cost from each zone to each other."""
    times, weights = problem.transfer_times, problem.settings.weights
    minutes = {
        types: np.array([[times.needed(types, one, other) for other in zones] for one in zones])
        for types in {transfer.types for transfer in problem.transfers}
    }
    cost = np.empty((len(problem.transfers), len(zones), len(zones)))
    for k, transfer in enumerate(problem.transfers):
        available = transfer.available_minutes
        if available > 0:
            needed = minutes[transfer.types]
            cost[k] = weights.transfer * needed / available + weights.missed * (needed > available)
        else:
            cost[k] = weights.transfer + weights.missed
        cost[k] *= transfer.passengers
    return cost


def _ends(
    problem: Problem, found: Sequence[Choice], turn: Ints, zones: list[str | None]
) -> tuple[Ints, Ints]:
    """Return each transfer's two segments and, where one of them is `_KNOWN`, the zone there."""
    arriving, leaving = dict[int | None, int](), dict[int | None, int]()  # segments, by turn
    for choice, number in zip(found, turn.tolist(), strict=True):
        if choice.turn_index is None:
            continue
        if choice.stay.arrives and not choice.begun:
            arriving[choice.turn_index] = 3 * number
        if choice.stay.departs:
            leaving[choice.turn_index] = 3 * number + choice.segments.bit_length() - 1
    ends, stands, fixed = [], [], problem.fixed_stays
    for inbound, outbound, _, from_gate_id in problem.transfers:
        first, second = problem.numbers.get(inbound.key), problem.numbers[outbound.key]
        if first is not None:
            from_gate_id = fixed[first][0].gate_id if first in fixed else None
        stays_put = second in fixed and not problem.open_tows[second]
        ends.append((arriving.get(first, _KNOWN), leaving.get(second, _KNOWN)))
        stands.append((from_gate_id, fixed[second][-1].gate_id if stays_put else None))
    known = [[zones.index(problem.zone_of(gate_id)) for gate_id in pair] for pair in stands]
    return np.array(ends, dtype=np.int64), np.array(known, dtype=np.int64)
