"""Work out when each aircraft can still be towed, and so how long each fixed stay lasts.

`Problem` keeps the results, so ask it for them.
"""

from collections import defaultdict
from itertools import chain
from typing import TYPE_CHECKING

from gate_opt.model.records import Stay
from gate_opt.model.towing import stays_of, tow_times, tows_of

if TYPE_CHECKING:
    from gate_opt.model.problem import Problem

Tows = list[tuple[int, ...]]  # for each turn, the instants at which it can be towed
FixedStays = dict[int, list[Stay]]  # by the index of their turn


def possible_tows(problem: "Problem") -> Tows:
    """Return, for each turn, its tow times that are to come, or else any tow for boarding."""
    tows = []
    for i, turn in enumerate(problem.turns):
        done = tows_of(problem.on_ground.get(i))
        left = tow_times(turn, problem.settings.towing)[len(done) :]
        past = max([*done, problem.first_tow(i) - 1])
        tows.append(tuple(instant for instant in left if instant > past) or problem.boarding_tow(i))
    # An aircraft that cannot be towed stays longer, and so may shut in another.
    while problem.blocking and (shut_in := _shut_in(problem, tows)):
        for i in shut_in:
            tows[i] = tows[i][1:] or problem.boarding_tow(i)
    return tows


def _shut_in(problem: "Problem", tows: Tows) -> list[int]:
    """Return the aircraft on the ground whose first tow is blocked by one that cannot move."""
    fixed = stays_until(problem, tows)
    at_gate = _by_gate(problem, fixed)
    return [
        i
        for i, (*_, stay) in fixed.items()
        if tows[i] not in ((), problem.boarding_tow(i))
        and any(
            rule.binds(other.turn, stay.turn) and other.start < stay.end < other.end
            for rule in problem.blocking
            if rule.other_gate_id == stay.gate_id and rule.blocks != "arrival"
            for other in at_gate[rule.gate_id]
        )
    ]


def tow_for_boarding(problem: "Problem", i: int) -> tuple[int, ...]:
    """Return the instant at which turn `i` is towed to a stand to board, or () if it is not parked.

    That is `towing.departure_minutes` before it leaves or, if that has passed, at once. It holds
    even where towing is off, since nobody can board at a parking stand.
    """
    turn = problem.turns[i]
    if i not in problem.on_ground or turn.unpaired == "arrival":
        return ()
    stay = stays_of(turn, problem.on_ground[i])[-1]
    gate = problem.gates.get(stay.gate_id or "")
    # It is parked if it is at a parking stand, or was towed to a temporary one.
    if not (gate.kind == "parking" if gate else not stay.arrives):
        return ()
    first = problem.first_tow(i)
    now = first if first == problem.bounds[0] else first - 1  # midnight, or a re-plan's --now
    usual = turn.departure - problem.settings.towing.times(turn.body, turn.size).departure
    instant = max(usual, now, stay.start + 60)
    return (instant,) if instant < turn.departure else ()


def stays_until(problem: "Problem", tows: Tows) -> FixedStays:
    """Return each fixed turn's stays, up to the first of its `tows`."""
    found = {}
    for i, place in sorted(problem.fixed.items()):
        *past, present = stays_of(problem.turns[i], place)
        found[i] = [*past, present._replace(towed_out=min(tows[i], default=None))]
    return found


def free_to_stay_on(problem: "Problem") -> frozenset[Stay]:
    """Return the stays that a tow can end, apart from those that must make room by that tow."""
    at_gate = _by_gate(problem, problem.fixed_stays)

    def clashes(stay: Stay) -> bool:
        return any(
            stay.start < problem.free_from(other) and other.start < problem.free_from(stay)
            for gate_id in problem.sharing.get(stay.gate_id or "", ())
            for other in at_gate[gate_id]
            if other != stay
        )

    towable = (stays[-1] for i, stays in problem.fixed_stays.items() if problem.open_tows[i])
    return frozenset(stay for stay in towable if not clashes(stay))


def _by_gate(problem: "Problem", fixed: FixedStays) -> dict[str | None, list[Stay]]:
    """Return, for each stand, its `fixed` stays and those of the day before still in the way."""
    at_gate = defaultdict(list)
    for stay in chain(problem.holds, *fixed.values()):
        at_gate[stay.gate_id].append(stay)
    return at_gate
