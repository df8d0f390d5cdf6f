"""Each airport rule, as the (turn, gate) pairs that it forbids."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import Ints
from gate_opt.model.problem import Problem
from gate_opt.model.records import SIZES, Stay, Turn

Mask = NDArray[np.bool_]  # [turn, gate]

_LISTS = {  # a gate's list: the part of a turn that must be on it
    "arrival_types": "arrival_type",
    "departure_types": "departure_type",
    "body": "body",
    "aircraft_types": "aircraft_type",
    "airlines": "airline",
}


def size_rank(letter: str | None) -> int:
    return SIZES.index(letter) + 1 if letter else 0


def turn_columns(turns: Sequence[Turn]) -> tuple[Ints, Ints, Ints]:
    """Arrivals, departures and size ranks."""
    rows = [(turn.arrival, turn.departure, size_rank(turn.size)) for turn in turns]
    start, end, size = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
    return start, end, size


def gate_numbers(problem: Problem) -> dict[str, int]:
    return {gate.gate_id: number for number, gate in enumerate(problem.apron.gates)}


def exclusions(problem: Problem) -> Ints:
    """The neighbour rules as rows of `Arrays.exclusions`."""
    number = gate_numbers(problem)
    rows = [
        (number[n.gate_id], number[n.other_gate_id], *map(size_rank, n[2:]))
        for n in problem.apron.neighbours
    ]
    return np.array(rows, dtype=np.int64).reshape(-1, 4)


def _nothing(problem: Problem) -> Mask:
    return np.zeros((len(problem.turns), len(problem.apron.gates)), dtype=np.bool_)


def _immovable(problem: Problem) -> list[Stay]:
    fixed = [Stay(problem.turns[i], gate_id) for i, gate_id in problem.fixed.items()]
    return fixed + list(problem.holds)


def not_accepted(problem: Problem) -> Mask:
    """A gate takes only the types, bodies, aircraft and airlines that it lists."""
    forbidden = _nothing(problem)
    for listing, part in _LISTS.items():
        lists = [getattr(gate, listing) for gate in problem.apron.gates]
        turns_with = defaultdict(list)
        for i, turn in enumerate(problem.turns):
            turns_with[getattr(turn, part)].append(i)
        for label, turns in turns_with.items():
            forbidden[turns] |= [bool(labels) and label not in labels for labels in lists]
    return forbidden


def too_large(problem: Problem) -> Mask:
    """No aircraft is larger than its gate's `max_size`."""
    _, _, size = turn_columns(problem.turns)
    largest = [size_rank(gate.max_size or SIZES[-1]) for gate in problem.apron.gates]
    return size[:, None] > np.array(largest)


def closed(problem: Problem) -> Mask:
    """No stay overlaps a closure of its gate."""
    forbidden, number = _nothing(problem), gate_numbers(problem)
    start, end, _ = turn_columns(problem.turns)
    for closure in problem.apron.closures:
        forbidden[:, number[closure.gate_id]] |= (start < closure.end) & (closure.start < end)
    return forbidden


def taken(problem: Problem) -> Mask:
    """A turn that cannot move holds its gate for its stay, and a buffer on either side."""
    forbidden, number = _nothing(problem), gate_numbers(problem)
    start, end, _ = turn_columns(problem.turns)
    buffer = problem.settings.buffer_seconds
    for turn, gate_id in _immovable(problem):
        if gate_id is not None:
            near = (start < turn.departure + buffer) & (turn.arrival < end + buffer)
            forbidden[:, number[gate_id]] |= near
    return forbidden


def beside_fixed_neighbour(problem: Problem) -> Mask:
    """A turn that cannot move keeps large aircraft off its neighbours while it is there."""
    forbidden, number = _nothing(problem), gate_numbers(problem)
    start, end, size = turn_columns(problem.turns)
    beside = defaultdict(list)
    for gate, other, least, other_least in exclusions(problem).tolist():
        beside[gate].append((least, other, other_least))
        beside[other].append((other_least, gate, least))
    for turn, gate_id in _immovable(problem):
        for least, other, other_least in beside[number[gate_id]] if gate_id is not None else ():
            if size_rank(turn.size) >= least:
                during = (start < turn.departure) & (turn.arrival < end)
                forbidden[:, other] |= during & (size >= other_least)
    return forbidden


RULES: tuple[Callable[[Problem], Mask], ...] = (
    not_accepted,
    too_large,
    closed,
    taken,
    beside_fixed_neighbour,
)
