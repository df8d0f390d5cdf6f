"""Find the turns between which the listed connections are made."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import product
from zoneinfo import ZoneInfo

from gate_opt.errors import Fault, InputError
from gate_opt.model.checking.wording import some
from gate_opt.model.identity import flight_key
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Itinerary, Notice, Stay, Transfer, Turn
from gate_opt.model.scoring.zones import TransferTimes
from gate_opt.model.timekeeping import local_day

_DAY = 24 * 3600
_FEW = 0.25  # if a smaller share of the connections is found, the flights are probably spelt apart
_NAMED = 5  # missing pairs of zones


class Timetable:
    """The flights of some turns, by number and scheduled date."""

    def __init__(self, turns: Iterable[Turn], zone: ZoneInfo) -> None:
        self._zone = zone
        # Each flight is listed under its date, and under None.
        self._arriving: dict[tuple[str | None, date | None], list[Turn]] = defaultdict(list)
        self._leaving: dict[tuple[str | None, date | None], list[Turn]] = defaultdict(list)
        for turn in sorted(turns, key=lambda turn: turn.scheduled[1]):
            arrival, departure = turn.scheduled
            if turn.arrival_flight and turn.unpaired != "departure":
                for day in (None, local_day(arrival, zone)):
                    self._arriving[flight_key(turn.arrival_flight), day].append(turn)
            if turn.departure_flight and turn.unpaired != "arrival":
                for day in (None, local_day(departure, zone)):
                    self._leaving[flight_key(turn.departure_flight), day].append(turn)

    def transfers(self, itinerary: Itinerary) -> list[Transfer]:
        """Return the itinerary's transfers: at most one for each day on which its inbound arrives.

        Its passengers take the outbound's next departure. Unless both flights have a date, that
        must be within 24 hours.
        """
        arriving = flight_key(itinerary.arrival_flight), itinerary.arrival_date
        leaving = flight_key(itinerary.departure_flight), itinerary.departure_date
        departures, by_day = self._leaving.get(leaving, []), dict[date, Transfer]()
        dated = itinerary.arrival_date and itinerary.departure_date
        for inbound in self._arriving.get(arriving, ()):
            arrival = inbound.scheduled[0]
            k = bisect_right(departures, arrival, key=lambda turn: turn.scheduled[1])
            if k < len(departures) and (dated or departures[k].scheduled[1] - arrival <= _DAY):
                # Of a flight that arrives twice in a day, the later arrival is meant.
                transfer = Transfer(inbound, departures[k], itinerary.passengers)
                by_day[local_day(arrival, self._zone)] = transfer
        return list(by_day.values())


def arriving_between(itineraries: Sequence[Itinerary], first: date, last: date) -> list[Itinerary]:
    """Return the itineraries that hold on any of these days, from an apron's sorted ones."""
    day = Itinerary.first_day
    daily = bisect_right(itineraries, date.min, key=day)
    start = bisect_left(itineraries, first, daily, key=day)
    return [*itineraries[:daily], *itineraries[start : bisect_right(itineraries, last, key=day)]]


def with_connections(problem: Problem, listed: Iterable[Turn], previous: Sequence[Stay]) -> Problem:
    """Return the day with its transfers. Raise if the transfer times do not cover them.

    They are those to its own turns, from its own or from those that `previous` has placed. `listed`
    has yesterday's turns too, whose departures may be the ones that some passengers take.
    """
    if not problem.apron.connections:
        return problem
    zone, own = problem.settings.zone, set(problem.turns)
    placed = {stay.turn.scheduled_key: stay for stay in previous if stay.arrives}
    # Later listings of a turn replace earlier ones.
    turns = {t.scheduled_key: t for t in (*(s.turn for s in previous), *listed, *problem.turns)}
    timetable = Timetable({*turns.values(), *own}, zone)
    first = min((local_day(turn.scheduled[0], zone) for turn in turns.values()), default=date.max)
    found: dict[tuple[Turn, Turn], float] = defaultdict(float)
    matches = []
    for itinerary in arriving_between(problem.apron.connections, first, problem.day):
        transfers = timetable.transfers(itinerary)
        if itinerary.arrival_date in (None, problem.day):
            matches.append(bool(transfers))
        for inbound, outbound, passengers, _ in transfers:
            if outbound in own and (inbound in own or inbound.scheduled_key in placed):
                found[inbound, outbound] += passengers
    transfers = [
        Transfer(
            *pair, passengers, None if pair[0] in own else placed[pair[0].scheduled_key].gate_id
        )
        for pair, passengers in sorted(found.items(), key=lambda item: [t.key for t in item[0]])
    ]
    if faults := list(missing_times(problem.apron, transfers)):
        raise InputError(dict.fromkeys(faults))
    notices = (*problem.notices, *few_found(sum(matches), len(matches)))
    return with_transfers(replace(problem, notices=notices), transfers)


def with_transfers(problem: Problem, transfers: Sequence[Transfer]) -> Problem:
    """Return the problem with these transfers, and with just the itineraries that give them."""
    zone = problem.settings.zone
    itineraries = [
        Itinerary(
            str(inbound.arrival_flight),
            str(outbound.departure_flight),
            passengers,
            local_day(inbound.scheduled[0], zone),
            local_day(outbound.scheduled[1], zone),
        )
        for inbound, outbound, passengers, _ in transfers
    ]
    itineraries.sort(key=Itinerary.first_day)
    apron = problem.apron._replace(connections=tuple(itineraries))
    return replace(problem, apron=apron, transfers=tuple(transfers))


def few_found(found: int, listed: int) -> list[Notice]:
    """Return a warning if too few of the listed connections join two of the schedule's flights."""
    message = (
        f"Only {found:,} of {listed:,} connections join two flights of the schedule. Check that "
        "both files spell the flights alike, and that the dates are local."
    )
    return [Notice("few_connections", message)] if found < _FEW * listed else []


def missing_times(apron: Apron, transfers: Iterable[Transfer]) -> Iterator[Fault]:
    """Yield a fault for stands without a zone, and for pairs of zones that transfers could need."""
    gates = [gate for gate in apron.gates if gate.kind != "parking"]
    kinds = sorted({transfer.types for transfer in transfers}, key=str)
    if kinds and (bare := [gate.gate_id for gate in gates if not gate.transfer_zone]):
        remedy = "Give each a zone or a terminal in the gates file, as there are connections."
        yield Fault(f"{len(bare):,} stand(s) have no zone, such as {bare[0]}", remedy)
    times = TransferTimes(apron.transfer_times)
    for arrival, departure in kinds:
        starts = {g.transfer_zone for g in gates if arrival in (g.arrival_types or [arrival])}
        ends = {g.transfer_zone for g in gates if departure in (g.departure_types or [departure])}
        pairs = product(sorted(filter(None, starts)), sorted(filter(None, ends)))
        if absent := [pair for pair in pairs if pair not in times.listed((arrival, departure))]:
            named = some((" to ".join(pair) for pair in absent), len(absent), _NAMED)
            if any(row.arrival_type or row.departure_type for row in apron.transfer_times):
                named += f" for arrival type {arrival or '(blank)'}"
                named += f" and departure type {departure or '(blank)'}"
            yield Fault(f"the transfer times lack {named}", "Add a row for each pair of zones.")
