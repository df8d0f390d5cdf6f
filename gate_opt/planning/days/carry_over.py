"""Join a day to the plan before it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from gate_opt.hashes import digest
from gate_opt.model.identity import disagreements, same_turn, share_id_and_time
from gate_opt.model.problem import Problem, day_problem
from gate_opt.model.records import Apron, Notice, Stay, Turn
from gate_opt.model.timekeeping import day_bounds
from gate_opt.model.towing import Place, by_turn, gates_of, happened, stays_of
from gate_opt.settings.airport import Settings


def handed_over(previous: Sequence[Stay], problem: Problem) -> list[Stay]:
    """Return the stays of an earlier plan that the day depends on, without tows after midnight.

    They are the stays of its night stops, by that plan's times or by the day's own, and any other
    stay at a listed stand whose buffer or risk of a conflict lasts into the time being planned.
    """
    (start, _), decides_from = problem.bounds, problem.decides_from
    overnight = [turn for turn in problem.turns if turn.arrival < start]
    handed = []
    for turn, place in by_turn(previous):
        stays = stays_of(turn, place)
        if turn.departure >= start or any(share_id_and_time(turn, other) for other in overnight):
            handed += stays_of(turn, happened(turn, place, start))
        else:
            handed += [s for s in stays if s.gate_id and problem.matters_until(s) > decides_from]
    return handed


def night_stops_fingerprint(previous: Sequence[Stay], problem: Problem) -> str | None:
    """Hash the stays that the plan before hands over, or return None if the day is planned alone.

    The day does not store those stays as that plan had them, since it may know newer times.
    """
    if not problem.settings.solver.carry_over:
        return None
    return digest(sorted(map(outline, handed_over(previous, problem))))


def outline(stay: Stay) -> tuple[object, ...]:
    """Return the fields of a stay that can affect other stays."""
    turn = stay.turn
    own_buffer = () if turn.buffer_minutes is None else (turn.buffer_minutes,)
    return turn.turn_id, stay.start, stay.end, turn.size or "", stay.gate_id or "", *own_buffer


def joined_day(
    day: date, settings: Settings, listed: Sequence[Turn], apron: Apron, previous: Sequence[Stay]
) -> Problem:
    """Return the day, with each aircraft on the ground at midnight where `previous` left it.

    `previous` has the stays of the plan before, and `listed` the schedule's turns. A night stop
    that only `previous` has is added to the day. One whose stand no longer exists is planned anew.
    """
    start, _ = day_bounds(day, settings.zone)
    places, notices = _as_listed_now(previous, listed, start)
    overnight = {turn: place for turn, place in places if turn.departure >= start}
    problem = day_problem(day, settings, dict.fromkeys([*listed, *overnight]), apron)
    on_ground = {}
    for i, turn in enumerate(problem.turns):
        if turn not in overnight:
            continue
        if gone := removed_gate(problem, overnight[turn]):
            notices.append(gate_removed(problem, turn, gone))
        else:
            on_ground[i] = overnight[turn]
    problem = replace(
        problem,
        on_ground=on_ground,
        carried_over=frozenset(on_ground),
        notices=tuple(notices),
        tows_from=start if previous else None,  # the plan before has decided any earlier tows
    )
    left = (s for turn, place in places if turn not in overnight for s in stays_of(turn, place))
    return _with_holds(problem, [stay for stay in left if stay.gate_id in problem.gates], previous)


def _with_holds(problem: Problem, left: Sequence[Stay], previous: Sequence[Stay]) -> Problem:
    """Return the problem with the earlier plan's stays that are over but still matter.

    `left` has the stays of the turns that left before midnight. Those that are in the way become
    `holds`, and those that count only in expected conflicts become `lately`.
    """
    settings = problem.settings
    # A night stop that is now said to have come earlier may meet them, which the checker must see.
    planned = {stay.turn.key for stay in previous}
    earlier = [own[0] for i, own in problem.fixed_stays.items() if i in problem.carried_over]
    earlier = [s for s in earlier if s.turn.key not in planned or s.start < s.turn.scheduled[0]]

    def in_the_way(stay: Stay) -> bool:
        """Return whether the stay still matters to the day, or meets one of the `earlier` stays."""
        shared, free_from = problem.sharing[str(stay.gate_id)], problem.free_from(stay)
        met = any(other.gate_id in shared and other.start < free_from for other in earlier)
        return met or problem.matters_until(stay) > problem.decides_from

    holds = tuple(filter(in_the_way, left))
    horizon = problem.decides_from - settings.delays.horizon_seconds
    lately = tuple(stay for stay in left if stay.end > horizon and stay not in holds)
    return replace(problem, holds=holds, lately=lately)


def removed_gate(problem: Problem, place: Place) -> str | None:
    """Return the first of the place's stands that the problem no longer has, if any."""
    return next((gate for gate in gates_of(place) if gate and gate not in problem.gates), None)


def gate_removed(problem: Problem, turn: Turn, gate_id: str) -> Notice:
    """Return the warning that the aircraft's stand no longer exists."""
    message = f"{problem.name(turn)} stood at gate {gate_id}, which no longer exists: planned anew."
    return Notice("gate_removed", message, turn.turn_id, gate_id)


def _as_listed_now(
    previous: Sequence[Stay], listed: Sequence[Turn], start: int
) -> tuple[list[tuple[Turn, Place]], list[Notice]]:
    """Return the earlier plan's turns and places, with today's listing of each if it has one.

    Each place is cut off at `start`, the day's first instant. Also return a warning for each night
    stop whose listings disagree.
    """
    with_id = defaultdict(list)
    for turn in listed:
        with_id[turn.turn_id].append(turn)
    places, notices = [], []
    for old, place in by_turn(previous):
        rivals = [turn for turn in with_id[old.turn_id] if share_id_and_time(old, turn)]
        same = [turn for turn in rivals if same_turn(old, turn)]
        new = min(same, key=lambda turn: abs(turn.arrival - old.arrival), default=old)
        if new.arrival >= start and (new.was_retimed or old.arrival >= start):
            continue  # it has been delayed past midnight, so it is not on the ground
        places.append((new, happened(new, place, start)))
        if max(old.departure, new.departure) >= start:
            notices += [
                _disagreement(old, turn, turn == new) for turn in rivals if disagreements(old, turn)
            ]
    return places, notices


def _disagreement(old: Turn, new: Turn, merged: bool) -> Notice:
    """Return a warning that two listings of a night stop differ, and how that was settled."""
    parts = ", ".join(
        f"{name} {getattr(old, name)} against {getattr(new, name)}"
        for name in disagreements(old, new)
    )
    taken = "one turn, as listed now" if merged else "two turns"
    message = (
        f"The plan before and the schedule differ on {old.turn_id} ({parts}): kept as {taken}."
    )
    return Notice("listings_disagree", message, old.turn_id)
