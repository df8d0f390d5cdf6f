"""Charges for each segment in each zone, which stand in for the costs of its transfers.

A transfer's cost T(a, b) depends on two zones. For any charges f(a) + g(b) <= T(a, b), the day with
the charges in place of the transfers costs no more, so its bounds hold.
"""

import numpy as np

from gate_opt.model.arrays import ALL_SEGMENTS, SEGMENT_BITS, Arrays, Floats, Transfers
from gate_opt.model.compiling.transfers import sums_by_stay
from gate_opt.solver.pricing.relaxation import Relaxation
from gate_opt.solver.pricing.sweeps import Stands


def temporary_charges(charges: Floats) -> Floats:
    """Return [turn, the set of its segments at gates]: the charges for its other segments."""
    left_out = np.arange(ALL_SEGMENTS + 1) & SEGMENT_BITS[:, None] == 0
    return charges[:, -1].reshape(-1, 3) @ left_out


def charged(arrays: Arrays, charges: Floats | None) -> Arrays:
    """Return the arrays with these charges in their costs. No plan's objective changes."""
    if charges is None or (transfers := arrays.transfers) is None:
        return arrays
    least = charges.min(axis=1, keepdims=True)  # it goes to the constant, so no cost is negative
    by_stay = sums_by_stay(charges - least, arrays.turn, arrays.segments)
    return arrays._replace(
        cost=arrays.cost + by_stay[:, transfers.zone],
        temporary_cost=arrays.temporary_cost + temporary_charges(charges - least),
        constant=arrays.constant + float(least.sum()),
        transfers=transfers._replace(charges=transfers.charges + charges),
    )


def uncharged(arrays: Arrays) -> Arrays:
    """Return the arrays without any charges in their costs."""
    return charged(arrays, -arrays.transfers.charges if arrays.transfers else None)


def by_segment(transfers: Transfers, at_ends: Floats) -> Floats:
    """Add up values [transfer, end, zone] for each segment."""
    segments, zones = transfers.charges.shape
    places = transfers.ends[:, :, None] * zones + np.arange(zones)
    sums = np.bincount(places.ravel(), at_ends.ravel(), segments * zones)
    return np.asarray(sums, dtype=np.float64).reshape(segments, zones)


class ZoneCharges:
    """The further charges that a negotiation adds to the costs, and changes as it goes."""

    def __init__(self, arrays: Arrays, transfers: Transfers, relaxation: Relaxation) -> None:
        self._arrays, self._transfers, self._chains = arrays, transfers, relaxation.chains
        zones = transfers.charges.shape[1]
        of_group = np.full(relaxation.group_of.max() + 2, zones - 1)
        of_group[relaxation.group_of] = transfers.zone
        visits, zone = relaxation.visits, of_group[relaxation.pairs.group]
        self._zone = zone if visits is None else zone[visits.pair]  # of each of the chains' pairs
        self._share = np.ones(len(zone)) if visits is None else visits.share
        self._charges = np.zeros(transfers.charges.shape)

    def picked(self, stands: Stands) -> Floats:
        """Return [segment, zone]: the share of the segment's holders that are in each zone."""
        pairs = stands.chain[np.arange(stands.chain.shape[1]) < stands.length[:, None]]
        segment, place = self._arrays.segments_of(self._chains.stay[pairs].astype(np.int64))
        counts = np.zeros(self._charges.shape)
        np.add.at(counts, (segment, self._zone[pairs[place]]), self._share[pairs[place]])
        counts[:, -1] += (1 - counts.sum(axis=1)).clip(min=0)
        return counts / counts.sum(axis=1, keepdims=True)

    def expected(self, shares: Floats) -> Floats:
        """Return what each segment's transfers would cost in each zone, beyond the arrays' charges.

        `shares` [segment, zone] is how likely each of their other ends is to be in each zone.
        """
        transfers = self._transfers
        first, second = shares[transfers.ends.T]
        arriving = np.einsum("tab,tb->ta", transfers.cost, second)
        leaving = np.einsum("tab,ta->tb", transfers.cost, first)
        return by_segment(transfers, np.stack((arriving, leaving), axis=1)) - transfers.charges

    def costs_with(self, charges: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Return the costs of the chains' pairs and of the temporary stands, with these charges.

        They are shifted so that each segment's price holds in the zones that `shares` gives it.
        """
        self._charges = charges - ((charges - self._charges) * shares).sum(axis=1, keepdims=True)
        by_stay = sums_by_stay(self._charges, self._arrays.turn, self._arrays.segments)
        cost = self._chains.cost + by_stay[self._chains.stay, self._zone] * self._share
        return cost, self._arrays.temporary_cost + temporary_charges(self._charges)
