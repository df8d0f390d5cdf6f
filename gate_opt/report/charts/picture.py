"""The Gantt chart as PNG or SVG. The canvas is laid out in points, from the top left."""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gate_opt.report import headline
from gate_opt.report.charts import colours, gantt
from gate_opt.report.charts.colours import INK, Paint
from gate_opt.report.charts.fonts import font_families, literal_text, printable
from gate_opt.report.charts.gantt import OVERRUN, Bar, GanttSection, Lane
from gate_opt.report.charts.geometry import hour_ticks
from gate_opt.report.queries import ShownDay

_WIDTH, _MARGIN, _LANE, _SECTION_HEAD, _LEGEND_LINE = 1000, 20, 14, 40, 14
_LABEL, _TEXT = 7.0, 8.5  # font sizes
_DPI, _MOST_PIXELS = 130, 30_000  # a taller picture is drawn coarser
_SOFT = "#566277"

Style = tuple[tuple[str, Any], ...]


def _style(layer: int, fill: str = "none", **more: Any) -> Style:
    """Return matplotlib's properties for a box, in a form that can be a dictionary's key."""
    return tuple(({"zorder": layer, "facecolor": fill, "linewidth": 0} | more).items())


def _fill(paint: Paint) -> list[tuple[float, Style]]:
    """Return a bar's fill and any stripe, each with the share of the height where it starts."""
    stripe = [(0.78, _style(5, paint.stripe))] if paint.stripe != paint.fill else []
    return [(0.0, _style(4, paint.fill)), *stripe]


_IDLE, _TEMPORARY = _style(0, "#f3f5f8"), _style(0, "#fdf6f4")
_GRID, _AXIS, _TOW = _style(1, "#e4e8ef"), _style(2, _SOFT), _style(3, "#16233a66")
_VEIL = _style(7, "#ffffff70")  # fades the next day, whose own turns are not shown
_MARKS = {  # by the kinds that `gantt.legend` has
    "buffer": _style(2, "#d3d9e2"),
    "carried": _style(6, edgecolor=INK, linewidth=0.8, linestyle="--"),
    "moved": _style(6, edgecolor="#b3125c", linewidth=1.4),
    "parked": _style(6, "#ffffff99"),
    "actual": _style(8, INK),
    "closed": _style(3, "#f0f2f6", hatch="/////", edgecolor="#7d8798"),
    "tight": _style(3, "#e69f00"),
    "conflict": _style(8, "#d7191c"),
    "meeting": _style(8, "#6a3d9a"),
}


@lru_cache(maxsize=4096)
def _advance(character: str, families: tuple[str, ...], weight: str) -> float:
    """Return a character's advance width, as a share of the font size."""
    font = FontProperties(list(families), size=100, weight=weight)
    # It is measured between two other characters, so that its side bearings count.
    padded, bare = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return (padded - bare) / 100


def _width(text: str, size: float, weight: str = "normal") -> float:
    """Return the text's width in points."""
    families = tuple(rcParams["font.family"])
    return size * sum(_advance(character, families, weight) for character in printable(text))


class _Drawing:
    """A Gantt chart that is being drawn from the top down. `y` is how far it has got."""

    def __init__(self, day: ShownDay) -> None:
        self.day = day
        self.way, self.paints = next(iter(colours.colourings(day.problem.turns).items()))
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.boxes: dict[Style, list[list[tuple[float, float]]]] = {}
        names = (self.name(gate_id) for gate_id in day.problem.gates)
        self.left = _MARGIN + max(_width(name, _TEXT) for name in names) + 10
        self.right = _WIDTH - _MARGIN
        self.y = float(_MARGIN)
        self.middles: dict[int, float] = {}  # the y of the middle of each stay's bar

    def name(self, gate_id: str) -> str:
        """Return a stand's label: its id, cut short if long, and its kind unless contact."""
        short = gate_id if len(gate_id) <= 24 else f"{gate_id[:23]}…"
        kind = self.day.problem.gates[gate_id].kind
        return short if kind == "contact" else f"{short} ({kind})"

    def x(self, minute: float) -> float:
        """Return the x of a minute since midnight, kept within the time axis."""
        share = min(max(minute / (self.day.minutes + OVERRUN), 0), 1)
        return self.left + share * (self.right - self.left)

    def box(self, left: float, right: float, top: float, height: float, style: Style) -> None:
        """Collect a rectangle, which `save` draws together with the others of its style."""
        if right > left:
            corners = [(left, top), (right, top), (right, top + height), (left, top + height)]
            self.boxes.setdefault(style, []).append(corners)

    def text(self, x: float, y: float, text: str, size: float = _TEXT, **more: Any) -> None:
        """Draw a line of text, centred vertically on `y`."""
        more.setdefault("color", INK)
        more.setdefault("zorder", 9)
        self.axes.text(x, y + 0.36 * size, printable(text), size=size, **more)

    def heading(self) -> None:
        """Draw the title and a summary of the result."""
        kpis, weights = self.day.kpis, self.day.problem.settings.weights
        title = ["Gate plan", headline.airport_text(kpis["airport"])]
        title.append(headline.day_text(kpis["plan_date"]))
        self.text(_MARGIN, self.y + 6, " · ".join(filter(None, title)), 15, weight="bold")
        gates = f"Gates: {kpis['gates_used']} used, {kpis['gates_idle']} idle."
        summary = f"{headline.placed_text(kpis)}. {gates} {headline.verdict(kpis, weights).claim}"
        self.text(_MARGIN, self.y + 27, summary, 10)
        self.y += 46

    def legend(self, markings: dict[str, str]) -> None:
        """Draw the legend of the colours, and of the markings that this day has."""
        meanings = {turn.category: colours.category_text(turn) for turn in self.day.problem.turns}
        entries = [
            (f"{name} {meanings.get(name, '')}", _fill(p)) for name, p in self.paints.items()
        ]
        for kind, text in markings.items():
            beneath = [(0.0, _style(4, "#77aadd"))] if kind == "parked" else []
            entries.append((text, [*beneath, (0.0, _MARKS[kind])]))
        x = float(_MARGIN)
        for text, styles in entries:
            width = 18 + _width(text, _TEXT - 1)
            if x + width > self.right:
                x, self.y = _MARGIN, self.y + _LEGEND_LINE
            for share, style in styles:
                self.box(x, x + 14, self.y - 4 + 8 * share, 8 * (1 - share), style)
            self.text(x + 18, self.y, text, _TEXT - 1, color=_SOFT)
            x += width + 14
        self.y += _LEGEND_LINE / 2

    def section(self, section: GanttSection) -> None:
        """Draw a section's title, time axis and lanes."""
        self.text(_MARGIN, self.y + 17, section.title, 11, weight="bold")
        beside = _MARGIN + _width(section.title, 11, "bold") + 10
        self.text(beside, self.y + 18, section.note, color=_SOFT)
        self.y += _SECTION_HEAD
        day, zone = self.day.problem.day, self.day.problem.settings.zone
        for minute, label in hour_ticks(day, zone, 2):
            self.text(self.x(minute), self.y - 7, label, _TEXT - 1, color=_SOFT, ha="center")
        for minute, _ in hour_ticks(day, zone, 1):
            x = self.x(minute)
            self.box(x - 0.3, x + 0.3, self.y, _LANE * len(section.lanes), _GRID)
        self.box(_MARGIN, self.right, self.y - 0.3, 0.6, _AXIS)
        self.box(self.x(self.day.minutes), self.right, self.y, _LANE * len(section.lanes), _VEIL)
        for lane in section.lanes:
            self.lane(lane)
            self.y += _LANE
            self.box(_MARGIN, self.right, self.y - 0.2, 0.4, _GRID)

    def lane(self, lane: Lane) -> None:
        """Draw a lane's name, marks, buffers and bars."""
        middle = self.y + _LANE / 2
        if lane.gate is None:
            self.box(_MARGIN, self.right, self.y, _LANE, _TEMPORARY)
        else:
            self.text(_MARGIN, middle, self.name(lane.gate.gate_id))
        if lane.idle:
            self.box(_MARGIN, self.right, self.y, _LANE, _IDLE)
            self.text(self.left + 4, middle, "idle", _LABEL, color=_SOFT, zorder=2)
        for kind, start, end, _ in lane.marks:
            inset, left = 1.5 if kind == "closed" else 4, self.x(start)
            right = self.x(end) if kind == "closed" else max(self.x(end), left + 1.5)
            self.box(left, right, self.y + inset, _LANE - 2 * inset, _MARKS[kind])
        for bar in lane.bars:
            middle = self.y + bar.rows * _LANE / 2
            if lane.gate is not None:
                free = self.x(bar.end + bar.buffer)
                self.box(self.x(bar.start), free, middle - 2, 4, _MARKS["buffer"])
            if bar.number is not None:
                self.middles[bar.number] = middle
                self.bar(bar)

    def bar(self, bar: Bar) -> None:
        """Draw a stay's bar, with those of its labels that fit."""
        left, top, height = self.x(bar.start), self.y + 1.5, bar.rows * _LANE - 3
        right = max(self.x(bar.end), left + 1)
        for share, style in _fill(self.paints[colours.groups_of(bar.turn)[self.way]]):
            self.box(left, right, top + height * share, height * (1 - share), style)
        if bar.parked:
            self.box(left, right, top, height, _MARKS["parked"])
        if bar.actual:
            came, went = map(self.x, bar.actual)
            self.box(came, went, top + height, 1, _MARKS["actual"])
        if bar.moved or bar.carried_over:
            self.box(left, right, top, height, _MARKS["moved" if bar.moved else "carried"])
        # As on the page, a label is never cut short, and the left one may run on over the buffer.
        inbound, outbound = bar.labels
        end, middle = left + 1.5 + _width(inbound, _LABEL), top + height / 2
        if end <= (right if bar.carried_over else self.x(bar.end + bar.buffer)):
            self.text(left + 1.5, middle, inbound, _LABEL, color="black")
        if outbound and end + 7 + _width(outbound, _LABEL) <= right:
            self.text(right - 1.5, middle, outbound, _LABEL, color="black", ha="right")

    def tows(self) -> None:
        """Draw a line from each stay to the next of the same aircraft."""
        for number, each in enumerate(self.day.stays):
            minute = self.day.minute(each.stay.start)
            if each.before and 0 <= minute <= self.day.minutes + OVERRUN:
                top, bottom = sorted((self.middles[number - 1], self.middles[number]))
                self.box(self.x(minute) - 0.25, self.x(minute) + 0.25, top, bottom - top, _TOW)

    def save(self, kind: str, file: Path) -> None:
        """Add the footnote and the collected boxes, and write the file."""
        note = f"Times are on the airport's clock ({self.day.run['timezone']})."
        self.text(_MARGIN, self.y + 14, note, _TEXT - 1, color=_SOFT)
        height = self.y + 14 + _MARGIN
        for style, boxes in self.boxes.items():
            self.axes.add_collection(PolyCollection(boxes, **dict(style)))
        self.axes.set(xlim=(0, _WIDTH), ylim=(height, 0))
        self.axes.set_axis_off()
        self.figure.set_size_inches(_WIDTH / 72, height / 72)
        dpi = min(_DPI, _MOST_PIXELS * 72 / height)
        self.figure.savefig(file, format=kind, dpi=dpi, metadata={"Date": None})


def write_picture(day: ShownDay, kind: str, file: Path) -> None:
    """Write the day's Gantt chart to the file. `kind` is png or svg."""
    parts = gantt.sections(day)
    bars = [bar for section in parts for lane in section.lanes for bar in lane.bars]
    texts = [day.kpis["airport"], *day.problem.gates, *(section.title for section in parts)]
    texts += [text for bar in bars for text in (*bar.labels, *colours.groups_of(bar.turn).values())]
    families, missing = font_families(printable("".join(texts)))
    if missing and kind == "png":
        listed = "".join(sorted(missing)[:10])
        warnings.warn(f"No installed font has {listed}: install one, or export SVG.", stacklevel=2)
    with literal_text(families):
        drawing = _Drawing(day)
        drawing.heading()
        drawing.legend(gantt.legend(day, parts))
        for section in parts:
            drawing.section(section)
        drawing.tows()
        drawing.save(kind, file)
