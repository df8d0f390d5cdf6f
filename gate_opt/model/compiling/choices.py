"""The stays that the solvers choose among, and those that no plan can change."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import immovable


class Choice(NamedTuple):
    """A stay of `Arrays`. If it has begun, its `gate_id` is the only place that it can have."""

    stay: Stay
    position: int | None  # of its turn in the problem; None for a block of fixed stays
    rows: int = 1
    begun: bool = False

    @property
    def fixed(self) -> bool:
        """Every plan has it, or a longer stay in its stead."""
        return self.begun and self.rows == 1 and self.stay.gate_id is not None


class Choices(NamedTuple):
    open: list[Choice]  # sorted by start
    closed: list[tuple[int, Stay]]  # the day's other stays, each with its turn's position


def choices(problem: Problem) -> Choices:
    found, at_gate = Choices([], []), defaultdict(list)
    for stay in immovable(problem):
        at_gate[stay.gate_id].append(stay)
    for i, turn in enumerate(problem.turns):
        tows = problem.open_tows[i]
        if i not in problem.settled:
            found.open.extend(_runs(i, Stay(turn, None), tows, begun=False))
            continue
        *past, present = problem.settled[i]
        found.closed.extend((i, stay) for stay in past)
        if tows and not any(_clash(problem, present, other) for other in at_gate[present.gate_id]):
            found.open.extend(_runs(i, present, tows, begun=True))
            continue
        found.closed.append((i, present))
        if tows:  # it shares its stand with another aircraft, so it leaves as soon as it can
            found.open.extend(_runs(i, Stay(turn, None, tows[0]), tows[1:], begun=False))
    if problem.settings.weights.conflict:
        found.open.extend(_blocks(problem, found.open, at_gate))
    found.open.sort(key=lambda choice: (choice.stay.start, choice.stay.end))
    return found


def _runs(position: int, first: Stay, tows: tuple[int, ...], begun: bool) -> Iterator[Choice]:
    """A stay for each unbroken run of the rows from the start of `first` on."""
    edges = (first.towed_in, *tows, None)
    for start, end in combinations(range(len(edges)), 2):
        there = begun and start == 0
        stay = Stay(first.turn, first.gate_id if there else None, edges[start], edges[end])
        yield Choice(stay, position, (1 << end) - (1 << start), there)


def _clash(problem: Problem, one: Stay, other: Stay) -> bool:
    buffer = problem.settings.buffer_seconds
    return one != other and one.start < other.end + buffer and other.start < one.end + buffer


def _blocks(
    problem: Problem, others: list[Choice], at_gate: dict[str | None, list[Stay]]
) -> list[Choice]:
    """A fixed stay is a neighbour in time, so it stays in the arrays. Those that clash are one.

    One that is over long before anything is left to choose needs no place there.
    """
    listed = {choice.stay for choice in others if choice.fixed}
    chosen_from = min((c.stay.end if c.begun else c.stay.start for c in others), default=None)
    if chosen_from is None:
        return []
    blocks: list[Stay] = []
    for stays in at_gate.values():
        merged: list[Stay] = []
        for stay in sorted(stays, key=lambda stay: (stay.start, stay.end)):
            if stay in listed:
                continue
            if merged and stay.start < merged[-1].end + problem.settings.buffer_seconds:
                merged[-1] = merged[-1]._replace(towed_out=max(merged[-1].end, stay.end))
            else:
                merged.append(stay)
        blocks += merged
    horizon = problem.settings.delays.horizon_seconds
    return [Choice(stay, None, begun=True) for stay in blocks if stay.end + horizon > chosen_from]
