"""Write capacity advice as one HTML file."""

from collections.abc import Sequence
from pathlib import Path

from gate_opt.database.connection import fetch
from gate_opt.database.results.advice import OF_QUESTION, Question
from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.report.charts.geometry import Chart, value_ticks
from gate_opt.report.headline import counted, likes_text, proven_text, saving_text
from gate_opt.report.output import file_in, page_name, require_free
from gate_opt.report.rendering import write_page
from gate_opt.settings.airport import Settings

_LABELS = 12  # the most labels along a chart's axis


def write_advice(db: Path, question: Question, out: str | Path) -> Location:
    """Write the page of the stored advice for an airport, a range of days and a scenario.

    `question` names those. The page goes to `out`, or into it if it is a folder. Return the file.
    """
    with open_published(db) as connection:
        rows = fetch(connection, f"FROM advice WHERE {OF_QUESTION} ORDER BY rank", *question)
    (base,), additions, conversions, (spare,) = (
        [row for row in rows if row["kind"] == kind]
        for kind in ("base", "addition", "conversion", "spare")
    )
    airport, first, last, scenario = question
    file = file_in(out, page_name(db, airport, "advice", scenario, first, "to", last))
    settings = Settings.model_validate_json(base["settings"])
    require_free(file, db, settings.files)

    by_count = [base, *additions]
    temporary = [row["temporary"] for row in by_count]
    percents = [100 * row["pier_service"] for row in by_count]
    figures = (
        (temporary, "Temporary", "Turns without a gate", "short"),
        (percents, "Pier service", "Share at contact gates", "trend", "%"),
    )
    details: dict[str, str] = {}
    for row in (*additions, *conversions):
        details.update(zip(row["stands"], row["stand_details"], strict=True))
    return write_page(
        "advice.html",
        file,
        airport=airport,
        base=base,
        additions=additions,
        enough=next((n for n, count in enumerate(temporary) if not count), None),
        conversions=conversions,
        spare=spare,
        unproven=sum(not row["proven"] for row in rows),
        proven_text=proven_text(base, settings.weights),
        likes_text=likes_text,
        saving_text=saving_text,
        weights=settings.weights,
        details=details,
        charts_of_steps=[_chart(*figure) for figure in figures if len(set(figure[0])) > 1],
    )


def _chart(values: Sequence[float], title: str, note: str, style: str, unit: str = "") -> Chart:
    """Chart a figure against the number of new stands, which is the index in `values`.

    A figure with a `unit` is drawn as a line, and one without as columns. `style` is a CSS class.
    """
    step = -(-len(values) // _LABELS)
    x_ticks = [(n, f"+{n}" if n else "now") for n in range(0, len(values), step)]
    y_ticks = value_ticks(min(values) if unit else 0, max(values), unit, whole=not unit)
    x_range = (-0.5, len(values) - 0.5)
    chart = Chart(title, 620, 200, x_range, x_ticks, y_ticks, f"{note}, by the new stands")
    for n, value in enumerate(values):
        mark = chart.dot if unit else chart.column
        mark((n, value), style, f"{counted(n, 'new stand')}: {round(value, 1):,.10g}{unit}")
    if unit:
        chart.line(enumerate(values), style)
    return chart
