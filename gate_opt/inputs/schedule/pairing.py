"""Pair each arrival with its departure, without contradicting anything in the files."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.table import Array
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.model.aircraft import icao_code, may_be_same
from gate_opt.model.identity import flight_key
from gate_opt.model.spelling import key

# An onward flight must leave within this time, after any layover. The same limit applies to first
# in, first out pairing, or one surplus arrival would lengthen every later turn.
LONGEST_WAIT = DAY


def grouped(
    movements: list[Movement], among: Iterable[int], by: Callable[[Movement], Hashable]
) -> dict[Hashable, list[int]]:
    """Group the indices in `among` by a key, keeping their order and skipping None keys."""
    groups = defaultdict(list)
    for i in among:
        if (value := by(movements[i])) is not None:
            groups[value].append(i)
    return groups


def aircraft(movement: Movement) -> str | None:
    """Return the normalised registration, so that D-AIPA and DAIPA are one aircraft."""
    return key(movement.registration) or None if movement.registration else None


def differ(one: str | None, other: str | None) -> bool:
    """Return whether both names are given, and differ in more than case or punctuation."""
    return bool(one and other and one != other and key(one) != key(other))


class Paired(NamedTuple):
    """The result of pairing, in terms of the movements' indices."""

    pairs: dict[int, int]  # maps an arrival's index to its departure's
    # For each guessed arrival: True if paired by logged gate, False if by order.
    guessed: dict[int, bool]
    refused: dict[int, str]  # for a movement, why it was not paired with its apparent partner


class Pairing:
    """Pairs arrivals with departures, given movements in order of time.

    `away` has the sorted instants at which each aircraft left on a leg elsewhere.
    """

    def __init__(self, movements: list[Movement], away: Mapping[str, Array]) -> None:
        self._movements, self._away = movements, away
        self._found, self._taken = Paired({}, {}, {}), set[int]()

    def pair(self, min_turn: float) -> Paired:
        """Pair the movements, using the strongest evidence first.

        The order is turn id, registration, onward flight, logged gate, and then first in, first
        out. `min_turn` is the shortest turn, in seconds, that the last may make.
        """
        for by in (lambda movement: movement.turn_id, aircraft):
            for i, j in self._consecutive(range(len(self._movements)), by, limits.STAY_DAYS * DAY):
                self._join(i, j)
        self._onward()
        # Do not guess for a movement with a registration or id: its partner is missing from the
        # data.
        loose = [
            i
            for i, m in enumerate(self._movements)
            if not (m.registration or m.turn_id or i in self._taken)
        ]
        for i, j in self._consecutive(loose, lambda m: m.logged_gate and key(m.logged_gate), DAY):
            if not differ(self._movements[i].airline, self._movements[j].airline) and self._join(
                i, j
            ):
                self._found.guessed[i] = True
        self._first_in_first_out([i for i in loose if i not in self._taken], min_turn)
        return self._found

    def _contradiction(self, arrival: Movement, departure: Movement) -> str | None:
        """Return why the two movements cannot be one turn, or None if they can."""
        if not may_be_same(arrival.aircraft_type, departure.aircraft_type):
            return f"one is of type {arrival.aircraft_type}, the other {departure.aircraft_type}"
        if differ(arrival.registration, departure.registration):
            return f"one is {arrival.registration}, the other {departure.registration}"
        if arrival.onward and differ(flight_key(arrival.onward), flight_key(departure.flight)):
            return f"the aircraft goes on as {arrival.onward}"
        if self._away and (legs := self._away.get(aircraft(arrival) or "")) is not None:
            before, until = legs.searchsorted((arrival.instant + 1, departure.instant))
            return "the aircraft flew elsewhere in between" if before < until else None
        return None

    def _join(self, i: int, j: int) -> bool:
        """Pair arrival `i` with departure `j` if possible, and return whether it was."""
        if i in self._taken or j in self._taken:
            return False
        arrival, departure = self._movements[i], self._movements[j]
        if why := self._contradiction(arrival, departure):
            for place, other in ((i, departure), (j, arrival)):
                self._found.refused[place] = f"not the one in row {other.row}, as {why}"
            return False
        self._found.pairs[i] = j
        self._taken.update((i, j))
        return True

    def _consecutive(
        self, among: Iterable[int], by: Callable[[Movement], Hashable], longest: int
    ) -> list[tuple[int, int]]:
        """Return each arrival with the next movement in its group, if that is a departure.

        The indices in `among` are grouped by the key `by`. The departure must come at most
        `longest` seconds after the arrival.
        """
        movements = self._movements
        return [
            (i, j)
            for group in grouped(movements, among, by).values()
            for i, j in pairwise(group)
            if movements[i].arriving
            and not movements[j].arriving
            and 0 < movements[j].instant - movements[i].instant <= longest
        ]

    def _onward(self) -> None:
        """Pair each departure with the last arrival that names it as its onward flight."""
        movements = self._movements
        free = [i for i in range(len(movements)) if i not in self._taken]
        departures = grouped(
            movements, free, lambda m: None if m.arriving else flight_key(m.flight)
        )
        for i in (i for i in reversed(free) if movements[i].onward):
            arrival = movements[i]
            flights = departures.get(flight_key(arrival.onward), [])
            # SSIM can give the least number of whole days before the onward flight. A second less
            # lets in a flight that leaves exactly then.
            ready = arrival.instant + arrival.layover_days * DAY - bool(arrival.layover_days)
            place = bisect_right(flights, ready, key=lambda j: movements[j].instant)
            if place < len(flights) and movements[flights[place]].instant <= ready + LONGEST_WAIT:
                self._join(i, flights[place])

    def _first_in_first_out(self, among: list[int], min_turn: float) -> None:
        """Pair each departure with the longest-waiting suitable arrival of the same fleet."""
        movements = self._movements
        # Where a type is written both ways, as 738 and as B738, it is one fleet.
        types = {movements[i].aircraft_type for i in among}
        named: dict[str | None, str | None] = {
            own: icao for own in types if own and (icao := icao_code(own)) in types
        }
        fleets = grouped(
            movements,
            among,
            lambda m: (m.airline, named.get(m.aircraft_type) or m.aircraft_type, m.body, m.size),
        )
        for fleet in fleets.values():
            waiting: list[int] = []
            for j in fleet:
                now = movements[j]
                while waiting and now.instant - movements[waiting[0]].instant > LONGEST_WAIT:
                    del waiting[0]
                if now.arriving:
                    waiting += [] if now.onward else [j]
                    continue
                for i in waiting:
                    if now.instant - movements[i].instant < min_turn:
                        break
                    if not differ(movements[i].logged_gate, now.logged_gate) and self._join(i, j):
                        self._found.guessed[i] = False
                        waiting.remove(i)
                        break
