"""gate-opt study."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from gate_opt.cli.options import DayRange, Json, Page, PlanOptions
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_warnings, say_where, sql_text
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.files.addresses import absolute
from gate_opt.model.timekeeping import days_text
from gate_opt.report.headline import SYNTHETIC, percent

if TYPE_CHECKING:
    from gate_opt.flows.study import StudyResult


def study(
    file: Annotated[str, Parameter(name="FILE")],
    /,
    *,
    when: DayRange | None = None,
    out: Page = None,
    json: Json = False,
    options: PlanOptions | None = None,
) -> None:
    """Plan days under each scenario of a study file, and compare them. No published plan changes.

    Without any day, it takes all that the schedule has.

    Parameters
    ----------
    file
        A TOML file with a table [scenarios.NAME] for each scenario.
    """
    options, (first, last) = options or PlanOptions(), (when or DayRange()).ends()
    settings = options.settings()
    with flow_session(settings, reports=True):
        from gate_opt.flows import study as flow

        given = options.config_path(), options.overrides(), out
        result = flow.study(absolute(file), first, last, *given)
    if json:
        warnings = [warning._asdict() for warning in result.warnings]
        say_json(
            vars(result)
            | {"airport": settings.airport, "warnings": warnings, "db": settings.files.db}
        )
        return
    say(f"{settings.airport} {days_text(result.days)}, study {result.study}", "bold")
    _say_scenarios(result)
    say_warnings([warning.message for warning in result.warnings])
    rows = f"FROM study_kpis WHERE study = {sql_text(result.study)} ORDER BY ALL"
    say_where(settings.files.db, f"SELECT scenario, plan_date, temporary {rows}", result.report)


def _say_scenarios(result: "StudyResult") -> None:
    """Print each scenario's KPIs, and say if any has made-up turns from `growth`."""
    say_table(
        ["Scenario", "Turns", "Temporary", "Peak", "Pier service", "Conflicts", "Tows", "Proof"],
        (
            (
                row["scenario"],
                f"{row['turns']:,}",
                f"{row['temporary']:,}",
                f"{row['peak_temporary']:,}",
                percent(row["pier_service"]),
                f"{row['expected_conflicts']:.1f}",
                f"{row['tows']:,}",
                row["proof"],
            )
            for row in result.scenarios
        ),
    )
    say("Peak is the most aircraft on temporary stands at once, parking between tows included.")
    if any(row["synthetic"] for row in result.scenarios):
        say(SYNTHETIC)
    if result.kept:
        say(f"{result.kept} of {result.kept + result.solved} days were kept from an earlier run.")
    if remarks := sum(row["warnings"] + row["broken_rules"] for row in result.scenarios):
        say(f"{remarks:,} warning(s) and broken rule(s) are in the table study_warnings.", "yellow")
