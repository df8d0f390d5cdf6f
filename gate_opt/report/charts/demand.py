"""How many stands each category needs through the day, against how many it can have."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from gate_opt.model.records import Stay
from gate_opt.model.rules import refusing
from gate_opt.report.charts.gantt import hour_ticks
from gate_opt.report.charts.geometry import Chart, Point, value_ticks
from gate_opt.report.headline import counted
from gate_opt.report.queries import ShownDay

Span = tuple[int, int]


class Demand(NamedTuple):
    """Step curves over the day's minutes. Each stay but parking needs a stand and a buffer."""

    needed: list[Point]
    placed: list[Point]
    available: list[Point]  # accepting stands that are neither closed nor held by another category
    accepting: int


def _curve(day: ShownDay, spans: Iterable[Span]) -> list[Point]:
    first, last = day.bounds
    changes = Counter({first: 0})
    for start, end in spans:
        changes[max(start, first)] += 1
        changes[max(end, first)] -= 1
    instants = sorted(instant for instant in changes if instant < last)
    counts = list(accumulate(changes[instant] for instant in instants))
    return list(zip(map(day.minute, [*instants, last]), [*counts, counts[-1]], strict=True))


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def demand(day: ShownDay, category: str) -> Demand:
    problem = day.problem

    def held(stay: Stay) -> Span:
        return stay.start, problem.free_from(stay)

    stays = problem.stays(day.plan)
    own = [stay for stay in stays if stay.turn.category == category and stay.share]
    refused = refusing(problem, [Stay(stay.turn, None) for stay in own])
    accepting = [gate for n, gate in enumerate(problem.apron.gates) if not refused[:, n].all()]
    by_parts = {gate.part_of for gate in accepting}  # which hold more than their whole stand
    accepting = [gate for gate in accepting if gate.gate_id not in by_parts]

    taken = defaultdict(list)
    for stay in (*problem.holds, *(s for s in stays if s.turn.category != category or not s.share)):
        taken[stay.gate_id].append(held(stay))
    for gate_id, start, end in problem.apron.closures:
        taken[gate_id].append((start, end))
    blocked = ([s for g in problem.sharing[gate.gate_id] for s in taken[g]] for gate in accepting)
    lost = _curve(day, (span for spans in blocked for span in _merged(spans)))
    return Demand(
        _curve(day, map(held, own)),
        _curve(day, (held(stay) for stay in own if stay.gate_id is not None)),
        [(minute, len(accepting) - count) for minute, count in lost],
        len(accepting),
    )


def demand_chart(day: ShownDay, category: str, colour: str) -> Chart:
    needed, placed, available, accepting = demand(day, category)
    minute, peak = max(needed, key=lambda point: point[1])
    note = f"Peak of {peak:.0f} at {day.clock(minute)}; {counted(accepting, 'stand')} can take it"
    y_ticks = value_ticks(0, max(peak, accepting), whole=True)
    chart = Chart(category, 300, 150, (0, day.minutes), hour_ticks(day, 6), y_ticks, note)
    chart.area(available, "available")
    if needed != placed:
        chart.area(needed, "short")
    chart.area(placed, "", colour)
    for style in ("halo", "limit"):
        chart.steps([(0, accepting), (day.minutes, accepting)], style)
    return chart
