"""Join a day to the plan before it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from gate_opt.model.clock import day_bounds
from gate_opt.model.identity import disagreements, same_turn, share_id_and_time
from gate_opt.model.problem import Problem, day_problem
from gate_opt.model.records import Apron, Notice, Stay, Turn
from gate_opt.settings.airport import Settings


def handed_over(previous: Sequence[Stay], problem: Problem) -> list[Stay]:
    """The stays of an earlier plan that the day's plan depends on."""
    start, _ = problem.bounds
    clear = problem.decides_from - problem.settings.buffer_seconds
    overnight = [turn for turn in problem.turns if turn.arrival < start]
    return [
        stay
        for stay in previous
        if stay.turn.departure >= start
        or (stay.gate_id is not None and stay.turn.departure > clear)
        or any(share_id_and_time(stay.turn, turn) for turn in overnight)
    ]


def joined_day(
    day: date, settings: Settings, listed: Sequence[Turn], apron: Apron, previous: Sequence[Stay]
) -> Problem:
    """The day, with every aircraft on the ground at midnight left where `previous` put it."""
    start, _ = day_bounds(day, settings.zone)
    stays, notices = _as_listed_now(previous, listed, start)
    overnight = {stay.turn: stay.gate_id for stay in stays if stay.turn.departure >= start}
    problem = day_problem(day, settings, dict.fromkeys([*listed, *overnight]), apron)

    on_ground = {}
    for i, turn in enumerate(problem.turns):
        if turn not in overnight:
            continue
        if (gate_id := overnight[turn]) is None or gate_id in problem.gates:
            on_ground[i] = gate_id
        else:
            notices.append(gate_removed(problem, turn, gate_id))

    problem = replace(
        problem, on_ground=on_ground, carried_over=frozenset(on_ground), notices=tuple(notices)
    )
    # A turn that is planned anew may have arrived yesterday, among turns that have since left.
    clear = problem.decides_from - settings.buffer_seconds
    # One that is now said to have arrived earlier may meet them too, which the checker must see.
    planned = {stay.turn[:2] for stay in previous}
    earlier = [
        (problem.turns[i], g) for i, g in on_ground.items() if problem.turns[i][:2] not in planned
    ]

    def in_the_way(turn: Turn, gate_id: str | None) -> bool:
        reach = turn.departure + settings.buffer_seconds
        return turn.departure > clear or any(g == gate_id and t.arrival < reach for t, g in earlier)

    left = (s for s in stays if s.gate_id in problem.gates and s.turn.departure < start)
    return replace(problem, holds=tuple(stay for stay in left if in_the_way(*stay)))


def gate_removed(problem: Problem, turn: Turn, gate_id: str) -> Notice:
    message = f"{problem.name(turn)} stood at gate {gate_id}, which no longer exists: planned anew."
    return Notice("gate_removed", message, turn.turn_id, gate_id)


def _as_listed_now(
    previous: Sequence[Stay], listed: Sequence[Turn], start: int
) -> tuple[list[Stay], list[Notice]]:
    """Where today's input still lists a turn of the earlier plan, today's listing counts."""
    with_id = defaultdict(list)
    for turn in listed:
        with_id[turn.turn_id].append(turn)
    stays, notices = [], []
    for old, gate_id in previous:
        rivals = [turn for turn in with_id[old.turn_id] if share_id_and_time(old, turn)]
        same = [turn for turn in rivals if same_turn(old, turn)]
        new = min(same, key=lambda turn: abs(turn.arrival - old.arrival), default=old)
        stays.append(Stay(new, gate_id))
        if max(old.departure, new.departure) >= start:
            notices += [
                _disagreement(old, turn, turn == new) for turn in rivals if disagreements(old, turn)
            ]
    return stays, notices


def _disagreement(old: Turn, new: Turn, merged: bool) -> Notice:
    parts = ", ".join(
        f"{name} {getattr(old, name)} against {getattr(new, name)}"
        for name in disagreements(old, new)
    )
    taken = "one turn, as listed now" if merged else "two turns"
    message = (
        f"The plan before and the schedule differ on {old.turn_id} ({parts}): kept as {taken}."
    )
    return Notice("listings_disagree", message, old.turn_id)
