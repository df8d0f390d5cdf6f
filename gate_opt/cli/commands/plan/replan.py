"""gate-opt replan."""

from typing import TYPE_CHECKING, Any

from gate_opt.cli import summary
from gate_opt.cli.options import Day, Json, Page, PlanOptions, Switch
from gate_opt.cli.session import flow_session
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.files.addresses import absolute
from gate_opt.report.headline import stands_of_change

if TYPE_CHECKING:
    from gate_opt.flows.results import DayResult


def replan(
    *,
    date: Day,
    now: str | None = None,
    changes: str | None = None,
    undo: Switch = False,
    dry_run: Switch = False,
    replace_closures: Switch = False,
    out: Page = None,
    json: Json = False,
    options: PlanOptions | None = None,
) -> None:
    """Re-plan a published day after its schedule has changed.

    Settings and inputs that are not given again are those of the published plan. What --changes,
    --schedule and --closures tell is kept as amendments, which later commands honour.

    Parameters
    ----------
    date
        The day, such as 2026-03-02.
    now
        Turns that have arrived by this time stay put: 12:00, or 2026-03-02T12:00. Default: the
        present time.
    changes
        A file with a row for each changed flight. --schedule is for the whole day instead.
    undo
        Take back the day's last re-plan, with its changes and its --now. It can be repeated.
    dry_run
        Show what would change, and publish nothing.
    replace_closures
        Take the closures given as the whole list. Otherwise they add to the published ones.
    """
    options = options or PlanOptions()
    settings = options.settings()
    with flow_session(settings, reports=True):
        from gate_opt.flows import replan as flow

        config, overrides = options.config_path(), options.overrides()
        news = changes and absolute(changes)
        result = flow.replan(
            date, now, dry_run, replace_closures, config, overrides, out, news, undo
        )
    result = summary.with_remedies_here(result, options)
    if json:
        names = ["turn_id", "from_gate_id", "to_gate_id", "kind", "arrival_time"]
        names += ("from_departure_gate_id", "to_departure_gate_id", "note")
        rows = [{name: change[name] for name in names} for change in result.changes]
        extra = {"published": result.published, "changes": rows, "before": result.before}
        say_json(summary.day_json(result, settings.files.db) | extra)
    else:
        _say_summary(result, settings.files.db, undo)


def _change(row: dict[str, Any]) -> tuple[str, ...]:
    """Return the cells to print for a row of `plan_changes`."""
    arrives = f"{row['arrival_time']:%H:%M}"
    return row["turn_id"], arrives, row["kind"], *stands_of_change(row), row["note"] or ""


def _say_summary(result: "DayResult", db: str, undo: bool) -> None:
    """Print what a re-plan changed, and its KPIs before and after."""
    kpis, before = result.kpis, result.before
    assert before is not None
    day = f"{kpis['airport']} {kpis['plan_date']}"
    if kpis["run_id"] == before["run_id"]:
        say(f"{day}: nothing has changed, so the published plan stands.", "bold")
        summary.say_warnings(summary.warnings_of(result), "the output of --json")
        return
    moved = sum(change["kind"] == "moved" for change in result.changes)
    what = "The last re-plan is taken back, and the plan is" if undo else "The re-plan is"
    summary.say_headline(result, f"{moved} turn(s) moved. {what}")
    if result.changes:
        say_table(("Turn", "Arrives", "Change", "From", "To", "Note"), map(_change, result.changes))
    say()
    summary.say_side_by_side({"Before": before, "After": kpis})
    summary.say_warnings(summary.warnings_of(result), "the output of --json")
    if result.published:
        query = f"FROM plan_changes WHERE run_id = '{kpis['run_id']}'"
        summary.say_where(db, query, result.report)
    else:
        say("\nA dry run: nothing was published.")
