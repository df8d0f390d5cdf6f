"""Play published plans against the times that were really flown."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from gate_opt.model.conflicts import consecutive
from gate_opt.model.identity import may_be_delayed, paired, same_turn
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Neighbours, Stay, Turn
from gate_opt.model.towing import stays_of
from gate_opt.settings.delays import Curve

_Sizes = dict[tuple[str | None, str | None], list[tuple[str, str]]]  # that clash at two gates
_FIT_MINUTES = (0, 15, 30, 45, 60, 90, 120, 180)
_FIT_GAP = 4 * 3600  # stays further apart say little about the delays of one time of day
_MATCH_SECONDS = 12 * 3600  # half way to the same flight on another day


class Flown(NamedTuple):
    """A stay, from its actual start to its actual end."""

    stay: Stay
    start: int
    end: int
    number: int  # among its turn's stays, from 1


FlownDay = tuple[Problem, list[list[Flown]]]  # with each of its turns' stays


class Conflict(NamedTuple):
    kind: str  # stand or neighbours
    first: Flown
    second: Flown  # it came while the first was there

    @property
    def span(self) -> tuple[int, int]:
        return self.second.start, min(self.first.end, self.second.end)


class Replayed(NamedTuple):
    flown: list[list[Flown]]  # for each turn; none without both actual times, in order
    conflicts: list[Conflict]
    lateness: list[int]  # of each stay's end, less that of the next one's start at its stand
    first_plan_conflicts: int | None = None  # None if the plan before its re-plans is removed


def flown_stays(problem: Problem, plan: Plan, listed: Sequence[Turn]) -> list[list[Flown]]:
    """By the actual times in `listed` or, for a turn that has none there, as published."""
    found = paired(listed, problem.turns, lambda old, new: may_be_delayed(old, new, _MATCH_SECONDS))
    timed = {i: listed[k] for i, k in found.items() if listed[k].actual_arrival is not None}
    return [
        list(_flown(problem, stays_of(turn, place), timed.get(i, turn)))
        for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True))
    ]


def _flown(problem: Problem, stays: list[Stay], actual: Turn) -> Iterator[Flown]:
    """Each tow shifts with its own end's delay, and a stay squeezed to nothing is dropped."""
    came, left, turn = actual.actual_arrival, actual.actual_departure, stays[0].turn
    if came is None or left is None or left <= came:
        return
    _, after_arrival, before_departure = problem.settings.towing.times(turn.body, turn.size)

    def shifted(tow: int) -> int:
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
    """For days in order. A pair of stays belongs to the first day by whose end both have begun."""
    result = {problem.day: Replayed(flown, [], []) for problem, flown in days}
    rules, seen = {problem.day: _by_gates(problem.apron.neighbours) for problem, _ in days}, set()
    problems = {problem.day: problem for problem, _ in days}
    for joined in _joined_runs(days):
        day_of = _as_last_listed(joined)
        for first, second in _overlapping(list(day_of)):
            day = max(day_of[first], day_of[second])
            # Days that were planned alone can each have the same two night stops at one stand.
            key = (first.stay.turn.key, second.stay.turn.key, first.stay.gate_id, second.start)
            kind = _kind(problems[day], rules[day], first.stay, second.stay)
            if kind and key not in seen:
                seen.add(key)
                result[day].conflicts.append(Conflict(kind, first, second))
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


def _joined_runs(
    days: Sequence[FlownDay],
) -> list[list[FlownDay]]:
    runs: list[list[FlownDay]] = []
    for problem, flown in days:
        if not (runs and problem.settings.solver.carry_over):
            runs.append([])
        runs[-1].append((problem, flown))
    return runs


def _as_last_listed(days: Sequence[FlownDay]) -> dict[Flown, date]:
    """The stays at listed stands, each with its day. The later day has the last word on a turn."""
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
    present: list[Flown] = []
    for each in sorted(flown, key=lambda each: (each.start, each.stay.start)):
        present = [other for other in present if other.end > each.start]
        yield from ((other, each) for other in present if other.stay.turn != each.stay.turn)
        present.append(each)


def _by_gates(neighbours: Sequence[Neighbours]) -> _Sizes:
    sizes: _Sizes = defaultdict(list)
    for one, other, least, other_least in neighbours:
        sizes[one, other].append((least or "", other_least or ""))
        sizes[other, one].append((other_least or "", least or ""))
    return sizes


def _kind(problem: Problem, sizes: _Sizes, one: Stay, other: Stay) -> str | None:
    if other.gate_id in problem.sharing.get(one.gate_id or "", [one.gate_id]):
        return "stand"
    for least, other_least in sizes.get((one.gate_id, other.gate_id), ()):
        if (one.turn.size or "") >= least and (other.turn.size or "") >= other_least:
            return "neighbours"
    return None


def fitted_curve(lateness: Sequence[int]) -> Curve:
    """At each gap, the share of handovers that it would not have been enough for."""
    points = []
    for minutes in _FIT_MINUTES:
        share = sum(late > 60 * minutes for late in lateness) / len(lateness)
        points.append((minutes, 0.0 if minutes == _FIT_MINUTES[-1] else round(share, 3)))
        if not points[-1][1]:
            break
    return tuple(points)
