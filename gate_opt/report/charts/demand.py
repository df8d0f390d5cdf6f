"""Draw the stands that a group of turns needs through a day, against those that it can have."""

from datetime import date
from zoneinfo import ZoneInfo

from gate_opt.model.demand import Demand
from gate_opt.model.timekeeping import day_bounds, local_time
from gate_opt.report.charts.geometry import Chart, Point, hour_ticks, value_ticks
from gate_opt.report.headline import counted


def demand_chart(title: str, demand: Demand, day: date, zone: ZoneInfo, colour: str) -> Chart:
    """Draw the stands that a group of turns needs, has and could have, through the day.

    The stands that it has are in `colour`, and a level line marks all those that accept it.
    """
    start, end = day_bounds(day, zone)
    minutes, accepting = (end - start) / 60, demand.accepting

    def curve(counts: list[int]) -> list[Point]:
        """Return the counts as points, against the minutes since midnight."""
        return [((at - start) / 60, n) for at, n in zip(demand.instants, counts, strict=True)]

    peak = max(demand.needed)
    peak_time = local_time(demand.instants[demand.needed.index(peak)], zone)
    note = f"Peak of {peak} at {peak_time:%H:%M}; {counted(accepting, 'stand')} can take it"
    y_ticks = value_ticks(0, max(peak, accepting), whole=True)
    chart = Chart(title, 300, 150, (0, minutes), hour_ticks(day, zone, 6), y_ticks, note)
    chart.area(curve(demand.available), "available")
    if demand.needed != demand.placed:
        chart.area(curve(demand.needed), "short")
    chart.area(curve(demand.placed), "", colour)
    for style in ("halo", "limit"):
        chart.steps([(0, accepting), (minutes, accepting)], style)
    return chart
