"""A comparison's convergence chart, as PNG or SVG."""

import warnings
from datetime import date
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gate_opt.comparison.entries import ON_A_DAY
from gate_opt.comparison.summary import Comparison, Row
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location
from gate_opt.report.charts.colours import INK
from gate_opt.report.charts.fonts import font_families
from gate_opt.report.output import file_in, file_stem, require_free, written_whole
from gate_opt.settings.airport import Settings

# Okabe and Ito's colours, which colour-blind readers can tell apart. Swarms have solid lines.
_LINES = {
    "pmndpso": ("#d55e00", "-"),
    "pso": ("#0072b2", "-"),
    "pmpso": ("#e69f00", "-"),
    "ndpso": ("#56b4e9", "-"),
    "ga": ("#009e73", "--"),
    "firefly": ("#cc79a7", "--"),
    "aco": ("#000000", "--"),
    "random": ("#888888", "--"),
    "fcfs": ("#888888", "-."),
}


def chart_file(settings: Settings, day: date | None, out: str | Path | None) -> Location:
    """Return the chart's path, or raise if a chart cannot be written there.

    It is `out` if that names a file. Otherwise it has a generated name, in the folder `out` or
    beside the database.
    """
    db = Path(settings.files.db).expanduser()
    subject = (settings.airport, day) if day else ("functions",)
    name = f"{file_stem(db.stem, 'compare', *subject)}.png"
    file = file_in(out, name) if out else db.with_name(name)
    if file.suffix.lower() not in (".png", ".svg"):
        remedy = "Give --out a .png or .svg file, or a folder."
        raise InputError(Fault("cannot hold a chart", remedy, str(file)))
    require_free(file, db, settings.files)
    return file


def write_chart(comparison: Comparison, file: Location) -> Location:
    """Write a chart of the best objective so far, averaged over the seeds.

    It shows the day's trials at equal iterations or, without a day, the Eggholder function.
    """
    airport = "".join(c if c.isprintable() else " " for c in comparison.settings.airport)
    subject = f"{airport} {comparison.day}" if comparison.day else "Eggholder"
    seeds = comparison.rows[0]["seeds"]
    style: dict[Any, Any] = {
        "font.family": [*font_families(subject)[0], "sans-serif"],
        "text.parse_math": False,
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "gate-opt",  # the same results give the same file
    }
    with rc_context(style), warnings.catch_warnings(), written_whole(file) as partial:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8, 4.2), layout="constrained")
        axes = figure.add_subplot()
        (_draw_day if comparison.day else _draw_eggholder)(axes, comparison)
        axes.set_title(f"{subject}: mean of {seeds} seed{'s' * (seeds > 1)}", loc="left")
        axes.set_xlabel("Iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(color="#e4e8ef")
        figure.legend(loc="outside right center", frameon=False)
        figure.savefig(partial, format=file.suffix[1:].lower(), dpi=130, metadata={"Date": None})
    return file


def _draw_day(axes: Axes, comparison: Comparison) -> None:
    """Draw each algorithm's curve at equal iterations, and a line for the reference plan."""
    for row in comparison.rows:
        if row["budget"] == "iterations" and row["algorithm"] in ON_A_DAY:
            _draw_row(axes, row)
    reference = comparison.reference
    name = "optimum" if reference["status"] == "optimal" else "best found"
    axes.axhline(reference["objective"], color=INK, linestyle=":", label=name)
    axes.set_ylabel("Best objective so far")


def _draw_eggholder(axes: Axes, comparison: Comparison) -> None:
    """Draw each algorithm's curve on the Eggholder function, and a line for its minimum."""
    rows = [row for row in comparison.rows if row["function"] == "eggholder"]
    for row in rows:
        _draw_row(axes, row)
    axes.axhline(rows[0]["minimum"], color=INK, linestyle=":", label="minimum")
    axes.set_ylabel("Lowest value so far")


def _draw_row(axes: Axes, row: Row) -> None:
    """Draw one algorithm's mean curve, or a horizontal line if it has no iterations."""
    name, curve = row["algorithm"], row["mean_curve"]
    colour, dashes = _LINES[name]
    line: dict[str, Any] = {"color": colour, "linestyle": dashes, "label": name}
    if curve is None:
        axes.axhline(row["mean_objective"], linewidth=1.3, **line)
    else:
        width = 2.4 if name == "pmndpso" else 1.3
        axes.plot(range(1, len(curve) + 1), curve, linewidth=width, **line)
