"""Pair each arrival with its departure, without contradicting anything in the files."""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import pairwise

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


class Pairing:
    """Pairs arrivals with departures, given movements in order of time.

    `away` has the sorted instants at which each aircraft left on a leg elsewhere.
    """

    def __init__(self, movements: list[Movement], away: Mapping[str, Array]) -> None:
        self._movements, self._away = movements, away
        self.pairs: dict[int, int] = {}  # maps an arrival's index to its departure's
        self.taken: set[int] = set()  # the indices of both
        # For each guessed arrival: True if paired by logged gate, False if by order.
        self.guessed: dict[int, bool] = {}
        self.refused: dict[int, str] = {}  # why a movement was not paired with its apparent partner
        self._of_aircraft = grouped(movements, range(len(movements)), aircraft)

    def pair(self, min_turn: float) -> None:
        """Pair the movements, using the strongest evidence first.

        The order is turn id, registration, onward flight, logged gate, and then first in, first
        out. The first three win over the name of a type. `min_turn` is the shortest turn, in
        seconds, that the last may make.
        """
        everyone = range(len(self._movements))
        of_turn = grouped(self._movements, everyone, lambda m: m.turn_id)
        for groups in (of_turn, self._of_aircraft):
            for i, j in self._consecutive(groups, limits.STAY_DAYS * DAY):
                self._join(i, j)
        self._onward()
        # A movement that names its aircraft or turn gets only a partner that is left over.
        unnamed = [i for i, m in enumerate(self._movements) if not (m.registration or m.turn_id)]
        for among in (unnamed, everyone) if unnamed else ():
            loose = [i for i in among if i not in self.taken]
            gates = grouped(self._movements, loose, lambda m: m.logged_gate and key(m.logged_gate))
            for i, j in self._consecutive(gates, DAY):
                if self._may_guess(i, j) and self._join(i, j):
                    self.guessed[i] = True
            self._first_in_first_out([i for i in loose if i not in self.taken], min_turn)

    def _may_guess(self, i: int, j: int) -> bool:
        """Return whether an arrival and a departure that nothing links may be one turn.

        If both name their aircraft or turn, their partners are missing from the data. If one names
        its aircraft, that must not move in between.
        """
        one, other = self._movements[i], self._movements[j]
        if (one.registration and other.registration) or (one.turn_id and other.turn_id):
            return False
        own = self._of_aircraft.get(aircraft(one) or aircraft(other))
        if own and bisect_right(own, j - 1) > bisect_right(own, i):
            return False
        alike = may_be_same(one.aircraft_type, other.aircraft_type)
        return alike and not differ(one.airline, other.airline)

    def _contradiction(self, arrival: Movement, departure: Movement) -> str | None:
        """Return why the two movements cannot be one turn, or None if they can."""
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
        if i in self.taken or j in self.taken:
            return False
        arrival, departure = self._movements[i], self._movements[j]
        if why := self._contradiction(arrival, departure):
            for place, other in ((i, departure), (j, arrival)):
                self.refused[place] = f"not the one in row {other.row}, as {why}"
            return False
        self.pairs[i] = j
        self.taken.update((i, j))
        return True

    def _consecutive(
        self, groups: Mapping[Hashable, list[int]], longest: int
    ) -> list[tuple[int, int]]:
        """Return each arrival with the next movement in its group, if that is a departure.

        The departure must come at most `longest` seconds after the arrival.
        """
        movements = self._movements
        return [
            (i, j)
            for group in groups.values()
            for i, j in pairwise(group)
            if movements[i].arriving
            and not movements[j].arriving
            and 0 < movements[j].instant - movements[i].instant <= longest
        ]

    def _onward(self) -> None:
        """Pair each departure with the last arrival that names it as its onward flight."""
        movements = self._movements
        if not any(movement.onward for movement in movements):
            return
        free = [i for i in range(len(movements)) if i not in self.taken]
        departures = grouped(
            movements, free, lambda m: None if m.arriving else flight_key(m.flight)
        )
        for i in (i for i in reversed(free) if movements[i].onward):
            arrival = movements[i]
            flights = departures.get(flight_key(arrival.onward), [])
            # SSIM can give the least number of whole days before the onward flight. A second less
            # lets in a flight that leaves exactly then.
            layover = arrival.layover_days * DAY - 1 if arrival.layover_days else 0
            ready = arrival.instant + layover
            place = bisect_right(flights, ready, key=lambda j: movements[j].instant)
            if place < len(flights) and movements[flights[place]].instant <= ready + LONGEST_WAIT:
                self._join(i, flights[place])

    def _first_in_first_out(self, among: list[int], min_turn: float) -> None:
        """Pair each departure with the longest-waiting suitable arrival of a fleet like its own."""
        movements = self._movements
        # Where a type is written both ways, as 738 and as B738, it is one fleet.
        types = {movements[i].aircraft_type for i in among}
        named: dict[str | None, str | None] = {
            own: icao for own in types if own and (icao := icao_code(own)) in types
        }
        fleet_of = {
            i: (m.airline, named.get(m.aircraft_type) or m.aircraft_type, m.body, m.size)
            for i in among
            if (m := movements[i])
        }
        waiting: dict[tuple[str | None, ...], list[int]] = {f: [] for f in fleet_of.values()}
        # A blank contradicts nothing, so a departure may be of several fleets.
        queues = {
            fleet: [queue for other, queue in waiting.items() if not any(map(differ, fleet, other))]
            for fleet in waiting
        }
        for j in among:
            now = movements[j]
            if now.arriving:
                waiting[fleet_of[j]] += [] if now.onward else [j]
                continue
            own = queues[fleet_of[j]]
            for queue in own:
                while queue and now.instant - movements[queue[0]].instant > LONGEST_WAIT:
                    del queue[0]
            for i in own[0] if len(own) == 1 else heapq.merge(*own):
                if now.instant - movements[i].instant < min_turn:
                    break
                same_gate = not differ(movements[i].logged_gate, now.logged_gate)
                if same_gate and self._may_guess(i, j) and self._join(i, j):
                    self.guessed[i] = False
                    waiting[fleet_of[i]].remove(i)
                    break
