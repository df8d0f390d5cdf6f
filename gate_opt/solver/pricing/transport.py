"""Find the charges for zones that give the highest bound.

They are the dual prices of the linear relaxation that gives each transfer a joint distribution of
two zones. Given the distribution of each segment's zone, that is an optimal transport problem for
each transfer, which Sinkhorn's iteration solves with smoothing.
"""

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Transfers
from gate_opt.solver.layout import Mask
from gate_opt.solver.pricing.zone_charges import by_segment

_FIRST_SMOOTHING, _LAST_SMOOTHING = 0.1, 1e-4  # as shares of a transfer's range of costs
_STEP = 0.3  # by which the logarithms of the shares follow the zones that are picked
_NEVER = -1e30  # the logarithm of the share in a zone that is not possible


class Transport:
    """The state of the search: each segment's share in each zone, and the departures' charges."""

    def __init__(self, arrays: Arrays, transfers: Transfers) -> None:
        """Start with all possible zones equally likely."""
        self._transfers = transfers
        self._possible = _possible_zones(arrays, transfers)
        self._range = np.ptp(transfers.cost, axis=(1, 2))
        # The transfers are the last axis here, and the numbers short, which numpy is quickest with.
        above_least = transfers.cost - transfers.cost.min(axis=(1, 2), keepdims=True)
        self._cost = (above_least.transpose(1, 2, 0) / self._range).astype(np.float32, order="C")
        self._preferences = np.zeros(transfers.charges.shape)  # smoothing times log(share)
        self._leaving = np.zeros_like(self._cost[0])  # g [zone, transfer], as a share of the range

    def step(self, picked: Floats, progress: float) -> Floats:
        """Move the shares towards the zones `picked`, and return the smoothed charges for them.

        The smoothing falls as `progress` goes from 0 to 1.
        """
        smoothing = _FIRST_SMOOTHING * (_LAST_SMOOTHING / _FIRST_SMOOTHING) ** progress
        preferences = np.where(self._possible, self._preferences, _NEVER)
        shares = np.exp((preferences - preferences.max(axis=1, keepdims=True)) / smoothing)
        moves = _STEP * smoothing * (picked - shares / shares.sum(axis=1, keepdims=True))
        self._preferences += moves
        first, second = (preferences + moves).astype(np.float32)[self._transfers.ends.T]
        arriving = first.T + _soft_minimum(self._cost - self._leaving, 1, smoothing)
        leaving = second.T + _soft_minimum(self._cost - arriving[:, None], 0, smoothing)
        self._leaving = leaving - leaving.max(axis=0)
        at_ends = np.stack((arriving - arriving.max(axis=0), self._leaving)) * self._range
        return by_segment(self._transfers, at_ends.transpose(2, 0, 1)) * self._possible

    def charges(self) -> Floats:
        """Return the charges, made exact: each is the most that the other end's leave room for.

        The zones that are not possible are charged last, so that they lower no other charge.
        """
        cost, barred = self._transfers.cost, ~self._possible[self._transfers.ends]
        leaving = (self._leaving * self._range).T
        for _ in range(2):
            arriving = (cost - np.where(barred[:, 1], -np.inf, leaving)[:, None, :]).min(axis=2)
            leaving = (cost - np.where(barred[:, 0], -np.inf, arriving)[:, :, None]).min(axis=1)
        leaving = (cost - arriving[:, :, None]).min(axis=1)
        return by_segment(self._transfers, np.stack((arriving, leaving), axis=1))


def _soft_minimum(values: Floats, axis: int, smoothing: float) -> Floats:
    """Return -smoothing log sum exp(-values / smoothing) along an axis. It overwrites `values`."""
    least = values.min(axis=axis, keepdims=True)
    values -= least
    values /= -smoothing
    weights = np.exp(values.clip(min=-30, out=values), out=values)
    return least.squeeze(axis) - smoothing * np.log(weights.sum(axis=axis))


def _possible_zones(arrays: Arrays, transfers: Transfers) -> Mask:
    """Return a mask [segment, zone] of the zones in which each segment can be."""
    zones = np.arange(transfers.charges.shape[1])
    of_stays = np.isfinite(arrays.cost) @ (transfers.zone[:, None] == zones)
    segment, stay = arrays.segments_of(np.arange(len(arrays.start)))
    possible = np.tile(zones == zones[-1], (len(transfers.charges), 1))
    np.logical_or.at(possible, segment, of_stays[stay])
    return possible
