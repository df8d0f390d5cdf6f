"""A comparison's convergence chart, as PNG or SVG."""

from datetime import date
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gate_opt.comparison.entries import ON_A_DAY
from gate_opt.comparison.summary import Comparison
from gate_opt.database.connection import Row
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location
from gate_opt.report.charts.colours import INK
from gate_opt.report.charts.fonts import font_families, literal_text, printable
from gate_opt.report.headline import counted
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
    if comparison.day:
        subject = printable(f"{comparison.settings.airport} {comparison.day}")
        rows = [row for row in comparison.on_budget("iterations") if row["algorithm"] in ON_A_DAY]
        target, target_name = comparison.reference["objective"], comparison.reference_name
    else:
        subject = "Eggholder"
        rows = [row for row in comparison.rows if row["function"] == "eggholder"]
        target, target_name = rows[0]["minimum"], "minimum"
    families, _ = font_families(subject)
    with literal_text(families), written_whole(file) as partial:
        figure = Figure(figsize=(8, 4.2), layout="constrained")
        axes = figure.add_subplot()
        for row in rows:
            _draw_row(axes, row)
        axes.axhline(target, color=INK, linestyle=":", label=target_name)
        axes.set_title(f"{subject}: mean of {counted(rows[0]['seeds'], 'seed')}", loc="left")
        axes.set_xlabel("Iteration")
        axes.set_ylabel("Best objective so far" if comparison.day else "Lowest value so far")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.ticklabel_format(useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e8ef")
        figure.legend(loc="outside right center", frameon=False)
        figure.savefig(partial, format=file.suffix[1:].lower(), dpi=130, metadata={"Date": None})
    return file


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
