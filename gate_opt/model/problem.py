"""One day at one airport, in the airport's own terms."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from gate_opt.errors import Fault
from gate_opt.model.fixed_stays import free_to_stay_on, possible_tows, stays_until, tow_for_boarding
from gate_opt.model.identity import indices_by_id, same_turn
from gate_opt.model.records import Apron, Closure, Gate, Neighbours, Notice, Stay, Transfer, Turn
from gate_opt.model.rulebook import Rulebook
from gate_opt.model.scoring.zones import TransferTimes
from gate_opt.model.timekeeping import day_bounds, span_text, time_text
from gate_opt.model.towing import Place, stays_of
from gate_opt.settings.airport import Settings

Plan = tuple[Place, ...]  # a place for each of the problem's turns
Positions = Mapping[str, tuple[str, ...]]  # a tuple of ids for each stand's id


class Ahead(NamedTuple):
    """The arrivals and closures after the day's end that its plan looks ahead to."""

    turns: tuple[Turn, ...]  # in `arrival_order`
    closures: tuple[Closure, ...]
    forecast: int  # how many of the turns are copies of the day's own, for want of a file
    usual: Mapping[int, str] = {}  # as in `Problem`, by index in these turns
    seconds: float = 0.0  # how much of the time limit looking ahead has used
    cut_short: bool = False


@dataclass(frozen=True, repr=False)
class Problem:
    """A day to plan. Its mappings and sets are keyed by index in `turns`, as ids can repeat."""

    day: date
    settings: Settings
    turns: tuple[Turn, ...]  # in `arrival_order`
    apron: Apron
    # Where each arrived aircraft has been so far.
    on_ground: Mapping[int, Place] = field(default_factory=dict)
    # The turns that an earlier day's plan left on the ground.
    carried_over: frozenset[int] = frozenset()
    holds: tuple[Stay, ...] = ()  # the day before's stays that are still in the way
    # In a re-plan, each turn's published place. Moving it from there has a cost.
    published: Mapping[int, Place] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    rejected: tuple[Fault, ...] = ()  # the faults of the rows that were left out
    # The day before's other late stays, which count only in expected conflicts.
    lately: tuple[Stay, ...] = ()
    tows_from: int | None = None  # earlier instants are past, so no new tow can be then
    # Like `tows_from`, for single turns whose tows a later live day has already seen.
    facts_until: Mapping[int, int] = field(default_factory=dict)
    usual: Mapping[int, str] = field(default_factory=dict)  # each departure's usual stand
    is_replan: bool = False  # if so, usual stands have no cost, since moves have one
    ahead: Ahead | None = None
    # For each night stop that looking ahead has limited, the listed stands at which it may be at
    # midnight.
    kept_to: Mapping[int, frozenset[str]] = field(default_factory=dict)
    # The turns whose place in `on_ground` has a tow that was ordered, and is still to come.
    ordered: frozenset[int] = frozenset()
    overridden: frozenset[int] = frozenset()  # their pins may break labels and the rules file
    notes: Mapping[int, str] = field(default_factory=dict)  # those of the turns' amendments
    transfers: tuple[Transfer, ...] = ()  # each has one of `turns` as its outbound

    def __repr__(self) -> str:
        size = f"{len(self.turns)} turns, {len(self.apron.gates)} stands"
        return f"<Problem {self.settings.airport} {self.day}: {size}>"

    @cached_property
    def gates(self) -> dict[str, Gate]:
        return {gate.gate_id: gate for gate in self.apron.gates}

    @cached_property
    def positions(self) -> Positions:
        """Return, for each stand, the positions that an aircraft occupies: its parts, or it."""
        parts = defaultdict(list)
        for gate in self.apron.gates:
            parts[gate.part_of].append(gate.gate_id)
        return {gate_id: tuple(parts.get(gate_id, [gate_id])) for gate_id in self.gates}

    @cached_property
    def sharing(self) -> Positions:
        """Return, for each stand, itself and those that an aircraft on it keeps from being used."""
        return {
            own: tuple(dict.fromkeys((own, gate.part_of or own, *self.positions[own])))
            for own, gate in self.gates.items()
        }

    @property
    def unusual_cost(self) -> float:
        """Return the cost of leaving from another stand than the usual one."""
        return 0.0 if self.is_replan else self.settings.weights.unusual

    @property
    def seconds_spent(self) -> float:
        """Return what looking ahead has used of the time limit."""
        return self.ahead.seconds if self.ahead else 0.0

    def stands_left_to(self, stay: Stay) -> frozenset[str] | None:
        """Return the listed stands that looking ahead leaves to the stay, or None for all."""
        return self._kept_to.get(stay.turn) if stay.start < self.bounds[1] <= stay.end else None

    @cached_property
    def _kept_to(self) -> dict[Turn, frozenset[str]]:
        return {self.turns[i]: stands for i, stands in self.kept_to.items()}

    def index_of(self, turn: Turn) -> int | None:
        """Return the index of the day's own listing of a turn, if it has one."""
        return next(
            (i for i in self._with_id[turn.turn_id] if same_turn(self.turns[i], turn)), None
        )

    @cached_property
    def _with_id(self) -> dict[str, list[int]]:
        return indices_by_id(self.turns)

    def is_split(self, gate_id: str | None) -> bool:
        return len(self.positions.get(gate_id or "", ())) > 1

    def buffer_after(self, stay: Stay) -> int:
        """Return the seconds for which the stay's positions must stay empty after it."""
        turn = stay.turn
        seconds = self.settings.buffer_of(turn.size, turn.buffer_minutes)
        # Without any buffer, a tow to the same stand would get round its max_stay_minutes, or let
        # another aircraft past it.
        overstays = turn.departure - turn.arrival > self._shortest_max_stay
        if not stay.departs and (overstays or self.blocking):
            return max(seconds, 1)
        return seconds

    def free_from(self, stay: Stay) -> int:
        """Return the instant at which the stay's buffer ends."""
        return stay.end + self.buffer_after(stay)

    def matters_until(self, stay: Stay) -> int:
        """Return the instant from which an arrival is unaffected by the stay."""
        in_lanes = 2 * self.settings.lane_seconds if self.has_lanes else 0
        return max(self.free_from(stay), stay.end + max(self.settings.horizon_seconds, in_lanes))

    @cached_property
    def has_lanes(self) -> bool:
        return any(gate.lanes_in or gate.lanes_out for gate in self.apron.gates)

    @cached_property
    def blocking(self) -> list[Neighbours]:
        """Return the rules by which one stand blocks the way to another."""
        return [rule for rule in self.apron.neighbours if rule.blocks]

    @cached_property
    def _shortest_max_stay(self) -> float:
        limits = (gate.max_stay_minutes for gate in self.apron.gates)
        return 60 * min(filter(None, limits), default=math.inf)

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(self.apron.rules)

    @cached_property
    def transfer_times(self) -> TransferTimes:
        return TransferTimes(self.apron.transfer_times)

    def zone_of(self, gate_id: str | None) -> str | None:
        """Return a stand's zone for transfers. A temporary stand has none."""
        return self.gates[gate_id].transfer_zone if gate_id in self.gates else None

    @cached_property
    def numbers(self) -> dict[tuple[str, int], int]:
        """Return each turn's index, by its key."""
        return {turn.key: i for i, turn in enumerate(self.turns)}

    @cached_property
    def fixed(self) -> dict[int, Place]:
        """Return the places of the turns that may not move. Being on the ground overrides a pin."""
        pins = {i: turn.pinned_gate for i, turn in enumerate(self.turns) if turn.pinned_gate}
        return {**pins, **self.on_ground}

    @cached_property
    def open_tows(self) -> list[tuple[int, ...]]:
        """Return, for each turn, the instants at which it can still be towed."""
        return possible_tows(self)

    def first_tow(self, i: int) -> int:
        """Return the first instant at which a new tow of the turn is not in the past."""
        return max(self.tows_from or 0, self.facts_until.get(i, 0))

    def boarding_tow(self, i: int) -> tuple[int, ...]:
        """Return the instant, if any, at which a parked aircraft is towed to a stand to board."""
        return tow_for_boarding(self, i)

    @cached_property
    def fixed_stays(self) -> dict[int, list[Stay]]:
        """Return each fixed turn's stays, up to the first instant at which it can be towed."""
        return stays_until(self, self.open_tows)

    @cached_property
    def may_stay_on(self) -> frozenset[Stay]:
        """Return the fixed stays that end only if the plan tows their aircraft then.

        An aircraft that shares its stand with another is not among them: it leaves when it can.
        """
        return free_to_stay_on(self)

    @cached_property
    def passengers(self) -> list[float]:
        """Return each turn's passengers. A blank counts as the day's median, or else as 1."""
        known = [turn.passengers for turn in self.turns if turn.passengers is not None]
        usual = statistics.median(known) if known else 1.0
        return [usual if turn.passengers is None else turn.passengers for turn in self.turns]

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """Return the instants at which the day starts and ends."""
        return day_bounds(self.day, self.settings.zone)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """Return the day's bounds, widened to hold every turn in full."""
        start, end = self.bounds
        return (
            min([start, *(turn.arrival for turn in self.turns)]),
            max([end, *(turn.departure for turn in self.turns)]),
        )

    @cached_property
    def decides_from(self) -> int:
        """Return midnight, or any earlier arrival of a turn that is not carried over."""
        own = (turn.arrival for i, turn in enumerate(self.turns) if i not in self.carried_over)
        return min([self.bounds[0], *own])

    def stays(self, plan: Plan) -> list[Stay]:
        """Return all of the plan's stays, in the order of their turns."""
        return [s for pair in zip(self.turns, plan, strict=True) for s in stays_of(*pair)]

    def time(self, instant: int) -> str:
        """Format an instant for a message, like `06:05 (+1 d)`."""
        return time_text(instant, self.settings.zone, self.day)

    def span(self, start: int, end: int) -> str:
        """Format two instants for a message, like `06:05-07:30`."""
        return span_text(start, end, self.settings.zone, self.day)

    def name(self, turn: Turn) -> str:
        """Return the turn's id and times, as messages give them."""
        return f"{turn.turn_id} ({self.span(turn.arrival, turn.departure)})"

    def stay_name(self, stay: Stay) -> str:
        return f"{stay.turn.turn_id} ({self.span(stay.start, stay.end)})"


def arrival_order(turn: Turn) -> tuple[int, int, str]:
    """Return a sort key that makes the plan independent of the order of the input rows."""
    return turn.arrival, turn.departure, turn.turn_id


def day_problem(day: date, settings: Settings, turns: Iterable[Turn], apron: Apron) -> Problem:
    """Return the day on its own, with every turn that is on the ground during it in full."""
    start, end = day_bounds(day, settings.zone)
    today = sorted(
        (t for t in turns if t.arrival < end and t.departure >= start), key=arrival_order
    )
    return Problem(day, settings, tuple(today), apron)
