"""Play published plans against the times that were really flown."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from gate_opt.model.identity import may_be_delayed, paired, same_turn
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Neighbours, Stay, Turn
from gate_opt.model.scoring import lanes
from gate_opt.model.scoring.conflicts import consecutive
from gate_opt.model.towing import stays_of
from gate_opt.settings.delays import Curve

_ByGates = dict[tuple[str | None, str | None], list[Neighbours]]
_DAY = 24 * 3600
_FIT_MINUTES = (0, 15, 30, 45, 60, 90, 120, 180)
_FIT_GAP = 4 * 3600  # stays further apart say little about the delays at one time of day
_MATCH_SECONDS = 12 * 3600  # half way to the same flight on another day


class Flown(NamedTuple):
    """A stay, from its actual start to its actual end."""

    stay: Stay
    start: int
    end: int
    number: int  # among its turn's stays, from 1


FlownDay = tuple[Problem, list[list[Flown]]]  # a day, with the flown stays of each of its turns


class Conflict(NamedTuple):
    """Two stays that really met, at one stand or at neighbouring ones."""

    kind: str  # stand or neighbours
    first: Flown
    second: Flown  # it came while the first was there

    @property
    def span(self) -> tuple[int, int]:
        return self.second.start, min(self.first.end, self.second.end)


class Replayed(NamedTuple):
    """The result of replaying one day."""

    flown: list[list[Flown]]  # for each turn; empty unless it has both actual times, in order
    conflicts: list[Conflict]
    lateness: list[int]  # for each handover, the first's departure delay less the next's delay
    lane_overlap_minutes: float = 0.0
    first_plan_conflicts: int | None = None  # None if the plan before its re-plans is removed


def flown_stays(problem: Problem, plan: Plan, listed: Sequence[Turn]) -> list[list[Flown]]:
    """Return each turn's stays at their actual times, from `listed` or else as published."""
    found = paired(listed, problem.turns, lambda old, new: may_be_delayed(old, new, _MATCH_SECONDS))
    timed = {i: listed[k] for i, k in found.items() if listed[k].actual_arrival is not None}
    return [
        list(_flown(problem, stays_of(turn, place), timed.get(i, turn)))
        for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True))
    ]


def _flown(problem: Problem, stays: list[Stay], actual: Turn) -> Iterator[Flown]:
    """Yield a turn's stays at their actual times.

    Each tow shifts with the delay of its own end of the turn, and a stay that is squeezed to
    nothing is dropped.
    """
    came, left, turn = actual.actual_arrival, actual.actual_departure, stays[0].turn
    if came is None or left is None or left <= came:
        return
    _, after_arrival, before_departure = problem.settings.towing.times(turn.body, turn.size)

    def shifted(tow: int) -> int:
        """Return the tow's instant, moved by its end's delay but kept within the actual times.

        Of two tows, the first goes with the arrival and the second with the departure. A single
        tow goes with the end whose usual time for a tow is nearer.
        """
        nearer = abs(tow - turn.arrival - after_arrival) <= abs(
            turn.departure - before_departure - tow
        )
        of_arrival = nearer if len(stays) == 2 else tow == stays[0].end
        return min(
            max(tow + (came - turn.arrival if of_arrival else left - turn.departure), came), left
        )

    instants = [came, *(shifted(stay.start) for stay in stays[1:]), left]
    for n, (stay, (start, end)) in enumerate(zip(stays, pairwise(instants), strict=True), 1):
        if start < end:
            yield Flown(stay, start, end, n)


def replay(days: Sequence[FlownDay]) -> dict[date, Replayed]:
    """Return each day's conflicts, and the seconds that delays took from each of its handovers.

    The days must be in order. A conflict or a handover belongs to the first day by whose end both
    of its stays have begun.
    """
    result = {problem.day: Replayed(flown, [], []) for problem, flown in days}
    rules, seen = {problem.day: _by_gates(problem.apron.neighbours) for problem, _ in days}, set()
    problems = {problem.day: problem for problem, _ in days}
    for joined in _joined_groups(days):
        day_of = _as_last_listed(joined)
        for first, second in _overlapping(list(day_of)):
            day = max(day_of[first], day_of[second])
            # Days that were planned alone can each have the same two night stops at one stand.
            key = (first.stay.turn.key, second.stay.turn.key, first.stay.gate_id, second.start)
            kind = _kind(problems[day], rules[day], first, second)
            if kind and key not in seen:
                seen.add(key)
                result[day].conflicts.append(Conflict(kind, first, second))
        moving = _by_day_moved(day_of)
        for problem, _ in joined:
            minutes = _lane_overlap(problem, moving)
            result[problem.day] = result[problem.day]._replace(lane_overlap_minutes=minutes)
        flown_of = {flown.stay: flown for flown in day_of}
        positions = {gate: own for p, _ in joined for gate, own in p.positions.items()}
        for one, following in dict.fromkeys(pair[1:] for pair in consecutive(flown_of, positions)):
            first, second = flown_of[one], flown_of[following]
            if following.start - one.end <= _FIT_GAP and one.turn != following.turn:
                late = (
                    first.end - _as_scheduled(one)[1] - (second.start - _as_scheduled(following)[0])
                )
                result[max(day_of[first], day_of[second])].lateness.append(late)
    return result


def _as_scheduled(stay: Stay) -> tuple[int, int]:
    """Return the stay's start and end without the delays that re-plans have given its turn."""
    turn, (arrival, departure) = stay.turn, stay.turn.scheduled
    came_late, left_late = turn.arrival - arrival, turn.departure - departure
    return (
        stay.start - (left_late if stay.departs and not stay.arrives else came_late),
        stay.end - (came_late if stay.arrives and not stay.departs else left_late),
    )


def _joined_groups(days: Sequence[FlownDay]) -> list[list[FlownDay]]:
    """Split the days into groups in which each day is joined to the one before."""
    groups: list[list[FlownDay]] = []
    for problem, flown in days:
        if not (groups and problem.settings.solver.carry_over):
            groups.append([])
        groups[-1].append((problem, flown))
    return groups


def _as_last_listed(days: Sequence[FlownDay]) -> dict[Flown, date]:
    """Return each flown stay at a listed stand, with the day on which it is planned to begin.

    A turn that several days list is taken from the last of them. A stay that begins outside those
    days belongs to the nearest.
    """
    with_id: dict[str, list[tuple[Turn, list[Problem], list[Flown]]]] = defaultdict(list)
    for problem, flown in days:
        for turn, stays in zip(problem.turns, flown, strict=True):
            namesakes, listed_on = with_id[turn.turn_id], [problem]
            if namesakes and same_turn(namesakes[-1][0], turn):
                listed_on = [*namesakes.pop()[1], problem]
            namesakes.append((turn, listed_on, stays))
    return {
        each: next((p.day for p in listed_on if each.stay.start < p.bounds[1]), listed_on[-1].day)
        for namesakes in with_id.values()
        for _, listed_on, stays in namesakes
        for each in stays
        if each.stay.gate_id is not None
    }


def _overlapping(flown: list[Flown]) -> Iterator[tuple[Flown, Flown]]:
    """Yield each two stays of different turns that overlap in time, at whatever stands."""
    present: list[Flown] = []
    for each in sorted(flown, key=lambda each: (each.start, each.stay.start)):
        present = [other for other in present if other.end > each.start]
        yield from ((other, each) for other in present if other.stay.turn != each.stay.turn)
        present.append(each)


def _by_gates(neighbours: Sequence[Neighbours]) -> _ByGates:
    rules: _ByGates = defaultdict(list)
    for rule in neighbours:
        rules[rule.gate_id, rule.other_gate_id].append(rule)
    return rules


def _kind(problem: Problem, rules: _ByGates, first: Flown, second: Flown) -> str | None:
    """Return the kind of conflict between two overlapping stays, or None if they have none."""
    if second.stay.gate_id in problem.sharing.get(first.stay.gate_id or "", [first.stay.gate_id]):
        return "stand"
    for one, other in ((first, second), (second, first)):
        for rule in rules.get((one.stay.gate_id, other.stay.gate_id), ()):
            blocked = any(one.start < at < one.end for at in rule.blocked(other.start, other.end))
            if rule.binds(one.stay.turn, other.stay.turn) and (blocked or not rule.blocks):
                return "neighbours"
    return None


def _by_day_moved(flown: Iterable[Flown]) -> dict[int, list[Flown]]:
    """Return the stays that begin or end on each day of UTC, counted from 1970."""
    moving = defaultdict(list)
    for each in flown:
        for day in {each.start // _DAY, each.end // _DAY}:
            moving[day].append(each)
    return moving


def _lane_overlap(problem: Problem, moving: Mapping[int, list[Flown]]) -> float:
    """Return the minutes of overlap in lanes that the movements really made on the day add."""
    if not problem.has_lanes:
        return 0.0
    start, end = problem.bounds
    days = range((start - 2 * problem.settings.lane_seconds) // _DAY, end // _DAY + 1)
    near = dict.fromkeys(each for day in days for each in moving.get(day, ()))
    stays = (each.stay._replace(towed_in=each.start, towed_out=each.end) for each in near)
    return lanes.within_day(problem, lanes.movements(problem, stays)).minutes


def fitted_curve(lateness: Sequence[int]) -> Curve:
    """Return the chance of a conflict at each of a few gaps, as `[delays]` takes it.

    The chance is the share of the handovers in which delays used up more than that gap. `lateness`
    has the seconds that each handover lost.
    """
    points = []
    for minutes in _FIT_MINUTES:
        share = sum(late > 60 * minutes for late in lateness) / len(lateness)
        points.append((minutes, 0.0 if minutes == _FIT_MINUTES[-1] else round(share, 3)))
        if not points[-1][1]:
            break
    return tuple(points)
