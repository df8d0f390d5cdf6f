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


def handed_over(previous: Sequence[Stay], day: date, settings: Settings) -> list[Stay]:
    """The stays of an earlier plan that reach into the day, if only with their buffer."""
    start, _ = day_bounds(day, settings.zone)
    return [stay for stay in previous if stay.turn.departure + settings.buffer_seconds >= start]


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

    # A turn that is planned anew may have arrived yesterday, among turns that have since left.
    earliest = min([start, *(t.arrival for i, t in enumerate(problem.turns) if i not in on_ground)])
    holds = tuple(
        stay
        for stay in stays
        if stay.gate_id in problem.gates
        and earliest - settings.buffer_seconds < stay.turn.departure < start
    )
    return replace(
        problem,
        on_ground=on_ground,
        carried_over=frozenset(on_ground),
        holds=holds,
        notices=tuple(notices),
    )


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
