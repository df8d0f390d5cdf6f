"""The conflicts that a plan can expect: one aircraft still at its stand when the next one comes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import fsum
from typing import NamedTuple

import numpy as np

from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.settings.delays import Delays


class Handover(NamedTuple):
    """Two consecutive stays at a listed stand."""

    first: Stay
    second: Stay
    chance: float

    @property
    def gap(self) -> int:
        return self.second.start - self.first.end


def chance(gap_seconds: float, delays: Delays) -> float:
    minutes, chances = zip(*delays.chance, strict=True)
    return float(np.interp(gap_seconds / 60, minutes, chances))


def consecutive(stays: Iterable[Stay]) -> Iterator[tuple[Stay, Stay]]:
    """Aircraft on the ground can overlap, so each stay follows the one that ends last before it."""
    at_gate = defaultdict(list)
    for stay in stays:
        if stay.gate_id is not None:
            at_gate[stay.gate_id].append(stay)
    for own in at_gate.values():
        last, *later = sorted(own, key=lambda stay: (stay.start, stay.end))
        for stay in later:
            yield last, stay
            last = stay if stay.end >= last.end else last


def handovers(problem: Problem, stays: Iterable[Stay]) -> list[Handover]:
    """Those among the day's stays and yesterday's, less any that an earlier day's plan counted."""
    yesterday = (*problem.holds, *problem.lately)
    inherited = {stay.turn for stay in yesterday} | {problem.turns[i] for i in problem.carried_over}

    def counted_before(stay: Stay) -> bool:
        return stay.start < problem.bounds[0] and stay.turn in inherited

    return [
        Handover(first, second, chance(second.start - first.end, problem.settings.delays))
        for first, second in consecutive([*yesterday, *stays])
        if not (counted_before(first) and counted_before(second))
    ]


def expected_conflicts(problem: Problem, stays: Iterable[Stay]) -> float:
    return fsum(handover.chance for handover in handovers(problem, stays))
