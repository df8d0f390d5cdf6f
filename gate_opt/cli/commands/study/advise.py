"""gate-opt advise."""

import json as json_text
from collections.abc import Sequence
from typing import Any

from gate_opt.cli.options import DayRange, Json, Page, PlanOptions
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_warnings, say_where, sql_text
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.model.timekeeping import range_text
from gate_opt.report.headline import SYNTHETIC, likes_text, percent, proven_text, saving_text
from gate_opt.settings.airport import Settings

Row = dict[str, Any]
_FIGURES = (
    *("temporary", "peak_temporary", "pier_service", "tows", "expected_conflicts"),
    *("objective", "least_saving", "most_saving", "proven"),
)


def advise(
    *,
    when: DayRange | None = None,
    add: int = 5,
    scenario: str | None = None,
    out: Page = None,
    json: Json = False,
    options: PlanOptions | None = None,
) -> None:
    """Find the stands that are best added, converted or closed. No published plan changes.

    Each day is planned alone, many times over, and each solve gets 15 seconds unless a time limit
    is set. Without any day, it takes all that the schedule has.

    Parameters
    ----------
    add
        Find the best set of each size up to so many new stands.
    scenario
        Advise for a scenario of a study file, such as summer.toml:next-summer.
    """
    options, (first, last) = options or PlanOptions(), (when or DayRange()).ends()
    settings = options.settings()
    with flow_session(settings, reports=True):
        from gate_opt.flows import advise as flow

        given = options.config_path(), options.overrides(), out
        result = flow.advise(first, last, add, scenario, *given)
    (base,), additions, conversions, (spare,) = (
        [row for row in result.rows if row["kind"] == kind]
        for kind in ("base", "addition", "conversion", "spare")
    )
    if json:
        say_json(
            result.question._asdict()
            | {name: base[name] for name in ("days", "margin", "without_ties", "synthetic")}
            | {
                "base": {"turns": base["turns"]} | _figures(base),
                "additions": [
                    {"count": row["rank"], "stands": row["stands"]} | _figures(row)
                    for row in additions
                ],
                "conversions": [
                    {"gate_id": row["stands"][0], "stands": row["stands"], "change": row["change"]}
                    | {"cells": json_text.loads(row["cells"])}
                    | _figures(row)
                    for row in conversions
                ],
                "spare": spare["stands"],
                "spare_proven": spare["proven"],
                "spare_closed": _figures(spare),
                "warnings": [warning._asdict() for warning in result.warnings],
                "db": settings.files.db,
                "report": result.report,
            }
        )
        return
    airport, *days, name = result.question
    say(f"{airport} {range_text(*days)}{f', {name}' if scenario else ''}", "bold")
    _say_choices(base, additions, conversions)
    stands = ", ".join(spare["stands"]) or "none"
    say(f"\nSpare stands: {stands} ({'proven' if spare['proven'] else 'there may be more'}).")
    if spare["stands"]:
        say(f"With them closed: {_service_text(spare)}.\nAs it is:         {_service_text(base)}.")
    say("Peak is the most aircraft on temporary stands at once, parking between tows included.")
    say(proven_text(base, Settings.model_validate_json(base["settings"]).weights))
    if base["synthetic"]:
        say(SYNTHETIC)
    say_warnings([warning.message for warning in result.warnings], "the output of --json")
    query = f"SELECT kind, stands, change, temporary FROM advice WHERE scenario = {sql_text(name)}"
    say_where(settings.files.db, query, result.report)


def _figures(row: Row) -> Row:
    return {name: row[name] for name in _FIGURES}


def _service_text(row: Row) -> str:
    conflicts = f"{row['expected_conflicts']:,.1f} expected conflicts"
    return f"pier service {percent(row['pier_service'])}, {row['tows']:,} tow(s), {conflicts}"


def _say_choices(base: Row, additions: Sequence[Row], conversions: Sequence[Row]) -> None:
    """Print a table of the airport as it is, each addition and each conversion."""
    choices = [
        ("As it is", base),
        *((f"Add {likes_text(row['stands'])}", row) for row in additions),
        *((f"Let {row['stands'][0]} {row['change']}", row) for row in conversions),
    ]
    say_table(
        ["", "Temporary", "Peak", "Pier service", "Objective", "Saving", "Proven"],
        (
            (
                choice,
                f"{row['temporary']:,}",
                f"{row['peak_temporary']:,}",
                percent(row["pier_service"]),
                f"{row['objective']:,.2f}",
                "" if row is base else saving_text(row, base),
                "yes" if row["proven"] else "no",
            )
            for choice, row in choices
        ),
    )
