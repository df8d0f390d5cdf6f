"""The stages of studies and of capacity advice that a day's plan does not have."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

from gate_opt.database.connection import Row
from gate_opt.database.ledger import Ledger
from gate_opt.database.results import advice, studies
from gate_opt.database.results.advice import Question
from gate_opt.database.results.studies import ScenarioDay, StudiedDay, Study
from gate_opt.database.store import Database
from gate_opt.files.addresses import Location
from gate_opt.inputs.plans import LoggedStands, logged_stands
from gate_opt.planning.days.schedule import InputFiles
from gate_opt.planning.operations.deciding import Order
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.solver.solving import warm_up
from gate_opt.studies import flown
from gate_opt.studies.advice import spare, trials
from gate_opt.studies.advice.planning import Planned
from gate_opt.studies.courses import draft_scenario
from gate_opt.tasks.policy import log, stage


@stage("{name} {order.day}")
def classify_scenario(files: InputFiles, ledger: Ledger, order: Order, name: str) -> Draft:
    """Cut the day out of the scenario's inputs, and join it to the scenario's day before."""
    draft = draft_scenario(files, ledger, order)
    log(f"The day has {len(draft.problem.turns):,} turns and {len(draft.problem.gates):,} stands.")
    return draft


@stage()
def ingest_log(settings: Settings, day: date | None) -> LoggedStands:
    """Read the stands that the schedule logs. `day` is the only day asked for, if any."""
    stands = logged_stands(settings, day)
    log(f"The schedule logs the stands of {len(stands):,} turns.")
    return stands


@stage("{draft.day}")
def score_flown(draft: Draft, stands: LoggedStands) -> StudiedDay | None:
    """Check and score the logged stands as the day's plan. The result is None without any."""
    day = flown.as_flown(draft.problem, stands)
    log(f"The logged stands break {len(day.broken):,} rule(s)." if day else "No stand is logged.")
    return day


@stage("{study.name}")
def store_study(
    database: Database,
    study: Study,
    days: Sequence[StudiedDay],
    complete: Collection[ScenarioDay] | None,
) -> None:
    """Store these days of a study. If `complete` lists all of its range, delete others there."""
    studies.store_days(database, study, days, complete)
    log(f"Stored {len(days)} day(s) in {database.path}.")


@stage("{tried.name}", timed=True)
def try_variant(tried: trials.VariantDay) -> tuple[trials.Trial, Planned]:
    """Try a day with further stands or a conversion, and bound what the other variants can do."""
    warm_up(tried.day.settings.solver)
    trial, planned = trials.try_variant(tried)
    log(f"The plan scores {trial.objective:,.4f}, and the bound is {trial.lower_bound:,.4f}.")
    return (trial, planned)


@stage(timed=True)
def find_spare(days: Sequence[Draft], base: Sequence[Planned]) -> spare.Spare:
    """Find the stands that can be closed on all these days, whose present plans are `base`."""
    warm_up(days[0].solver)
    found = spare.find_spare([day.problem for day in days], base)
    log(f"{len(found.stands)} stand(s) can be closed on {len(days)} day(s).")
    return found


@stage()
def store_advice(database: Database, question: Question, rows: list[Row]) -> None:
    announce("Storing the advice")
    advice.store_advice(database, question, rows)
    log(f"Stored {len(rows)} rows in {database.path}.")


@stage("{study.name}")
def report_study(db: Path, study: Study, out: str | Path) -> Location:
    from gate_opt.report.studies.study import write_study

    file = write_study(db, study, out)
    log(f"Wrote {file}.")
    return file


@stage()
def report_advice(db: Path, question: Question, out: str | Path) -> Location:
    from gate_opt.report.studies.advice import write_advice

    file = write_advice(db, question, out)
    log(f"Wrote {file}.")
    return file
