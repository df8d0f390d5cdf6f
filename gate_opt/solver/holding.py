"""Keep track of when each resource is claimed, while a plan is built stay by stay.

Time is cut at every start and end of a window, and a resource has a bit for each piece.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Claims, Floats, Ints
from gate_opt.solver.kernels import ONE, Indices, Words, at, bit, inlined, trailing_zeros


class GateClaims(NamedTuple):
    """Claims, listed by gate for the kernels."""

    first: Indices  # [gate]: where its claims begin
    resource: Indices  # [claim]
    window: Indices
    overlap_cost: Floats
    pieces: Indices  # [stay, window, 2]: the range of pieces of time that it covers
    seconds: Ints  # [piece]: its length


def pieces_of_time(arrays: Arrays) -> tuple[Indices, Ints]:
    """Return each of the stays' windows as a range of pieces of time, and each piece's seconds."""
    instants, pieces = np.unique(arrays.windows, return_inverse=True)
    return pieces.reshape(arrays.windows.shape).astype(np.int32), np.diff(instants)


def by_gate(arrays: Arrays, claims: Claims) -> GateClaims:
    """Return some of the day's claims, listed by gate."""
    claims = claims.only(np.argsort(claims.gate, kind="stable"))
    pieces, seconds = pieces_of_time(arrays)
    return GateClaims(
        first=np.searchsorted(claims.gate, np.arange(len(arrays.open_cost) + 1)).astype(np.int32),
        resource=claims.resource.astype(np.int32),
        window=claims.window.astype(np.int32),
        overlap_cost=claims.overlap_cost,
        pieces=pieces,
        seconds=seconds,
    )


def nothing_held(*lists: GateClaims) -> Words:
    """Return an empty set of pieces of time for each resource of these lists."""
    resources = 1 + max(claims.resource.max(initial=-1) for claims in lists)
    return np.zeros((resources, len(lists[0].seconds) // 64 + 1), dtype=np.uint64)


@inlined
def _words(claims: GateClaims, stay: int, claim: int) -> tuple[int, int]:
    """Return the range of words that have the claim's pieces of time."""
    window = at(claims.window[at(claim)])
    return claims.pieces[at(stay), window, 0] >> 6, (claims.pieces[at(stay), window, 1] + 63) >> 6


@inlined
def _bits(claims: GateClaims, stay: int, claim: int, word: int) -> np.uint64:
    """Return the claim's pieces of time in one of its words."""
    window, bits = at(claims.window[at(claim)]), ~np.uint64(0)
    first, last = claims.pieces[at(stay), window, 0], claims.pieces[at(stay), window, 1]
    if first >> 6 == word:
        bits &= ~(bit(first) - ONE)
    if last >> 6 == word:
        bits &= bit(last) - ONE
    return bits


@inlined
def is_held(claims: GateClaims, held: Words, stay: int, gate: int) -> bool:
    """Return whether anything that the stay would claim at the gate is claimed already."""
    for claim in range(claims.first[at(gate)], claims.first[at(gate + 1)]):
        first, last = _words(claims, stay, claim)
        for word in range(first, last):
            if held[at(claims.resource[at(claim)]), at(word)] & _bits(claims, stay, claim, word):
                return True
    return False


@inlined
def overlap_cost(claims: GateClaims, held: Words, stay: int, gate: int) -> float:
    """Return the cost of the time for which the stay would claim what is claimed already."""
    cost = 0.0
    for claim in range(claims.first[at(gate)], claims.first[at(gate + 1)]):
        first, last = _words(claims, stay, claim)
        for word in range(first, last):
            both = held[at(claims.resource[at(claim)]), at(word)] & _bits(claims, stay, claim, word)
            while both:
                seconds = claims.seconds[at(64 * word + trailing_zeros(both))]
                cost += claims.overlap_cost[at(claim)] * seconds
                both &= both - ONE
    return cost


@inlined
def mark(claims: GateClaims, held: Words, stay: int, gate: int, claimed: bool) -> None:
    """Mark what the stay claims at the gate as `claimed`, or as free."""
    for claim in range(claims.first[at(gate)], claims.first[at(gate + 1)]):
        resource = at(claims.resource[at(claim)])
        first, last = _words(claims, stay, claim)
        for word in range(first, last):
            if claimed:
                held[resource, at(word)] |= _bits(claims, stay, claim, word)
            else:
                held[resource, at(word)] &= ~_bits(claims, stay, claim, word)
