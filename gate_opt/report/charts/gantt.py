"""The Gantt chart's layout, which the page and the picture both draw.

Times are elapsed minutes since the day began.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gate_opt.model.records import Gate, Turn, natural_order
from gate_opt.report.queries import ShownDay

OVERRUN = 60  # minutes shown after midnight, so that a late arrival has room for its label
_TEMPORARY_GAP = 20  # least minutes between two bars in a lane of the temporary stands


class Bar(NamedTuple):
    start: float
    end: float
    turn: Turn
    position: int | None  # among the day's turns; None for one that left the day before
    carried_over: bool = False
    moved: bool = False

    @property
    def labels(self) -> tuple[str, str]:
        """For the bar's left and right end."""
        listed = (self.turn.arrival_flight, self.turn.departure_flight)
        flights = [f for f in listed if f and any(map(str.isalnum, f))]  # not a placeholder: ---
        first, *second = dict.fromkeys(flights or [self.turn.turn_id])
        return first, "".join(second)


class Closed(NamedTuple):
    start: float
    end: float
    text: str


class Lane(NamedTuple):
    """A line of the chart. A stand has more than one only if aircraft on the ground overlap."""

    gate: Gate | None  # None for the temporary stands
    bars: list[Bar]
    closures: list[Closed]

    @property
    def idle(self) -> bool:
        return all(bar.position is None for bar in self.bars)


class Section(NamedTuple):
    title: str
    note: str
    lanes: list[Lane]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _packed(bars: Iterable[Bar], gap: float) -> list[list[Bar]]:
    lanes: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: (bar.start, bar.end)):
        lane = next((lane for lane in lanes if lane[-1].end + gap <= bar.start), None)
        if lane is None:
            lanes.append([bar])
        else:
            lane.append(bar)
    return lanes


def _bars(day: ShownDay) -> dict[str | None, list[Bar]]:
    problem, bars = day.problem, defaultdict(list)
    for turn, gate_id in problem.holds:
        bars[gate_id].append(Bar(day.minute(turn.arrival), day.minute(turn.departure), turn, None))
    for i, (turn, gate_id) in enumerate(problem.stays(day.plan)):
        moved = i in day.changed and day.changed[i]["kind"] == "moved"
        start, end = day.minute(turn.arrival), day.minute(turn.departure)
        bars[gate_id].append(Bar(start, end, turn, i, i in problem.carried_over, moved))
    return bars


def _title(gate: Gate, any_terminal: bool) -> str:
    if gate.terminal is not None:
        return gate.terminal if "terminal" in gate.terminal.lower() else f"Terminal {gate.terminal}"
    if gate.kind == "remote":
        return "Remote stands"
    return "Gates without a terminal" if any_terminal else "Gates"


def stand_order(gate: Gate) -> tuple[object, ...]:
    """By terminal, contact gates before remote stands, and T2 before T10."""
    terminal = (gate.terminal is None, natural_order(gate.terminal or ""), gate.terminal or "")
    return *terminal, gate.kind == "remote", natural_order(gate.gate_id)


def _turns(lanes: list[Lane]) -> str:
    return counted(sum(bar.position is not None for lane in lanes for bar in lane.bars), "turn")


def sections(day: ShownDay) -> list[Section]:
    """One for each terminal, then one for the temporary stands if any is used."""
    problem, bars = day.problem, _bars(day)
    closures = defaultdict(list)
    for gate_id, start, end in problem.apron.closures:
        closures[gate_id].append(
            Closed(day.minute(start), day.minute(end), problem.span(start, end))
        )

    any_terminal = any(gate.terminal for gate in problem.apron.gates)
    by_title: dict[str, list[Lane]] = defaultdict(list)
    for gate in sorted(problem.apron.gates, key=stand_order):
        for lane in _packed(bars[gate.gate_id], 0) or [[]]:
            by_title[_title(gate, any_terminal)].append(Lane(gate, lane, closures[gate.gate_id]))

    found = []
    for title, lanes in by_title.items():
        stands, used = {lane.gate for lane in lanes}, {x.gate for x in lanes if not x.idle}
        note = f"{_turns(lanes)}, {len(used)} of {counted(len(stands), 'stand')} used"
        found.append(Section(title, note, lanes))
    gap = max(problem.settings.buffer_minutes, _TEMPORARY_GAP)
    if lanes := [Lane(None, lane, []) for lane in _packed(bars[None], gap)]:
        found.append(Section("Temporary stands", f"{_turns(lanes)} without a gate", lanes))
    return found


def hour_ticks(day: ShownDay, hours: int) -> list[tuple[float, str]]:
    """Evenly spaced in elapsed time, and labelled by the airport's clock."""
    minutes = range(0, int(day.minutes) + 1, hours * 60)
    return [(minute, "24:00" if minute == day.minutes else day.clock(minute)) for minute in minutes]
