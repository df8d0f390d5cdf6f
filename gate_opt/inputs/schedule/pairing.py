"""Which departure belongs to which arrival."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise

from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import key
from gate_opt.inputs.values.time_cells import DAY

# An onward flight leaves within this long, after any layover. First in, first out waits no
# longer either, or one arrival too many would lengthen every later stay.
LONGEST_WAIT = DAY
Pairs = dict[int, int]  # the position of an arrival: that of its departure


def grouped(
    movements: list[Movement], among: Iterable[int], by: Callable[[Movement], Hashable]
) -> dict[Hashable, list[int]]:
    """Positions by a key, in the order given; a movement whose key is None is in no group."""
    groups = defaultdict(list)
    for i in among:
        if (value := by(movements[i])) is not None:
            groups[value].append(i)
    return groups


def aircraft(movement: Movement) -> str | None:
    """D-AIPA and DAIPA are one aircraft."""
    return key(movement.registration) or None if movement.registration else None


def pair(movements: list[Movement], min_turn: float) -> tuple[Pairs, set[int]]:
    """Pair movements that are in order of time. Also the arrivals paired first in, first out."""
    pairs: Pairs = {}

    def free() -> list[int]:
        taken = {*pairs, *pairs.values()}
        return [i for i in range(len(movements)) if i not in taken]

    pairs |= _consecutive(movements, free(), lambda movement: movement.turn_id)
    paired = {*pairs, *pairs.values()}
    by_aircraft = _consecutive(movements, range(len(movements)), aircraft)
    pairs |= {a: d for a, d in by_aircraft.items() if a not in paired and d not in paired}
    pairs |= _onward(movements, free())
    queued = _first_in_first_out(movements, free(), min_turn)
    return pairs | queued, set(queued)


def _consecutive(
    movements: list[Movement], among: Iterable[int], by: Callable[[Movement], Hashable]
) -> Pairs:
    """An arrival goes with the next movement of its group, if that is a departure."""
    return {
        i: j
        for group in grouped(movements, among, by).values()
        for i, j in pairwise(group)
        if movements[i].arriving
        and not movements[j].arriving
        and 0 < movements[j].instant - movements[i].instant <= limits.STAY_DAYS * DAY
    }


def _onward(movements: list[Movement], among: list[int]) -> Pairs:
    departures = grouped(movements, among, lambda m: None if m.arriving else m.flight)
    claims: dict[int, int] = {}  # a departure: the last arrival to name it
    for i in among:
        arrival = movements[i]
        if arrival.onward is None:
            continue
        flights = departures.get(arrival.onward, [])
        ready = arrival.instant + arrival.layover_days * DAY - bool(arrival.layover_days)
        place = bisect_right(flights, ready, key=lambda j: movements[j].instant)
        if place < len(flights) and movements[flights[place]].instant <= ready + LONGEST_WAIT:
            claims[flights[place]] = i
    return {arrival: departure for departure, arrival in claims.items()}


def _first_in_first_out(movements: list[Movement], among: list[int], min_turn: float) -> Pairs:
    """Only where a file does not tell aircraft apart: else a loose end is a gap in the data."""
    pairs = {}
    fleets = grouped(
        movements,
        among,
        lambda m: None if m.tracked or m.turn_id else (m.airline, m.aircraft_type, m.body),
    )
    for fleet in fleets.values():
        waiting: deque[int] = deque()
        for i in fleet:
            now = movements[i].instant
            while waiting and now - movements[waiting[0]].instant > LONGEST_WAIT:
                waiting.popleft()
            if movements[i].arriving:
                waiting.append(i)
            elif waiting and now - movements[waiting[0]].instant >= min_turn:
                pairs[waiting.popleft()] = i
    return pairs
