"""The arrays of a day, indexed for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.kernels import Indices

Mask = NDArray[np.bool_]


class Layout(NamedTuple):
    """Lists are flat: turn i's gates are options[first_option[i] : first_option[i + 1]]."""

    start: Ints
    end: Ints
    size: Ints
    after: Indices  # [turn]: the first turn that can follow it at a gate
    cost: Floats
    open_cost: Floats
    unplaced_cost: Floats
    first_option: Indices
    options: Indices
    first_neighbour: Indices  # [gate]
    neighbours: Ints  # rows of (least size here, other gate, least size there)


def useful_pairs(arrays: Arrays) -> Mask:
    """The allowed pairs, less those that cost more than a temporary stand."""
    return arrays.cost <= arrays.unplaced_cost[:, None]


def followers(arrays: Arrays) -> Indices:
    """For each turn, the first one that can follow it at a gate. All later ones can too."""
    return np.searchsorted(arrays.start, arrays.end + arrays.buffer).astype(np.int32)


def offsets(counts: NDArray[np.integer] | Mask) -> Indices:
    """Where each list begins in a flat list of lists, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int32)


def lay_out(arrays: Arrays) -> Layout:
    useful = useful_pairs(arrays)
    gates = len(arrays.open_cost)
    both_ways = np.concatenate((arrays.exclusions, arrays.exclusions[:, [1, 0, 3, 2]]))
    both_ways = both_ways[np.argsort(both_ways[:, 0], kind="stable")]
    return Layout(
        start=_own(arrays.start),
        end=_own(arrays.end),
        size=_own(arrays.size),
        after=followers(arrays),
        cost=_own(arrays.cost),
        open_cost=_own(arrays.open_cost),
        unplaced_cost=_own(arrays.unplaced_cost),
        first_option=offsets(useful.sum(axis=1)),
        options=np.broadcast_to(np.arange(gates, dtype=np.int32), useful.shape)[useful],
        first_neighbour=offsets(np.bincount(both_ways[:, 0], minlength=gates)),
        neighbours=_own(both_ways[:, [2, 1, 3]]),
    )


def _own(array: NDArray) -> NDArray:
    """Read-only or strided arrays, as come from other processes, would be compiled for anew."""
    return np.require(array, requirements=["C", "W", "A"])
