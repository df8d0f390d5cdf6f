"""The records that the readers make from the input files, one for each row.

Times are whole seconds since 1970 UTC. Labels (types, body, airline, aircraft type, size) are upper
case, and ids are text as written. None is a blank cell.
"""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

SIZES = ("A", "B", "C", "D", "E", "F")  # ICAO aerodrome code letters, smallest first


class Turn(NamedTuple):
    """One aircraft's time on the ground, from arrival to departure."""

    turn_id: str
    arrival: int
    departure: int
    arrival_type: str | None = None
    departure_type: str | None = None
    body: str | None = None
    aircraft_type: str | None = None
    size: str | None = None
    airline: str | None = None
    arrival_flight: str | None = None
    departure_flight: str | None = None
    registration: str | None = None
    passengers: float | None = None
    pinned_gate: str | None = None
    source_file: str | None = None
    source_row: int | None = None
    actual_arrival: int | None = None  # only a replay looks at these two
    actual_departure: int | None = None
    # "arrival" or "departure" if it has only that movement; its other end is made up.
    unpaired: str | None = None
    origin: str | None = None  # of the inbound flight
    destination: str | None = None  # of the outbound flight
    service_type: str | None = None  # such as IATA's J for passengers and F for freight
    wingspan_m: float | None = None
    length_m: float | None = None
    rule_columns: str | None = None  # as JSON: the values of each further column that was asked for
    # Its times from before any re-plan. Both are None unless one of its times has moved since.
    scheduled_arrival: int | None = None
    scheduled_departure: int | None = None
    buffer_minutes: float | None = None  # the buffer after it, if the schedule gives one
    terminal: str | None = None  # it may use only that terminal's stands, and those that have none

    @property
    def key(self) -> tuple[str, int]:
        """Return this listing's identity: its id and, as ids can repeat, its arrival."""
        return self.turn_id, self.arrival

    @property
    def was_retimed(self) -> bool:
        return self.scheduled_arrival is not None

    @property
    def scheduled(self) -> tuple[int, int]:
        """Return its arrival and departure from before any re-plan."""
        if self.scheduled_arrival is None or self.scheduled_departure is None:
            return self.arrival, self.departure
        return self.scheduled_arrival, self.scheduled_departure

    @property
    def scheduled_key(self) -> tuple[str, int]:
        """Return what identifies it in the plans of several days, whatever its delays."""
        return self.turn_id, self.scheduled[0]

    def scheduled_as(self, earlier: "Turn") -> "Turn":
        """Return this listing with the scheduled times of an earlier listing of the same turn."""
        moved = earlier.scheduled != (self.arrival, self.departure)
        arrival, departure = earlier.scheduled if moved else (None, None)
        return self._replace(scheduled_arrival=arrival, scheduled_departure=departure)

    def lacking(self, fields: Iterable[str]) -> list[str]:
        """Return those of the fields that are blank. A made-up end needs no flight type."""
        made_up = {"arrival": "departure_type", "departure": "arrival_type"}.get(
            self.unpaired or ""
        )
        return [name for name in fields if getattr(self, name) is None and name != made_up]

    @property
    def category(self) -> str:
        """Return departure type, arrival type and body, such as IDN, with `-` for a blank."""
        return f"{self.departure_type or '-'}{self.arrival_type or '-'}{self.body or '-'}"


# The fields that are read, carried and stored just as columns.toml declares them. New ones go last.
PLAIN_FIELDS = Turn._fields[Turn._fields.index("buffer_minutes") :]


class Gate(NamedTuple):
    """A listed stand. Each tuple holds the labels it accepts, sorted; an empty one accepts all."""

    gate_id: str
    terminal: str | None = None
    kind: str = "contact"  # or "remote", or "parking", where nobody boards or leaves an aircraft
    arrival_types: tuple[str, ...] = ()
    departure_types: tuple[str, ...] = ()
    body: tuple[str, ...] = ()
    aircraft_types: tuple[str, ...] = ()
    airlines: tuple[str, ...] = ()
    max_size: str | None = None
    activation_cost: float = 0.0
    service_cost: float = 0.0
    distance_m: float = 0.0
    max_wingspan_m: float | None = None
    max_length_m: float | None = None
    part_of: str | None = None  # the split stand of which this is a part
    max_stay_minutes: float | None = None
    size_letters: tuple[str, ...] = ()  # for a stand that does not take all sizes up to its largest
    lanes_in: tuple[str, ...] = ()  # the taxi lanes by which it is reached
    lanes_out: tuple[str, ...] = ()
    zone: str | None = None

    @property
    def transfer_zone(self) -> str | None:
        """Return the zone in which its passengers arrive and leave, if it has any."""
        return None if self.kind == "parking" else self.zone or self.terminal


class Closure(NamedTuple):
    gate_id: str
    start: int
    end: int


class Neighbours(NamedTuple):
    """Two stands that cannot hold aircraft of at least these sizes at the same moment.

    With `blocks` they can, but while the first is occupied nothing may reach or leave the other.
    """

    gate_id: str
    other_gate_id: str
    min_size: str | None = None
    other_min_size: str | None = None
    blocks: str | None = None  # "arrival", "departure" or "both"

    def binds(self, turn: Turn, other: Turn) -> bool:
        """Return whether aircraft at the first stand and at the other are large enough for it."""
        large = (turn.size or "") >= (self.min_size or "")
        return large and (other.size or "") >= (self.other_min_size or "")

    def blocked(self, start: int, end: int) -> list[int]:
        """Return those of the two ends of a stay at the other stand that the rule can block."""
        ends = {"arrival": [start], "departure": [end], "both": [start, end]}
        return ends.get(self.blocks or "", [])


class StandRule(NamedTuple):
    """A row of the rules file, or a preference. It applies to the gates and terminals named."""

    rule: str  # only, never, avoid, priority, or preference, which acts as avoid does
    gate_ids: tuple[str, ...] = ()
    terminals: tuple[str, ...] = ()
    conditions: str = "{}"  # as JSON: the columns of the schedule, each with the values that match
    applies_to: str | None = None  # "arrival" or "departure", if it binds only that end
    penalty: float | None = None  # for all but only and never
    note: str | None = None
    source_file: str | None = None
    source_row: int | None = None

    def names(self, gate: Gate) -> bool:
        """Return whether the rule names this gate or its terminal."""
        return gate.gate_id in self.gate_ids or gate.terminal in self.terminals


class Itinerary(NamedTuple):
    """The passengers who change from one flight to another, as the connections file lists them."""

    arrival_flight: str
    departure_flight: str
    passengers: float
    arrival_date: date | None = None  # None for every day
    departure_date: date | None = None  # None for that flight's next departure

    def first_day(self) -> date:
        """Return the first date on which it holds. An apron's itineraries are sorted by this."""
        return self.arrival_date or date.min


class TransferTime(NamedTuple):
    """The minutes that passengers need from one zone to another. A blank type stands for any."""

    from_zone: str
    to_zone: str
    minutes: float
    arrival_type: str | None = None
    departure_type: str | None = None


class Transfer(NamedTuple):
    """The passengers who change from one turn's inbound flight to another's outbound."""

    inbound: Turn
    outbound: Turn
    passengers: float
    arrived_at: str | None = None  # the inbound's stand, if only an earlier day has that turn

    @property
    def types(self) -> tuple[str | None, str | None]:
        return self.inbound.arrival_type, self.outbound.departure_type

    @property
    def available_minutes(self) -> float:
        return (self.outbound.departure - self.inbound.arrival) / 60


class Apron(NamedTuple):
    """The stands and their rules. Every gate that a rule names is among `gates`."""

    gates: tuple[Gate, ...]
    closures: tuple[Closure, ...] = ()
    neighbours: tuple[Neighbours, ...] = ()
    rules: tuple[StandRule, ...] = ()
    connections: tuple[Itinerary, ...] = ()  # by arrival date, with those that have none first
    transfer_times: tuple[TransferTime, ...] = ()


class Stay(NamedTuple):
    """A turn at one stand, from its arrival or a tow to its departure or a tow."""

    turn: Turn
    gate_id: str | None  # None is a temporary stand
    towed_in: int | None = None
    towed_out: int | None = None

    @property
    def start(self) -> int:
        return self.turn.arrival if self.towed_in is None else self.towed_in

    @property
    def end(self) -> int:
        return self.turn.departure if self.towed_out is None else self.towed_out

    @property
    def arrives(self) -> bool:
        return self.towed_in is None

    @property
    def departs(self) -> bool:
        return self.towed_out is None

    @property
    def lands(self) -> bool:
        """Return whether the stay begins with a real arrival, and not a tow or a made-up one."""
        return self.arrives and self.turn.unpaired != "departure"

    @property
    def takes_off(self) -> bool:
        """Return whether the stay ends with a real departure, and not a tow or a made-up one."""
        return self.departs and self.turn.unpaired != "arrival"

    @property
    def share(self) -> float:
        """Return its share of the turn: half for the arrival, and half for the departure."""
        return (self.arrives + self.departs) / 2

    def at(self, gate_id: str | None) -> "Stay":
        """Return the same stay at another stand."""
        return Stay(self.turn, gate_id, self.towed_in, self.towed_out)


class Notice(NamedTuple):
    """A warning for the planner, which is published in the table `warnings`."""

    code: str
    message: str
    turn_id: str | None = None
    gate_id: str | None = None


# The codes of warnings that the files may be misread. Summaries always show them.
SENSE_CHECKS = ("a_day_out", "many_unpaired", "peak_at_night", "unknown_status")
Dated = tuple[date | None, Notice]  # a warning and the day that it concerns, or None for all


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that puts T2 before T10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]
