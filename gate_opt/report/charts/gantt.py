"""The Gantt chart's layout, which the page and the picture both draw.

Times are elapsed minutes since the day began.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gate_opt.model.problem import Problem
from gate_opt.model.records import Gate, Stay, Turn, natural_order
from gate_opt.model.scoring.conflicts import handovers
from gate_opt.report.headline import counted
from gate_opt.report.queries import ShownDay, instants_of

OVERRUN = 60  # minutes shown after midnight, so that a late arrival has room for its label
TIGHT = 0.05  # a handover with this chance of a conflict is marked
_MARKS = {
    "closed": "closed",
    "tight": "tight handover",
    "conflict": "conflict",
    "meeting": "meeting in a taxi lane",
}
_KINDS = ("contact", "remote", "parking", "temporary")
_TEMPORARY_GAP = 20  # the fewest minutes between two bars in a lane of the temporary stands


class Bar(NamedTuple):
    """A stay as the Gantt chart draws it."""

    start: float
    end: float
    turn: Turn
    number: int | None  # its index among the day's stays; None for a hold
    turn_index: int | None = None  # among the day's turns; None for a hold
    carried_over: bool = False
    moved: bool = False
    towed_from: str | None = None  # a stand's name
    towed_to: str | None = None
    actual: tuple[float, float] | None = None
    buffer: float = 0.0  # minutes
    rows: int = 1  # how many lanes it is drawn across, from its own downwards

    @property
    def parked(self) -> bool:
        """Return whether the aircraft is towed both in and out, so that nobody boards."""
        return self.towed_from is not None and self.towed_to is not None

    @property
    def labels(self) -> tuple[str, str]:
        """Return the labels of the bar's left and right ends.

        They are its flights, but if it is towed, the right one names the other stand.
        """
        listed = (self.turn.arrival_flight, self.turn.departure_flight)
        # Leave out placeholders such as ---.
        flights = [f for f in listed if f and any(map(str.isalnum, f))]
        first, *second = dict.fromkeys(flights or [self.turn.turn_id])
        if self.towed_to is not None:
            return first, f"→{self.towed_to}"
        if self.towed_from is not None:
            return "".join(second) or first, f"from {self.towed_from}"
        return first, "".join(second)


class Mark(NamedTuple):
    """A highlighted period in a line of the chart, such as a closure or a tight handover."""

    kind: str  # one of _MARKS
    start: float
    end: float
    text: str


class Lane(NamedTuple):
    """A line of the chart. A position has more than one only if its stays overlap."""

    gate: Gate | None  # None for the temporary stands
    bars: list[Bar]
    marks: list[Mark]
    used_whole: bool = False  # whether it is a part of a split stand that is used whole

    @property
    def idle(self) -> bool:
        """Return whether none of the day's stays uses the lane. A hold does not count."""
        return not self.used_whole and all(bar.number is None for bar in self.bars)


class GanttSection(NamedTuple):
    title: str
    note: str
    lanes: list[Lane]


def _packed(bars: Iterable[Bar], gap: float) -> list[list[Bar]]:
    """Pack the bars into as few lanes as keep them at least `gap` minutes apart."""
    lanes: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: (bar.start, bar.end)):
        lane = next((lane for lane in lanes if lane[-1].end + gap <= bar.start), None)
        if lane is None:
            lanes.append([bar])
        else:
            lane.append(bar)
    return lanes


def stand_name(stay: Stay | None) -> str | None:
    return stay and (stay.gate_id or "temp.")


def _bars(day: ShownDay) -> dict[str | None, list[Bar]]:
    """Return the bars of the day's stays and holds, by stand."""
    problem, bars = day.problem, defaultdict(list)
    for hold in problem.holds:
        start, end = day.minute(hold.start), day.minute(hold.end)
        buffer = problem.buffer_after(hold) / 60
        bars[hold.gate_id].append(Bar(start, end, hold.turn, None, buffer=buffer))
    for number, (i, stay, before, after, actual) in enumerate(day.stays):
        bar = Bar(
            day.minute(stay.start),
            day.minute(stay.end),
            stay.turn,
            number,
            i,
            carried_over=i in problem.carried_over and stay.start < day.bounds[0],
            moved=any(entry.is_move for entry in day.logged[i]),
            towed_from=stand_name(before),
            towed_to=stand_name(after),
            actual=actual and (day.minute(actual[0]), day.minute(actual[1])),
            buffer=problem.buffer_after(stay) / 60,
        )
        bars[stay.gate_id].append(bar)
    return bars


def _marks(day: ShownDay) -> dict[str, list[Mark]]:
    """Return the marks for closures, tight handovers, meetings and conflicts, by position."""
    problem, marks = day.problem, defaultdict(list)

    def mark(gate_id: str, kind: str, start: int, end: int, text: str) -> None:
        """Add a mark between two instants to each of the stand's positions."""
        for position in problem.positions.get(gate_id, ()):
            marks[position].append(Mark(kind, day.minute(start), day.minute(end), text))

    for gate_id, start, end in problem.apron.closures:
        mark(gate_id, "closed", start, end, f"Closed {problem.span(start, end)}")
    for handover in handovers(problem, problem.stays(day.plan)):
        position, first, second, chance, _ = handover
        if chance >= TIGHT:
            text = f"{handover.gap / 60:g} minutes apart: a {chance:.0%} chance of a conflict"
            mark(position, "tight", min(first.end, second.start), second.start, text)
    for meeting in day.meetings:
        for own, other in (meeting, meeting[::-1]):
            text = f"Meets {other.stay.turn.turn_id} in lane {own.lane} for {meeting.minutes:g} min"
            mark(str(own.stay.gate_id), "meeting", own.start, own.end, text)
    for row in day.conflicts:
        text = f"{row['turn_id']} and {row['other_turn_id']} met for {row['minutes']:g} minutes"
        for gate_id in dict.fromkeys((row["gate_id"], row["other_gate_id"])):
            mark(gate_id, "conflict", *instants_of(row), text)
    return marks


def _title(gate: Gate, any_terminal: bool) -> str:
    """Return the title of the section that the stand belongs in."""
    if gate.terminal is not None:
        return gate.terminal if "terminal" in gate.terminal.lower() else f"Terminal {gate.terminal}"
    if gate.kind != "contact":
        return f"{gate.kind.capitalize()} stands"
    return "Gates without a terminal" if any_terminal else "Gates"


def stand_order(gate: Gate) -> tuple[object, ...]:
    """Return a sort key: by terminal, then contact before other stands, and T2 before T10."""
    terminal = (gate.terminal is None, natural_order(gate.terminal or ""), gate.terminal or "")
    return *terminal, _KINDS.index(gate.kind), natural_order(gate.gate_id)


def _temporary_note(lanes: list[Lane]) -> str:
    """Say how many turns have no gate, and how many are only parked between tows."""
    bars = [bar for lane in lanes for bar in lane.bars]
    without = {bar.turn_index for bar in bars if not bar.parked}
    parked = {bar.turn_index for bar in bars} - without
    return (
        f"{counted(len(without), 'turn')} without a gate"
        + f", {len(parked)} parked between tows" * bool(parked)
    )


def _lanes(
    problem: Problem, stand: Gate, bars: dict[str | None, list[Bar]], marks: dict[str, list[Mark]]
) -> list[Lane]:
    """Return the lanes of a stand's positions. An aircraft on a whole stand lies across them."""
    lanes = [
        Lane(problem.gates[position], lane, marks[position])
        for position in sorted(problem.positions[stand.gate_id], key=natural_order)
        for lane in _packed(bars[position], 0) or [[]]
    ]
    if not problem.is_split(stand.gate_id):
        return lanes
    drawn, clashing = [bar for lane in lanes for bar in lane.bars], []
    for bar in bars[stand.gate_id]:
        if any(bar.start < other.end and other.start < bar.end for other in drawn):
            clashing.append(bar)  # it would hide another bar, so it gets a lane of its own
        else:
            drawn.append(bar)
            lanes[0].bars.append(bar._replace(rows=len(lanes)))
    lanes[0].bars.sort(key=lambda bar: bar.start)
    used_whole = any(bar.number is not None for bar in bars[stand.gate_id])
    own = [Lane(stand, lane, []) for lane in _packed(clashing, 0)]
    return [*(lane._replace(used_whole=used_whole) for lane in lanes), *own]


def sections(day: ShownDay) -> list[GanttSection]:
    """Return a section for each terminal, then one for the temporary stands if any is used."""
    problem, bars, marks = day.problem, _bars(day), _marks(day)
    any_terminal = any(gate.terminal for gate in problem.apron.gates)
    by_title: dict[str, list[Lane]] = defaultdict(list)
    for gate in sorted((gate for gate in problem.apron.gates if not gate.part_of), key=stand_order):
        by_title[_title(gate, any_terminal)] += _lanes(problem, gate, bars, marks)

    found = []
    for title, lanes in by_title.items():
        own = [lane for lane in lanes if lane.gate and not problem.is_split(lane.gate.gate_id)]
        stands, used = {lane.gate for lane in own}, {lane.gate for lane in own if not lane.idle}
        turns = {bar.turn_index for lane in lanes for bar in lane.bars} - {None}
        note = f"{counted(len(turns), 'turn')}, {len(used)} of {counted(len(stands), 'stand')} used"
        found.append(GanttSection(title, note, lanes))
    gap = max(problem.settings.buffer_minutes, _TEMPORARY_GAP)
    if lanes := [Lane(None, lane, []) for lane in _packed(bars[None], gap)]:
        found.append(GanttSection("Temporary stands", _temporary_note(lanes), lanes))
    return found


def legend(day: ShownDay, parts: list[GanttSection]) -> dict[str, str]:
    """Return the words for each kind of marking that the chart has."""
    lanes = [lane for section in parts for lane in section.lanes]
    bars = [bar for lane in lanes for bar in lane.bars]
    least, most = (of((round(bar.buffer, 1) for bar in bars), default=0) for of in (min, max))
    buffer = (
        f"buffer of {least:g} to {most:g} minutes" if least < most else f"{most:g}-minute buffer"
    )
    markings = (
        ("buffer", buffer, most),
        ("carried", "carried over", any(bar.carried_over for bar in bars)),
        ("moved", "moved since the first plan", any(bar.moved for bar in bars)),
        ("parked", "parked between tows", any(bar.parked for bar in bars)),
        ("actual", "actual times", day.replay),
    )
    marks = {mark.kind: _MARKS[mark.kind] for lane in lanes for mark in lane.marks}
    return {kind: words for kind, words, present in markings if present} | marks
