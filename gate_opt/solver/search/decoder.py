"""From one real number per turn to a valid plan.

The decoder walks the turns in order of arrival. A turn's number, from 0 to its count of gates,
picks one of the gates that accept it. If that gate is busy the turn takes the next free one. If
none is free it displaces the occupant that leaves last, when that is later than itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.kernels import Indices, Words, at, bit, inlined, kernel, pack, trailing_zeros
from gate_opt.solver.layout import Layout, lay_out, offsets, useful_pairs

Positions = NDArray[np.float32]
NOBODY = -1


class Decoder(NamedTuple):
    """Holds its own working space, so each thread needs its own."""

    layout: Layout
    constant: float
    accepts: Words  # [turn]: its gates
    first_leaver: Indices  # [turn]
    leavers: Indices  # the turns whose gates come free just before that turn arrives
    free: Words  # gates
    occupant: Indices  # [gate]: the last turn put there
    busy_until: Ints  # [gate]: when that turn leaves
    plan: Ints  # the last one decoded

    @property
    def span(self) -> Floats:
        """The upper end of each turn's range, which starts at 0."""
        return np.diff(self.layout.first_option).astype(np.float64)

    def plan_of(self, position: NDArray[np.floating]) -> Ints:
        self.scores(position[None, :])
        return self.plan.copy()

    def scores(self, positions: NDArray[np.floating]) -> Floats:
        """The objective of each row's plan. Numbers outside their range count as its ends."""
        scores = np.empty(len(positions))
        decode_all(self, np.array(positions, dtype=np.float32, order="C"), scores)
        return scores


def decoder_for(arrays: Arrays) -> Decoder:
    layout = lay_out(arrays)
    turns, gates = arrays.cost.shape
    accepts = pack(useful_pairs(arrays))
    return Decoder(
        layout=layout,
        constant=float(arrays.constant),
        accepts=accepts,
        first_leaver=offsets(np.bincount(layout.after, minlength=turns + 1)),
        leavers=np.argsort(layout.after, kind="stable").astype(np.int32),
        free=np.zeros(accepts.shape[1], dtype=np.uint64),
        occupant=np.zeros(gates, dtype=np.int32),
        busy_until=np.zeros(gates, dtype=np.int64),
        plan=np.zeros(turns, dtype=np.int64),
    )


@kernel
def decode_all(decoder: Decoder, positions: Positions, scores: Floats) -> None:
    for particle in range(len(positions)):
        scores[particle] = decode(decoder, positions[particle])


@inlined
def decode(decoder: Decoder, position: Positions) -> float:
    """Leave the position's plan in `decoder.plan`, and return its objective."""
    layout, plan = decoder.layout, decoder.plan
    for word in range(len(decoder.free)):
        decoder.free[word] = ~np.uint64(0)
    for gate in range(len(decoder.occupant)):
        decoder.occupant[gate] = NOBODY
    for turn in range(len(plan)):
        _release_gates(decoder, turn)
        plan[turn] = TEMPORARY
        first = layout.first_option[turn]
        count = layout.first_option[turn + 1] - first
        if count == 0:
            continue
        wish = layout.options[at(first + min(max(int(position[turn]), 0), count - 1))]
        gate = _next_free(decoder, turn, wish)
        if gate == TEMPORARY:
            gate = _latest_leaver(decoder, turn)
            if gate == TEMPORARY:
                continue
            plan[at(decoder.occupant[at(gate)])] = TEMPORARY
        plan[turn] = gate
        decoder.occupant[at(gate)] = turn
        decoder.busy_until[at(gate)] = layout.end[turn]
        decoder.free[at(gate >> 6)] &= ~bit(gate)
    return _objective(decoder)


@inlined
def _release_gates(decoder: Decoder, turn: int) -> None:
    for place in range(decoder.first_leaver[turn], decoder.first_leaver[turn + 1]):
        gate = decoder.plan[at(decoder.leavers[at(place)])]
        decoder.free[at(max(gate, 0) >> 6)] |= bit(gate) * np.uint64(gate != TEMPORARY)


@inlined
def _next_free(decoder: Decoder, turn: int, wish: int) -> int:
    """The first gate from `wish` on, and round again, that can take the turn."""
    words = len(decoder.free)
    word, ahead = wish >> 6, ~(bit(wish) - np.uint64(1))
    for _ in range(words + 1):
        gates = decoder.free[at(word)] & decoder.accepts[turn, at(word)] & ahead
        while gates:
            gate = 64 * word + trailing_zeros(gates)
            if _neighbours_allow(decoder, turn, gate):
                return gate
            gates &= gates - np.uint64(1)
        word, ahead = (word + 1 if word + 1 < words else 0), ~np.uint64(0)
    return TEMPORARY


@inlined
def _latest_leaver(decoder: Decoder, turn: int) -> int:
    """The gate whose occupant leaves last, if that is after the turn itself."""
    layout = decoder.layout
    found, latest = TEMPORARY, layout.end[turn]
    for place in range(layout.first_option[turn], layout.first_option[turn + 1]):
        gate = layout.options[at(place)]
        leaves = decoder.busy_until[at(gate)]
        if len(layout.neighbours) and (
            decoder.occupant[gate] == NOBODY or not _neighbours_allow(decoder, turn, gate)
        ):
            continue
        found = gate if leaves > latest else found
        latest = max(leaves, latest)
    return found


@inlined
def _neighbours_allow(decoder: Decoder, turn: int, gate: int) -> bool:
    """Only a gate's last turn can still be there, as turns are placed in order of arrival."""
    layout = decoder.layout
    if len(layout.neighbours) == 0:
        return True
    for rule in range(layout.first_neighbour[gate], layout.first_neighbour[gate + 1]):
        other = decoder.occupant[layout.neighbours[rule, 1]]
        if (
            other != NOBODY
            and layout.end[other] > layout.start[turn]
            and layout.size[turn] >= layout.neighbours[rule, 0]
            and layout.size[other] >= layout.neighbours[rule, 2]
        ):
            return False
    return True


@inlined
def _objective(decoder: Decoder) -> float:
    layout, total = decoder.layout, decoder.constant
    for turn in range(len(decoder.plan)):
        gate = decoder.plan[turn]
        placed, unplaced = layout.cost[turn, at(max(gate, 0))], layout.unplaced_cost[turn]
        total += unplaced if gate == TEMPORARY else placed
    for gate in range(len(decoder.occupant)):
        total += layout.open_cost[gate] * (decoder.occupant[gate] != NOBODY)
    return total
