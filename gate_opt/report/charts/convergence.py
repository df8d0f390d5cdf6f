"""Chart how each seed's best objective falls, against the lower bound."""

from collections import defaultdict

from gate_opt.database.connection import Row
from gate_opt.report.charts.colours import line_colour
from gate_opt.report.charts.geometry import Chart, Point, value_ticks

_LAST_STEP = 0.12  # the width of the step to the final plan, as a share of the iterations


def convergence_chart(kpis: Row, seeds: list[Row], progress: list[Row]) -> Chart:
    """Draw each seed's best objective by iteration, its final plan, and the bound.

    The final plan is a dot, as no iteration led to it. The arguments are one run's rows of
    the tables `kpis`, `seed_runs` and `convergence`.
    """
    curves: dict[int, list[Point]] = defaultdict(list)
    for row in progress:
        curves[row["seed"]].append((row["iteration"], row["best_objective"]))
    values = [row["best_objective"] for row in progress] + [seed["objective"] for seed in seeds]
    values += [kpis["lower_bound"], kpis["objective"] + kpis["change_cost"]]
    known = [value for value in values if value is not None]
    low, high = min(known), max(known)

    last = max((row["iteration"] for row in progress), default=1)
    right = last * (1 + _LAST_STEP)
    x_ticks = [tick for tick in value_ticks(0, last, whole=True) if tick[0] <= last]
    y_ticks = value_ticks(low, max(high, low + 0.01))
    chart = Chart("Best objective", 620, 250, (0, right), [*x_ticks, (right, "final")], y_ticks)
    if (bound := kpis["lower_bound"]) is not None:
        chart.steps([(0, bound), (right, bound)], "limit", title=f"Lower bound {bound:,.4f}")
    for rank, seed in enumerate(seeds):
        if seed["objective"] is None:
            continue
        colour, name, end = line_colour(rank), f"Seed {seed['seed']}", (right, seed["objective"])
        if curve := curves[seed["seed"]]:
            chart.steps(curve, "seed", colour, name)
        chart.dot(end, "", f"{name}: {seed['objective']:,.4f} in the end", colour)
    return chart
