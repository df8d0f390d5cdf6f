"""List the stays that the solvers choose among, and those that no plan can change."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from gate_opt.model.arrays import BEGINS_WHOLE, ENDS_WHOLE
from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import immovable


class Choice(NamedTuple):
    """A stay for the solvers to place. If it has begun, it can be only at its `gate_id`."""

    stay: Stay
    turn_index: int | None  # its turn's index in the problem; None for a block of fixed stays
    segments: int = 1  # a bit for each segment that it covers; 1 is the first alone
    begun: bool = False
    # For a block, BEGINS_WHOLE and ENDS_WHOLE mark the ends at which it is on a whole split stand.
    as_whole: int = 0

    @property
    def fixed(self) -> bool:
        """Return whether every plan has this stay, or a longer one that contains it."""
        return self.begun and self.segments == 1 and self.stay.gate_id is not None


class Choices(NamedTuple):
    open: list[Choice]  # the stays for the solvers, sorted by start
    closed: list[tuple[int, Stay]]  # the stays that cannot change, each with its turn's index


def choices(problem: Problem) -> Choices:
    """Return the stays that each turn could still have, and those that no plan can change.

    If conflicts cost anything, the solvers also get the fixed stays, merged into blocks.
    """
    found = Choices([], [])
    for i, turn in enumerate(problem.turns):
        tows = problem.open_tows[i]
        if i not in problem.fixed_stays:
            found.open.extend(_possible_stays(i, Stay(turn, None), tows, begun=False))
            continue
        *past, present = problem.fixed_stays[i]
        found.closed.extend((i, stay) for stay in past)
        if present in problem.may_stay_on:
            found.open.extend(_possible_stays(i, present, tows, begun=True))
            continue
        found.closed.append((i, present))
        if tows:  # it shares its stand with another aircraft, so it leaves as soon as it can
            found.open.extend(_possible_stays(i, Stay(turn, None, tows[0]), tows[1:], begun=False))
    if problem.settings.weights.conflict:
        found.open.extend(_blocks(problem, found.open))
    found.open.sort(key=lambda choice: (choice.stay.start, choice.stay.end))
    return found


def _possible_stays(
    turn_index: int, first: Stay, tows: tuple[int, ...], begun: bool
) -> Iterator[Choice]:
    """Yield a stay for each set of the turn's consecutive segments, from the start of `first`.

    The segments are divided at `tows`. If `first` has `begun`, the stays that start with it keep
    its stand.
    """
    edges = (first.towed_in, *tows, None)
    for start, end in combinations(range(len(edges)), 2):
        there = begun and start == 0
        stay = Stay(first.turn, first.gate_id if there else None, edges[start], edges[end])
        yield Choice(stay, turn_index, (1 << end) - (1 << start), there)


def _blocks(problem: Problem, others: list[Choice]) -> list[Choice]:
    """Return each position's fixed stays as blocks, since other stays can conflict with them.

    A stay that is already among the solvers' choices, `others`, is skipped. A block is left out if
    it ends too early to conflict with any stay still to be chosen.
    """
    listed = {choice.stay for choice in others if choice.fixed}
    chosen_from = min((c.stay.end if c.begun else c.stay.start for c in others), default=None)
    if chosen_from is None:
        return []
    on_position = defaultdict(list)
    for stay in immovable(problem):
        for position in problem.positions[str(stay.gate_id)]:
            on_position[position].append(stay)
    horizon = problem.settings.delays.horizon_seconds
    return [
        block
        for position, stays in on_position.items()
        for block in _merged(problem, position, [stay for stay in stays if stay not in listed])
        if block.stay.end + horizon > chosen_from
    ]


def _merged(problem: Problem, position: str, stays: list[Stay]) -> Iterator[Choice]:
    """Yield a block for each group of the position's fixed stays that clash with each other.

    A block records whether its first and its last aircraft are on the whole of a split stand. In a
    tie, that aircraft begins first and ends last, as it does when conflicts are counted.
    """
    groups: list[list[Stay]] = []
    for stay in sorted(stays, key=lambda stay: (stay.start, stay.gate_id == position, stay.end)):
        if not groups or stay.start >= max(map(problem.free_from, groups[-1])):
            groups.append([])
        groups[-1].append(stay)
    for group in groups:
        first, last = group[0], max(group, key=lambda stay: (stay.end, stay.gate_id != position))
        whole = BEGINS_WHOLE * (first.gate_id != position) + ENDS_WHOLE * (last.gate_id != position)
        block = Stay(first.turn, position, first.towed_in, last.end)
        yield Choice(block, None, begun=True, as_whole=whole)
