"""The decoder, which turns a vector of real numbers into a valid plan.

There is a number for each stay, and then one for each turn that can be towed, which picks its tows
and so its stays. The decoder walks those stays in order. A stay's number, from 0 to its count of
gates, picks one of the gates that accept it. If that gate is busy the stay takes the next free one.
If none is free it displaces the occupant that leaves last, when that is later than itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.holding import is_held, mark
from gate_opt.solver.kernels import Indices, Words, at, bit, inlined, kernel, pack, trailing_zeros
from gate_opt.solver.layout import (
    NOBODY,
    Layout,
    Mask,
    lay_out,
    offsets,
    single_segments,
    useful_pairs,
)
from gate_opt.solver.placing import PartialPlan, empty_plan, forget, has_room, occupy, settle

Coordinates = NDArray[np.float32]
_NEVER = -(1 << 60)  # in `busy_until`, for a gate that has had no stay

# The picks of tows that choose a stay, by its turn's count of segments and its own segments. The
# picks are in this order: no tow, one after the first segment, both, and one before the last
# segment. So picks next to each other differ by one tow.
_CHOSEN_BY = np.zeros((4, 8), dtype=np.int32)
_CHOSEN_BY[2, [0b11, 0b01, 0b10]] = 0b01, 0b10, 0b10
_CHOSEN_BY[3, [0b111, 0b001, 0b110, 0b010, 0b100, 0b011]] = (
    0b0001,
    0b0110,
    0b0010,
    0b0100,
    0b1100,
    0b1000,
)


class Decoder(NamedTuple):
    """The day's data and the decoder's working space. Each thread needs its own."""

    layout: Layout
    constant: float
    separable: bool  # whether the day has no tows, conflicts, lanes, transfers or split stands
    accepts: Words  # [stay]: the gates that accept it
    first_leaver: Indices  # [stay]: where its list begins in `leavers`
    leavers: Indices  # the stays whose gates come free just before that stay arrives
    free: Words  # the gates that are free
    restricted: Mask  # [gate]: whether a ban or a shared position can keep a stay from it
    occupant: Indices  # [gate]: the last stay put there
    busy_until: Ints  # [gate]: when that stay leaves
    partial: PartialPlan  # the last plan that was decoded
    span: Floats  # [number]: the upper end of its range, which starts at 0
    tow_number: Indices  # [stay]: the number that picks its turn's tows, or NOBODY
    chosen_by: Indices  # [stay]: a bit for each pick of tows that makes it one of the turn's stays

    def plan_of(self, position: NDArray[np.floating]) -> Ints:
        """Return the plan that the vector decodes to."""
        self.scores(position[None, :])
        return self.partial.plan.copy()

    def scores(self, positions: NDArray[np.floating]) -> Floats:
        """Return the objective of each vector's plan. Numbers out of range are clamped."""
        scores = np.empty(len(positions))
        decode_all(self, np.array(positions, dtype=np.float32, order="C"), scores)
        return scores


def decoder_for(arrays: Arrays) -> Decoder:
    """Return a decoder for the day."""
    layout = lay_out(arrays)
    stays, gates = arrays.cost.shape
    accepts = pack(useful_pairs(arrays))
    segment_counts = np.bincount(arrays.turn, single_segments(arrays)).astype(np.int64)
    towable = segment_counts > 1
    tow_number = np.where(towable, stays + np.cumsum(towable) - 1, NOBODY)
    return Decoder(
        layout=layout,
        constant=float(arrays.constant),
        separable=not (
            arrays.has_tows
            or arrays.has_conflicts
            or arrays.has_priced_overlap
            or arrays.has_parts
            or arrays.transfers
        ),
        accepts=accepts,
        first_leaver=offsets(np.bincount(layout.after, minlength=stays + 1)),
        leavers=np.argsort(layout.after, kind="stable").astype(np.int32),
        free=np.zeros(accepts.shape[1], dtype=np.uint64),
        restricted=(np.diff(layout.bans.first) > 0) | (layout.share < 1),
        occupant=np.zeros(gates, dtype=np.int32),
        busy_until=np.zeros(gates, dtype=np.int64),
        partial=empty_plan(layout),
        span=np.append(np.diff(layout.first_option), 2.0 ** (segment_counts[towable] - 1)),
        tow_number=tow_number[arrays.turn].astype(np.int32),
        chosen_by=_CHOSEN_BY[segment_counts[arrays.turn], arrays.segments],
    )


@kernel
def decode_all(decoder: Decoder, positions: Coordinates, scores: Floats) -> None:
    """Write the objective of each vector's plan to `scores`."""
    for particle in range(len(positions)):
        scores[particle] = decode(decoder, positions[particle])


@inlined
def decode(decoder: Decoder, position: Coordinates) -> float:
    """Leave the vector's plan in `decoder.partial`, and return its objective."""
    layout, partial, plan = decoder.layout, decoder.partial, decoder.partial.plan
    for word in range(len(decoder.free)):
        decoder.free[word] = ~np.uint64(0)
    for gate in range(len(decoder.busy_until)):
        decoder.busy_until[gate] = _NEVER
    forget(partial)
    for stay in range(len(plan)):
        _release_gates(decoder, stay)
        plan[stay] = TEMPORARY
        first = layout.first_option[stay]
        count = layout.first_option[stay + 1] - first
        if count == 0 or not _is_chosen(decoder, position, stay):
            continue
        wish = layout.options[at(first + min(max(int(position[stay]), 0), count - 1))]
        gate = _next_free(decoder, stay, wish)
        if gate == TEMPORARY:
            gate = _latest_leaver(decoder, stay)
            if gate == TEMPORARY:
                continue
            plan[at(decoder.occupant[at(gate)])] = TEMPORARY
            mark(layout.bans, partial.held, decoder.occupant[at(gate)], gate, False)
        plan[stay] = gate
        if decoder.restricted[at(gate)]:
            occupy(layout, partial, stay, gate)
        decoder.occupant[at(gate)] = stay
        decoder.busy_until[at(gate)] = layout.end[stay]
        decoder.free[at(gate >> 6)] &= ~bit(gate)
    if decoder.separable:
        return _objective_of_whole_turns(decoder)
    return decoder.constant + settle(layout, partial)


@inlined
def _is_chosen(decoder: Decoder, position: Coordinates, stay: int) -> bool:
    """Return whether the vector's pick of tows makes this one of its turn's stays."""
    number = decoder.tow_number[stay]
    if number == NOBODY:
        return True
    pick = min(max(int(position[at(number)]), 0), int(decoder.span[at(number)]) - 1)
    return decoder.chosen_by[stay] >> pick & 1 == 1


@inlined
def _release_gates(decoder: Decoder, stay: int) -> None:
    """Mark as free the gates whose stays and buffers have ended since the stay before this one."""
    for k in range(decoder.first_leaver[stay], decoder.first_leaver[stay + 1]):
        gate = decoder.partial.plan[at(decoder.leavers[at(k)])]
        decoder.free[at(max(gate, 0) >> 6)] |= bit(gate) * np.uint64(gate != TEMPORARY)


@inlined
def _next_free(decoder: Decoder, stay: int, wish: int) -> int:
    """Return the first gate from `wish` on, and round again, that can take the stay."""
    layout, words = decoder.layout, len(decoder.free)
    word, ahead = wish >> 6, ~(bit(wish) - np.uint64(1))
    for _ in range(words + 1):
        gates = decoder.free[at(word)] & decoder.accepts[stay, at(word)] & ahead
        while gates:
            gate = 64 * word + trailing_zeros(gates)
            if not decoder.restricted[at(gate)] or has_room(layout, decoder.partial, stay, gate):
                return gate
            gates &= gates - np.uint64(1)
        word, ahead = (word + 1 if word + 1 < words else 0), ~np.uint64(0)
    return TEMPORARY


@inlined
def _latest_leaver(decoder: Decoder, stay: int) -> int:
    """Return the gate whose occupant leaves last, among those that the stay may use.

    Return TEMPORARY if no occupant leaves after the stay itself.
    """
    layout = decoder.layout
    found, latest = TEMPORARY, layout.end[stay]
    for k in range(layout.first_option[stay], layout.first_option[stay + 1]):
        gate = layout.options[at(k)]
        leaves = decoder.busy_until[at(gate)]
        if decoder.restricted[at(gate)] and leaves > latest and _banned(decoder, stay, gate):
            continue
        found = gate if leaves > latest else found
        latest = max(leaves, latest)
    return found


@inlined
def _banned(decoder: Decoder, stay: int, gate: int) -> bool:
    """Return whether a ban would keep the stay from a busy gate, even if its occupant left."""
    bans, held = decoder.layout.bans, decoder.partial.held
    mark(bans, held, decoder.occupant[at(gate)], gate, False)
    banned = is_held(bans, held, stay, gate)
    mark(bans, held, decoder.occupant[at(gate)], gate, True)
    return banned


@inlined
def _objective_of_whole_turns(decoder: Decoder) -> float:
    """Return the decoded plan's objective on a separable day, far more quickly than `settle`."""
    layout, total = decoder.layout, decoder.constant
    for gate in range(len(decoder.busy_until)):
        total += layout.open_cost[gate] * (decoder.busy_until[gate] != _NEVER)
    for stay in range(len(decoder.partial.plan)):
        gate = decoder.partial.plan[stay]
        placed = layout.cost[stay, at(max(gate, 0))]
        total += layout.temporary_cost[at(layout.turn[stay]), 0] if gate == TEMPORARY else placed
    return total
