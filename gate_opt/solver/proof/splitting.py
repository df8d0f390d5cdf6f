"""Divide a node of the branch and bound in two.

Large decisions come first: how many gates open, in which class of gates a stay stands, and only
then at which gate. Branching on single gates first would try one near twin after another.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Claims, Floats, Ints
from gate_opt.solver.alike_gates import classes, cost_resolution
from gate_opt.solver.layout import Mask
from gate_opt.solver.pricing.relaxation import Relaxation
from gate_opt.solver.proof.linear_model import pair_segments

DOUBT = 0.2  # a value this far from a whole number is taken to be fractional


class Child(NamedTuple):
    relaxation: Relaxation
    decision: tuple[int, int] | None = None  # 0 for "not there" or 1 for "there", and the stay


def fractional(values: Floats) -> Mask:
    """Return a mask of the values that are more than `DOUBT` from a whole number."""
    return np.abs(values - np.rint(values)) > DOUBT


class Splitter:
    """Chooses what to branch on by pseudo-costs: how much each stay has raised the bound."""

    def __init__(self, arrays: Arrays, group_of: Ints) -> None:
        # Gates that differ only in their claims belong to one class.
        unruled = arrays._replace(claims=Claims.none())
        self._arrays = arrays
        self._class_of = np.full(group_of.max() + 2, len(group_of))  # the last: temporary stands
        self._class_of[group_of] = classes(unruled, cost_resolution(arrays) / 16)
        length = arrays.end - arrays.start + arrays.buffer
        # Until more is learnt, long stays are taken to matter more.
        self._gains = np.tile(0.1 * np.sqrt(length / length.mean()), (2, 1))
        self._observations = np.ones_like(self._gains)

    def learn(self, child: Child, gain: float) -> None:
        """Record a branch's `gain`: its rise in the bound, as a share of the way to the cutoff."""
        if child.decision is not None:
            self._gains[child.decision] += min(1.0, max(0.0, gain))
            self._observations[child.decision] += 1

    def split(
        self, node: Relaxation, usage: Floats, opened: Floats, undecided: Mask
    ) -> list[Child]:
        """Return two children that hold all of the node's plans, the likelier one last.

        `usage` has each pair's value in the node's fractional solution, and `opened` each group's
        number of open gates. `undecided` marks the pairs with a segment that could go elsewhere.
        """
        return _split_on_gates(node, opened) or self._split_on_stay(node, usage, undecided)

    def _split_on_stay(self, node: Relaxation, usage: Floats, undecided: Mask) -> list[Child]:
        """Branch on whether a stay is in one class of gates or, failing that, in one group."""
        stay, group = node.pairs.stay, node.pairs.group
        place = self._class_of[group] * self._gains.shape[1] + stay
        share = np.bincount(place, usage)[place]
        segments, of_pair = pair_segments(self._arrays, node.pairs)
        elsewhere = np.bincount(place)[place][of_pair] < np.bincount(segments)[segments]
        # A segment whose price has a finite ceiling may also be left on a temporary stand.
        has_other_place = (
            np.bincount(of_pair, elsewhere | np.isfinite(node.chains.ceiling[segments])) > 0
        )
        doubtful = fractional(share) & (share < 1) & has_other_place
        if not doubtful.any():
            place, share = np.arange(len(stay)), usage
            doubtful = fractional(share) & (share < 1) & undecided
        if doubtful.any():
            stakes = (
                (self._gains / self._observations + 1e-3).prod(axis=0)[stay] * share * (1 - share)
            )
            pair = np.argmax(np.where(doubtful, stakes, -np.inf))
        else:
            pair = np.argmin(np.where(undecided, np.abs(share - 0.6), np.inf))
        chosen, there = int(stay[pair]), place == place[pair]
        its_segments = segments[of_pair == pair]
        rivals = np.bincount(of_pair, np.isin(segments, its_segments)) > 0
        # With no ceiling on their prices, the stay's segments must be covered, and only there.
        placed = node.only(there | ~rivals).setting("ceiling", its_segments, np.inf)
        return [Child(node.only(~there), (0, chosen)), Child(placed, (1, chosen))]


def _split_on_gates(node: Relaxation, opened: Floats) -> list[Child]:
    """Branch on how many of a group's gates are open, if that is fractional anywhere."""
    stakes = fractional(opened) * node.chains.open_cost * (opened % 1)
    if not stakes.any():
        return []
    group = int(stakes.argmax())
    fewer = node.setting("most_open", group, np.floor(opened[group]))
    return [Child(fewer), Child(node.setting("least_open", group, np.ceil(opened[group])))]
