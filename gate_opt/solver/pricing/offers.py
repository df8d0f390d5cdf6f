"""What a gate is offered for a stay in a negotiation, given what the other gates have picked.

A row (a constraint) with the price p and the penalty r, which is covered c times, adds

    p (1 - c) + r / 2 (1 - c)^2

to the augmented Lagrangian. So covering it once more is worth p - r (c - 1/2). The temporary stands
answer at once: they cover those segments of a turn that are worth their cost there.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import ALL_SEGMENTS, Arrays, Floats
from gate_opt.solver.kernels import Indices, at, inlined
from gate_opt.solver.layout import stays_by_segments

_SETS = ALL_SEGMENTS + 1  # how many sets of a turn's segments there are


class Market(NamedTuple):
    """A negotiation's prices and penalties, and what they make each stay worth to a gate."""

    prices: Floats  # [row]
    penalty: Floats  # [row]
    cover: Floats  # [row]: how many gates have picked it
    offer: Floats  # [stay]
    turn: Indices  # [stay]
    segments: Indices  # [stay]: the set of segments that it covers
    all_segments: Indices  # [turn]: the set of all its segments
    stay_of: Indices  # [turn, set of segments]: the stay that covers just those, or -1
    temporary_cost: Floats  # [turn, the set of its segments at gates]: what its other segments cost
    worth: Floats  # [set of segments]: working space for one turn
    overlap: Floats  # likewise, for the sum of the segments' penalties


def market_for(arrays: Arrays, prices: Floats, penalty: float) -> Market:
    """Return a market in which no gate has picked anything yet."""
    stay_of = stays_by_segments(arrays)
    return Market(
        prices=prices.copy(),
        penalty=np.full(len(prices), float(penalty)),
        cover=np.zeros(len(prices)),
        offer=np.zeros(len(arrays.turn)),
        turn=arrays.turn.astype(np.int32),
        segments=arrays.segments.astype(np.int32),
        all_segments=((stay_of >= 0) * np.arange(_SETS)).max(axis=1).astype(np.int32),
        stay_of=stay_of,
        temporary_cost=np.array(arrays.temporary_cost, order="C"),
        worth=np.zeros(_SETS),
        overlap=np.zeros(_SETS),
    )


@inlined
def worth_of(market: Market, row: int) -> float:
    """Return what covering the row once more is worth."""
    return market.prices[at(row)] - market.penalty[at(row)] * (market.cover[at(row)] - 0.5)


@inlined
def offer_for_constraint(market: Market, row: int, left_out: float) -> float:
    """Return what a gate is offered for covering a constraint that it can cover by itself.

    That is the segment of a turn that has no other, or a row of a resource. `left_out` is
    what it costs if no gate covers it.
    """
    worth = worth_of(market, row)
    return max(min(worth, left_out), worth - market.penalty[at(row)])


@inlined
def add_cover(market: Market, stay: int, amount: float) -> None:
    """Add `amount` to the cover of the stay's segments, and update its turn's offers."""
    turn = market.turn[at(stay)]
    for segment in (1, 2, 4):
        if market.segments[at(stay)] & segment:
            market.cover[at(market.stay_of[at(turn), segment])] += amount
    update_offers(market, turn)


@inlined
def update_offers(market: Market, turn: int) -> None:
    """Set the offer for each of the turn's stays to what it saves in the augmented Lagrangian."""
    all_segments = market.all_segments[at(turn)]
    if all_segments == 1:
        stay = market.stay_of[at(turn), 1]
        market.offer[at(stay)] = offer_for_constraint(
            market, stay, market.temporary_cost[at(turn), 0]
        )
        return
    _add_up(market, turn)
    without, _ = _best_temporary(market, turn, 0)
    for segments in range(1, all_segments + 1):
        stay = market.stay_of[at(turn), at(segments)]
        if stay >= 0:
            with_it, _ = _best_temporary(market, turn, segments)
            market.offer[at(stay)] = market.worth[at(segments)] + without - with_it


@inlined
def temporary_segments(market: Market, turn: int) -> int:
    """Return the set of the turn's segments that the temporary stands cover."""
    _add_up(market, turn)
    return _best_temporary(market, turn, 0)[1]


@inlined
def _add_up(market: Market, turn: int) -> None:
    """Work out `worth` and `overlap` for each set of the turn's segments."""
    segment = 1
    while segment <= market.all_segments[at(turn)]:
        stay = market.stay_of[at(turn), at(segment)]
        worth, penalty = worth_of(market, stay), market.penalty[at(stay)]
        for others in range(segment):
            market.worth[at(segment + others)] = market.worth[at(others)] + worth
            market.overlap[at(segment + others)] = market.overlap[at(others)] + penalty
        segment *= 2


@inlined
def _best_temporary(market: Market, turn: int, also_covered: int) -> tuple[float, int]:
    """Return the turn's least net cost on temporary stands, and the segments that go there.

    The net cost is their cost there less their worth, which `_add_up` must have worked out. One
    more gate is taken to cover the segments `also_covered`, so each is worth its penalty less.
    """
    least, best = np.inf, 0
    for segments in range(market.all_segments[at(turn)] + 1):
        cost = (
            market.temporary_cost[at(turn), at(ALL_SEGMENTS ^ segments)]
            - market.worth[at(segments)]
        )
        cost += market.overlap[at(segments & also_covered)]
        best = segments if cost < least else best
        least = min(cost, least)
    return least, best
