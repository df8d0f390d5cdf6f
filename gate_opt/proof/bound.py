"""A lower bound for the day, found before the seeds run."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays


class Bound(NamedTuple):
    value: float
    cut_short: bool


def find_bound(arrays: Arrays, seconds: float) -> Bound:
    cheapest = np.minimum(arrays.cost.min(axis=1), arrays.unplaced_cost)
    return Bound(arrays.constant + float(cheapest.sum()), cut_short=False)
