"""Overlap in taxi lanes: while k aircraft use a lane, k - 1 minutes of it pass each minute."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay, Turn


class LaneUse(NamedTuple):
    """An aircraft's use of a lane, before it reaches its stand or after it leaves."""

    lane: str
    start: int
    end: int
    stay: Stay
    leaves: bool

    @property
    def instant(self) -> int:
        """Return when the aircraft reaches or leaves its stand."""
        return self.start if self.leaves else self.end


class Meeting(NamedTuple):
    """Two consecutive movements in a lane that overlap."""

    first: LaneUse
    second: LaneUse

    @property
    def minutes(self) -> float:
        return (self.first.end - self.second.start) / 60


class LaneFigures(NamedTuple):
    """A day's overlap in lanes. Each overlap counts on the day of the later of its movements."""

    minutes: float
    turns: set[Turn]  # those that are in any such overlap


def movements(problem: Problem, stays: Iterable[Stay]) -> Iterator[LaneUse]:
    """Yield each use of a lane by these stays."""
    seconds = problem.settings.lane_seconds
    for stay in stays:
        if gate := problem.gates.get(stay.gate_id or ""):
            for lane in gate.lanes_in:
                yield LaneUse(lane, stay.start - seconds, stay.start, stay, leaves=False)
            for lane in gate.lanes_out:
                yield LaneUse(lane, stay.end, stay.end + seconds, stay, leaves=True)


def meetings(moving: Iterable[LaneUse]) -> list[Meeting]:
    """Return the meetings in order. They sum to the overlap, as movements last equally long."""
    in_lane = defaultdict(list)
    for movement in sorted(moving, key=lambda movement: movement.start):
        in_lane[movement.lane].append(movement)
    pairs = (Meeting(*pair) for own in in_lane.values() for pair in pairwise(own))
    found = (meeting for meeting in pairs if meeting.minutes > 0)
    return sorted(found, key=lambda meeting: meeting.second.start)


def _minutes(moving: Iterable[LaneUse]) -> float:
    return sum(meeting.minutes for meeting in meetings(moving))


def overlap_minutes(
    problem: Problem, stays: Iterable[Stay], undecided: Container[Stay] = ()
) -> float:
    """Return the overlap that the objective counts: all but that among the day before's movements.

    The `undecided` stays are not taken to leave.
    """
    moving = list(movements(problem, (*problem.holds, *stays)))
    moving = [each for each in moving if not (each.leaves and each.stay in undecided)]
    inherited = {stay.turn for stay in problem.holds}
    inherited |= {problem.turns[i] for i in problem.carried_over}
    before = (m for m in moving if m.instant < problem.bounds[0] and m.stay.turn in inherited)
    return _minutes(moving) - _minutes(before)


def within_day(problem: Problem, moving: Iterable[LaneUse]) -> LaneFigures:
    """Return the day's own figures, so that no overlap counts on two days."""
    start, end = problem.bounds
    made = [movement for movement in moving if movement.instant < end]
    minutes = _minutes(made) - _minutes(movement for movement in made if movement.instant < start)
    today = (pair for pair in meetings(made) if max(each.instant for each in pair) >= start)
    return LaneFigures(minutes, {movement.stay.turn for pair in today for movement in pair})


def meetings_of(problem: Problem, stays: Iterable[Stay]) -> list[Meeting]:
    """Return the meetings in which any of the day's stays has a part."""
    found = meetings(movements(problem, (*problem.holds, *stays)))
    return [pair for pair in found if any(each.stay not in problem.holds for each in pair)]
