"""The stages of studies and of capacity advice that a day's plan does not have."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

from gate_opt.database import advice, studies
from gate_opt.database.advice import Question
from gate_opt.database.connection import Row
from gate_opt.database.store import Database
from gate_opt.database.studies import ScenarioDay, StudiedDay, Study
from gate_opt.files.addresses import Location
from gate_opt.inputs.plans import LoggedStands, logged_stands
from gate_opt.model.kpis import Kpis
from gate_opt.model.problem import Plan, Problem
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.report.headline import placed_text
from gate_opt.settings.airport import Settings
from gate_opt.solver.solving import warm_up
from gate_opt.studies import flown
from gate_opt.studies.advice import spare, trials
from gate_opt.studies.advice.options import Options, Variant
from gate_opt.studies.courses import Course
from gate_opt.tasks.policy import Boxed, log, stage


@stage("{course.scenario.name} {day}")
def classify_scenario(course: Course, day: date) -> Boxed[Draft]:
    """Cut the day out of the scenario's inputs, and join it to the scenario's day before."""
    draft = course.draft(day)
    log(f"The day has {len(draft.problem.turns):,} turns and {len(draft.problem.gates):,} stands.")
    return Boxed(draft)


@stage()
def ingest_log(settings: Settings, day: date | None) -> Boxed[LoggedStands]:
    """Read the stands that the schedule logs. `day` is the only day asked for, if any."""
    stands = logged_stands(settings, day)
    log(f"The schedule logs the stands of {len(stands):,} turns.")
    return Boxed(stands)


@stage("{today.content.day}")
def score_flown(today: Boxed[Draft], stands: Boxed[LoggedStands]) -> Boxed[StudiedDay | None]:
    """Check and score the logged stands as the day's plan. The result is None without any."""
    day = flown.as_flown(today.content.problem, stands.content)
    log(f"The logged stands break {len(day.broken):,} rule(s)." if day else "No stand is logged.")
    return Boxed(day)


@stage("{study.content.name}")
def store_study(
    database: Database,
    study: Boxed[Study],
    days: Boxed[Sequence[StudiedDay]],
    complete: Boxed[Collection[ScenarioDay] | None],
) -> None:
    """Store these days of a study. If `complete` lists its days, delete any others."""
    studies.store_days(database, study.content, days.content, complete.content)
    log(f"Stored {len(days.content)} day(s) in {database.path}.")


@stage("{day.content.day} {name}", timed=True)
def try_variant(
    day: Boxed[Problem], options: Boxed[Options], variant: Variant, name: str
) -> Boxed[tuple[trials.Trial, Plan]]:
    """Solve a day with further stands or a conversion, and bound what the other variants can do.

    `options` has the possible additions and conversions, of which `variant` picks some. `name` only
    names the task run.
    """
    warm_up(day.content.settings.solver)
    trial, plan = trials.try_variant(day.content, options.content, variant)
    log(f"The plan scores {trial.objective:,.4f}, and the bound is {trial.lower_bound:,.4f}.")
    return Boxed((trial, plan))


@stage("{day.content.day} {name}", timed=True)
def score_variant(
    day: Boxed[Problem],
    options: Boxed[Options],
    variant: Variant,
    name: str,
    plan: Boxed[Plan],
    break_ties: bool,
) -> Boxed[Kpis]:
    """Return the KPIs of a chosen variant's `plan`, under the whole objective.

    `break_ties` says that its trial left cost and walk out. The day is then also searched with them
    counted, and the better plan is scored. `name` only names the task run.
    """
    warm_up(day.content.settings.solver)
    kpis = trials.score_variant(day.content, options.content, variant, plan.content, break_ties)
    log(f"{placed_text(kpis._asdict())}. The plan scores {kpis.objective:,.4f}.")
    return Boxed(kpis)


@stage(timed=True)
def find_spare(days: Boxed[Sequence[Problem]]) -> Boxed[spare.Spare]:
    """Find the stands that can be closed on these days without any turn losing its stand."""
    warm_up(days.content[0].settings.solver)
    found = spare.spare_on(days.content)
    log(f"{len(found.stands)} stand(s) can be closed on {len(days.content)} day(s).")
    return Boxed(found)


@stage("{day.content.day}", timed=True)
def try_closing(day: Boxed[Problem], stands: Boxed[spare.Spare]) -> Boxed[float]:
    """Return how many turns the day would lose if these stands were closed."""
    warm_up(day.content.settings.solver)
    lost = spare.turns_lost(day.content, stands.content.stands)
    log(f"{lost:g} turn(s) would lose their stands.")
    return Boxed(lost)


@stage()
def store_advice(database: Database, question: Question, rows: Boxed[list[Row]]) -> None:
    announce("Storing the advice")
    advice.store_advice(database, question, rows.content)
    log(f"Stored {len(rows.content)} rows in {database.path}.")


@stage("{study}")
def report_study(db: Path, airport: str, study: str, out: str | Path) -> Boxed[Location]:
    from gate_opt.report.studies.study import write_study

    file = write_study(db, airport, study, out)
    log(f"Wrote {file}.")
    return Boxed(file)


@stage()
def report_advice(db: Path, question: Question, out: str | Path) -> Boxed[Location]:
    from gate_opt.report.studies.advice import write_advice

    file = write_advice(db, question, out)
    log(f"Wrote {file}.")
    return Boxed(file)
