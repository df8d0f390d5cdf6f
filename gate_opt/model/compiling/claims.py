"""Turn the rules between stands into resources, and the claims that stays make on them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Claims, Ints
from gate_opt.model.compiling.choices import Choice
from gate_opt.model.problem import Problem
from gate_opt.model.rules import neighbour_rules, stay_columns


class _Side(NamedTuple):
    """One side of a neighbour rule: the aircraft of at least a size at a gate."""

    least_size: int
    gate: int


def compile_claims(problem: Problem, choices: Sequence[Choice]) -> tuple[Claims, Ints]:
    """Return the day's claims, and the windows of time in which each stay makes them.

    Neighbours that all exclude each other share one resource. There is a window for each least
    size: the whole stay of an aircraft that is so large. A fixed stay claims nothing, as the pairs
    that it rules out are forbidden already.
    """
    resources = _exclusive_sets(neighbour_rules(problem))
    rows = [(number, *side) for number, sides in enumerate(resources) for side in sides]
    resource, least_size, gate = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    least_sizes, window = np.unique(least_size, return_inverse=True)

    start, end, size = stay_columns([choice.stay for choice in choices])
    free = np.array([not choice.fixed for choice in choices], dtype=np.bool_)
    claiming = free[:, None] & (size[:, None] >= least_sizes)
    windows = np.column_stack((start, end))[:, None, :] * claiming[:, :, None]
    return Claims(resource, gate, window, np.full(len(rows), np.inf)), windows


def _exclusive_sets(rules: Ints) -> list[tuple[_Side, ...]]:
    """Return each rule's two sides, with as many more as all exclude each other.

    One constraint for such a set gives a higher bound than one for each two of its members, which
    would allow half an aircraft at each.
    """
    excluded: dict[int, list[tuple[int, _Side]]] = defaultdict(list)  # by gate, with its least size
    for gate, other, size, other_size in rules.tolist():
        excluded[gate].append((size, _Side(other_size, other)))
        excluded[other].append((other_size, _Side(size, gate)))

    def least_sizes_against(side: _Side) -> dict[int, int]:
        """Return, for each gate that the side excludes, the least size that it excludes there."""
        others = [other for size, other in excluded[side.gate] if size <= side.least_size]
        return {other.gate: other.least_size for other in sorted(others, reverse=True)}

    found = []
    for gate, other, size, other_size in rules.tolist():
        if gate == other:
            continue
        members = [_Side(size, gate), _Side(other_size, other)]
        candidates = least_sizes_against(members[0])
        while True:
            also = least_sizes_against(members[-1])
            taken = {member.gate for member in members}
            common = candidates.keys() & also.keys() - taken
            candidates = {at: max(candidates[at], also[at]) for at in common}
            if not candidates:
                break
            members.append(min(_Side(least, at) for at, least in candidates.items()))
        found.append(tuple(sorted(members)))
    return list(dict.fromkeys(found))
