"""Gomory's cuts: constraints that every plan keeps, but that the linear solution breaks.

The relaxation can place half of each of an odd ring of turns. Any weighted sum of its rows is an
equation in whole numbers, the rows' slacks among them, and rounding that equation rules such halves
out. A cut is valid whatever the weights are; the basis only suggests good ones.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.solver.proof.program import Program

LEAST_FRACTION = 0.02  # a value nearer to a whole number gives a cut with large, inexact weights
_MOST = 12  # cuts at a time
_TINY = 1e-9


class Cut(NamedTuple):
    weights: Floats  # [column]
    limit: float


def deepest_cuts(model: Program, values: Floats, row_weights: Iterable[Floats]) -> list[Cut]:
    """Return the cuts that the solution `values` breaks by the greatest distance.

    Each of `row_weights` has a weight for every row of the model, and gives at most one cut.
    """
    rows, columns, coefficients = model.entries()
    at_upper = values > model.upper - _TINY

    def summed(of_rows: Floats) -> Floats:
        """Return each column's coefficient in the sum of the rows with these weights."""
        sums = np.bincount(columns, of_rows[rows] * coefficients, len(values))
        return sums.astype(np.float64)

    found: dict[float, Cut] = {}
    for of_rows in row_weights:
        # A column at its upper limit is counted down from there.
        sums, sign = summed(of_rows), np.where(at_upper, -1.0, 1.0)
        total = of_rows @ model.row_upper - sums[at_upper] @ model.upper[at_upper]
        whole, fraction = divmod(float(total), 1)
        if not LEAST_FRACTION < fraction < 1 - LEAST_FRACTION:
            continue
        of_columns, of_slacks = sign * _rounded(sign * sums, fraction), _rounded(of_rows, fraction)
        weights = of_columns - summed(of_slacks)
        limit = whole + of_columns[at_upper] @ model.upper[at_upper] - of_slacks @ model.row_upper
        noise = np.abs(weights) < _TINY
        limit -= np.minimum(weights[noise], 0.0) @ model.upper[noise]
        weights[noise] = 0.0
        if (broken_by := weights @ values - limit) > LEAST_FRACTION / 2:
            found[round(float(broken_by / np.linalg.norm(weights)), 9)] = Cut(weights, float(limit))
    return [found[depth] for depth in sorted(found, reverse=True)[:_MOST]]


def _rounded(weights: Floats, fraction: float) -> Floats:
    """Return the mixed-integer rounding of weights whose right-hand side has this fraction."""
    return np.floor(weights) + np.maximum(0.0, weights % 1 - fraction) / (1 - fraction)
