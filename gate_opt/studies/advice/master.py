"""The master problem of the Benders decomposition: the set of new stands that the cuts favour.

minimise    z
subject to  z >= constant[c] - sum of savings[c, kind] n[kind]    for each cut c
            sum of n[kind] = count, in whole numbers
            n is none of the sets that have been tried

A kind is a sort of stand that can be added, and n counts the new stands of each. A cut comes from
one trial, and is a lower bound on the objective z for any set of new stands.
"""

from collections import Counter
from collections.abc import Collection

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, Floats
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.highs import solve_integer
from gate_opt.solver.proof.program import Program

Kinds = tuple[int, ...]  # the kind of each new stand, as sorted indices
_NODES = 2000


def most_promising(
    constants: Floats, savings: Floats, count: int, tried: Collection[Kinds], cutoff: float
) -> tuple[Kinds | None, float]:
    """Return the untried set with the lowest bound, and a lower bound on all untried sets.

    Each set has `count` new stands. It is None if the cuts show that no set is below `cutoff`.
    """
    cuts, kinds = savings.shape
    # A tried set needs no constraints to exclude it if the cuts already do.
    barred = [Counter(s) for s in tried if (constants - savings[:, s].sum(axis=1)).max() < cutoff]
    switches = sum(map(len, barred))
    # The columns are each kind's count n, a binary switch for each kind of each excluded set, and
    # z.
    matrix = np.zeros((cuts + 2 + switches + len(barred), kinds + switches + 1))
    limits = np.zeros(len(matrix))
    matrix[:cuts, :kinds], matrix[:cuts, -1], limits[:cuts] = -savings, -1, -constants
    matrix[cuts : cuts + 2, :kinds], limits[cuts : cuts + 2] = [[1], [-1]], [count, -count]
    row, switch = cuts + 2, kinds
    for numbers in barred:  # another set of the same size has fewer of at least one of its kinds
        matrix[row, switch : switch + len(numbers)], limits[row] = -1, -1
        row += 1
        for kind, number in numbers.items():
            matrix[row, kind], matrix[row, switch], limits[row] = 1, count - number + 1, count
            row, switch = row + 1, switch + 1
    upper = np.concatenate((np.full(kinds, count), np.ones(switches), [np.inf]))
    cost = np.append(np.zeros(kinds + switches), 1.0)
    program = Program.of(cost, upper, matrix, limits, kinds + switches)
    values, bound = solve_integer(program, cutoff, OPTIMAL_GAP / 2, _NODES, Deadline())
    if values is None or values[-1] >= cutoff:
        return None, bound
    found = tuple(np.repeat(np.arange(kinds), np.rint(values[:kinds]).astype(int)).tolist())
    return (None if found in tried else found), bound
