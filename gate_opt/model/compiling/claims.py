"""Work out the claims that stays make on resources, and what they cost beside the fixed stays.

The fixed stays hold their resources in every plan. Overlap with them is therefore a cost of the
pair of stay and gate, which is infinite for a ban, and a stay claims only the rest of its window.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import isinf
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Claims, Floats, Ints
from gate_opt.model.compiling.resources import Resource, User, Window, resources
from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import OBSTACLES, Mask, gate_numbers, immovable, stay_columns
from gate_opt.model.timekeeping import Span, merged

_Kind = tuple[Window, int]  # with the least size that claims it


class Claimed(NamedTuple):
    claims: Claims
    windows: Ints  # as in `Arrays`
    beside_fixed: Floats  # [stay, gate]: the cost of its overlap with the fixed stays


def compile_claims(problem: Problem, stays: Sequence[Stay]) -> Claimed:
    """Return which gates claim each resource, and when each of these stays would hold it.

    Overlap with a fixed stay is charged to the pair instead, in `beside_fixed`. If overlap has a
    finite cost, that time is also cut out of the stay's window, so that it is not charged twice.
    """
    found = resources(problem)
    kinds = sorted({(user.window, user.least_size) for users, _ in found for user in users})
    wanted, held = _open_windows(problem, stays, kinds), _fixed_windows(problem, kinds)
    beside_fixed = np.zeros((len(stays), len(problem.apron.gates)))
    windows, rows = list(wanted.values()), []
    for number, resource in enumerate(found):
        spans = merged(window for user in resource.users for window in held.get(user, ()))
        busy = np.array(spans, dtype=np.int64).reshape(-1, 2)
        for kind, gates in _gates_by_kind(resource).items():
            window, seconds = kinds.index(kind), _overlap(wanted[kind], busy)
            if (met := np.flatnonzero(seconds)).size:
                beside_fixed[met[:, None], gates] += resource.overlap_cost * seconds[met, None]
                if not isinf(resource.overlap_cost):
                    window = len(windows)
                    windows.append(_outside(wanted[kind], busy))
            rows += [(number, gate, window) for gate in gates]
    of_resource, gate, of_window = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
    cost = np.array([resource.overlap_cost for resource in found])[of_resource]
    by_stay = np.array(windows, dtype=np.int64).reshape(len(windows), len(stays), 2).swapaxes(0, 1)
    return Claimed(Claims(of_resource, gate, of_window, cost), by_stay.copy(), beside_fixed)


def obstructed(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Return the pairs that a closure or a fixed stay rules out."""
    banned = np.isinf(compile_claims(problem, stays).beside_fixed)
    return np.logical_or.reduce([banned, *(rule(problem, stays) for rule in OBSTACLES)])


def _gates_by_kind(resource: Resource) -> dict[_Kind, list[int]]:
    gates = defaultdict(list)
    for user in resource.users:
        gates[user.window, user.least_size].append(user.gate)
    return gates


def _windows(problem: Problem, columns: tuple[Ints, Ints, Ints], kind: _Kind) -> Ints:
    """Return the start and end of this window for each stay, or zeros for a smaller aircraft."""
    (start, end, size), (window, least_size) = columns, kind
    lane = problem.settings.lane_seconds
    bounds = {
        "stay": (start, end),
        "inside": (start + 1, end),
        "reaching": (start, start + 1),
        "leaving": (end, end + 1),
        "lane_in": (start - lane, start),
        "lane_out": (end, end + lane),
    }
    return np.column_stack(bounds[window]) * (size >= least_size)[:, None]


def _open_windows(problem: Problem, stays: Sequence[Stay], kinds: list[_Kind]) -> dict[_Kind, Ints]:
    """Return the stays' windows of each kind. One that has begun claims only what is not fixed."""
    if not kinds:
        return {}
    fixed_until = {(stay.turn, stay.start): stay.end for stay in problem.may_stay_on}
    since = np.array([fixed_until.get((stay.turn, stay.start), 0) for stay in stays], np.int64)
    columns = stay_columns(stays)
    return {kind: np.maximum(_windows(problem, columns, kind), since[:, None]) for kind in kinds}


def _fixed_windows(problem: Problem, kinds: list[_Kind]) -> dict[User, list[Span]]:
    """Return the windows in which fixed stays hold resources, whatever the plan."""
    stays, number = immovable(problem), gate_numbers(problem)
    columns, held = stay_columns(stays), defaultdict(list)
    for window, least_size in kinds:
        bounds = _windows(problem, columns, (window, least_size)).tolist()
        for stay, (start, end) in zip(stays, bounds, strict=True):
            undecided = start == stay.end and stay in problem.may_stay_on
            if start < end and not undecided:
                held[User(least_size, number[str(stay.gate_id)], window)].append((start, end))
    return held


def _overlap(windows: Ints, busy: Ints) -> Ints:
    """Return how many seconds of each window are within the `busy` ones, which are disjoint."""
    first = np.maximum(windows[:, :1], busy[:, 0])
    last = np.minimum(windows[:, 1:], busy[:, 1])
    return (last - first).clip(min=0).sum(axis=1)


def _outside(windows: Ints, busy: Ints) -> Ints:
    """Return the part of each window that is not busy. No busy time is shorter than a window."""
    start, end = windows.T.copy()
    for first, last in busy.tolist():
        start[(first <= start) & (start < last)] = last
        end[(first < end) & (end <= last)] = first
    return np.column_stack((start, np.maximum(start, end)))
