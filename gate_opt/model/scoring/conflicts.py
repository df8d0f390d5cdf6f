"""Expected conflicts: the chance that an aircraft is still at its stand when the next comes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import fsum
from typing import NamedTuple

import numpy as np

from gate_opt.model.problem import Positions, Problem
from gate_opt.model.records import Stay
from gate_opt.settings.delays import Delays


class Handover(NamedTuple):
    """Two consecutive stays on a position."""

    position: str
    first: Stay
    second: Stay
    chance: float
    share: float  # how much of the chance counts here: 1/k if the stays share k positions

    @property
    def gap(self) -> int:
        return self.second.start - self.first.end

    @property
    def expected(self) -> float:
        """Return what this handover adds to the expected conflicts."""
        return self.chance * self.share


def chance(gap_seconds: float, delays: Delays) -> float:
    """Return the chance of a conflict between two stays that are planned this far apart."""
    minutes, chances = zip(*delays.chance, strict=True)
    return float(np.interp(gap_seconds / 60, minutes, chances))


def consecutive(stays: Iterable[Stay], positions: Positions) -> Iterator[tuple[str, Stay, Stay]]:
    """Yield each two stays that follow each other on a position, with that position.

    Aircraft on the ground can overlap, so each stay follows the one that ends last before it. In a
    tie, a stay on the whole of a split stand begins first and ends last.
    """
    on_position = defaultdict(list)
    for stay in stays:
        for position in positions.get(stay.gate_id, [stay.gate_id]) if stay.gate_id else ():
            on_position[position].append(stay)
    for position, own in on_position.items():
        last, *later = sorted(
            own, key=lambda stay: (stay.start, stay.gate_id == position, stay.end)
        )
        for stay in later:
            yield position, last, stay
            last = max(stay, last, key=lambda each: (each.end, each.gate_id != position))


def handovers(problem: Problem, stays: Iterable[Stay]) -> list[Handover]:
    """Return the handovers that no earlier day has counted, among these stays and yesterday's.

    Yesterday's are the holds, and its other stays that end late enough to risk a conflict.
    """
    yesterday = (*problem.holds, *problem.lately)
    inherited = {stay.turn for stay in yesterday} | {problem.turns[i] for i in problem.carried_over}

    def counted_before(stay: Stay) -> bool:
        return stay.start < problem.bounds[0] and stay.turn in inherited

    def handover(position: str, first: Stay, second: Stay) -> Handover:
        shared = (
            len(problem.positions.get(first.gate_id or "", [position]))
            if first.gate_id == second.gate_id
            else 1
        )
        risk = chance(second.start - first.end, problem.settings.delays)
        return Handover(position, first, second, risk, 1 / shared)

    return [
        handover(position, first, second)
        for position, first, second in consecutive([*yesterday, *stays], problem.positions)
        if not (counted_before(first) and counted_before(second))
    ]


def expected_conflicts(problem: Problem, stays: Iterable[Stay]) -> float:
    return fsum(handover.expected for handover in handovers(problem, stays))
