"""Count how many stands a group of turns needs through a day, and how many it can have."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import refusing
from gate_opt.model.timekeeping import Span, merged


class Shortfall(NamedTuple):
    """An unbroken time in which more stands are needed than are available."""

    start: int
    end: int
    stands: int  # the most that are lacking at once


class Demand(NamedTuple):
    """Counts of stands through a day. Each holds from its instant until the next one.

    The last instant is the day's end.
    """

    instants: list[int]
    needed: list[int]  # each stay with passengers needs a stand for its time and its buffer
    placed: list[int]  # those of the stays that the plan puts at listed stands
    available: list[int]  # accepting stands that are neither closed nor held by other turns
    accepting: int  # the stands that accept at least one of the turns whole

    def shortfalls(self) -> Iterator[Shortfall]:
        """Yield each unbroken time in which more stands are needed than are available."""
        lacking = [a - b for a, b in zip(self.needed, self.available, strict=True)]
        for short, group in groupby(range(len(lacking) - 1), lambda n: lacking[n] > 0):
            if short:
                indices = list(group)
                start, end = self.instants[indices[0]], self.instants[indices[-1] + 1]
                yield Shortfall(start, end, max(lacking[n] for n in indices))


def demand(problem: Problem, plan: Plan, field: str | None = None, label: str = "") -> Demand:
    """Return the demand of all turns, or of those that have the label in a field such as size.

    An aircraft that waits on a temporary stand between tows lacks a stand, but not one of any
    particular sort. So it counts only in the demand of all turns.
    """

    def held(stay: Stay) -> Span:
        return stay.start, problem.free_from(stay)

    own, taken = [], defaultdict(list)
    for stay in problem.stays(plan):
        of_group = field is None or getattr(stay.turn, field) == label
        if of_group and (stay.share or (field is None and stay.gate_id is None)):
            own.append(stay)
        else:
            taken[stay.gate_id].append(held(stay))
    for stay in problem.holds:
        taken[stay.gate_id].append(held(stay))
    for gate_id, start, end in problem.apron.closures:
        taken[gate_id].append((start, end))

    refused = refusing(problem, [Stay(stay.turn, None) for stay in own])
    accepting = [gate for n, gate in enumerate(problem.apron.gates) if not refused[:, n].all()]
    # One end of a towed turn may be at any other stand, and then needs none of these.
    counted = {None, *(gate.gate_id for gate in accepting)}
    own = [stay for stay in own if stay.gate_id in counted]
    # A stand's parts hold more aircraft than the whole, so they are counted instead.
    by_parts = {gate.part_of for gate in accepting}
    accepting = [gate for gate in accepting if gate.gate_id not in by_parts]
    blocked = ([s for g in problem.sharing[gate.gate_id] for s in taken[g]] for gate in accepting)
    instants, (needed, placed, lost) = _counts(
        problem.bounds,
        [held(stay) for stay in own],
        [held(stay) for stay in own if stay.gate_id is not None],
        [span for spans in blocked for span in merged(spans)],
    )
    return Demand(instants, needed, placed, [len(accepting) - n for n in lost], len(accepting))


def _counts(day: Span, *groups: list[Span]) -> tuple[list[int], list[list[int]]]:
    """Return the instants at which any span starts or ends, and each group's open spans then."""
    ends = [np.sort(np.array(spans, dtype=np.int64).reshape(-1, 2), axis=0).T for spans in groups]
    instants = np.unique(np.concatenate([day, *(each.ravel() for each in ends)]).clip(*day))
    counts = (
        np.searchsorted(start, instants[:-1], "right")
        - np.searchsorted(end, instants[:-1], "right")
        for start, end in ends
    )
    return instants.tolist(), [[*count.tolist(), int(count[-1])] for count in counts]
