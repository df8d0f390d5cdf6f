"""The stages before solving: ingest and classify."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from attrs import evolve

from gate_opt.database.ledger import Ledger
from gate_opt.database.staging import stage_inputs
from gate_opt.database.store import Database
from gate_opt.inputs.changes import read_changes
from gate_opt.inputs.read import PublishedInputs, read_inputs, require_schedule
from gate_opt.model.timekeeping import range_text
from gate_opt.planning.days.schedule import InputFiles, NotCovered
from gate_opt.planning.operations.deciding import Order, draft_for
from gate_opt.planning.operations.replanning import Replan
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.news import ChangesFile
from gate_opt.progress import announce
from gate_opt.settings.airport import Serving, Settings
from gate_opt.tasks.policy import is_retryable, log, stage


@stage(lambda parameters: range_text(parameters["first"], parameters["last"]))
def ingest(
    settings: Settings,
    first: date | None,
    last: date | None,
    staging: Path,
    published: PublishedInputs | None = None,
    usual_arrivals: Mapping[date, int] | None = None,
) -> InputFiles:
    """Read the files that the days need into a DuckDB file in the folder `staging`.

    For a re-plan, `published` has the published turns and apron, which stand in for each kind of
    file that the settings do not name. `usual_arrivals` has the count of arrivals on each published
    day. If it is given, raise `NotCovered` when the first day's file seems to be missing.
    """
    announce("Reading the inputs")
    if usual_arrivals is not None:
        require_schedule(settings)
    # This folder remembers each file's days, so that files far from these days need not be read.
    memory = Database(settings.files.db).coverage
    inputs = read_inputs(settings, first, last, None, memory, published)
    staged = stage_inputs(staging, inputs, settings)
    if usual_arrivals is not None and first:
        staged.listed.schedule.require_whole_day(first, settings, usual_arrivals)
    bad = sum(file.rejected_rows for file in inputs.files)
    log(
        f"Read {len(inputs.turns):,} turns and {len(inputs.apron.gates):,} stands from "
        f"{len(inputs.files):,} files, with {bad:,} bad rows."
    )
    return staged


@stage("{day}")
def ingest_changes(source: str, day: date, files: InputFiles) -> ChangesFile:
    """Read a re-plan's changes file, whose stands must be among the staged ones."""
    changes = read_changes(source, files.settings, files.listed.schedule.apron, day)
    log(f"Read {sum(map(len, changes.rows.values())):,} changes from {source}.")
    return changes


def patient_ingest(serve: Serving) -> Any:
    """Return `ingest` for the scheduled flow, with retries while the day's file may be late."""
    return ingest.with_options(
        retries=serve.retries,
        retry_delay_seconds=[serve.retry_seconds * 2**attempt for attempt in range(serve.retries)],
        retry_condition_fn=lambda *args: (
            isinstance(args[2].data, NotCovered) or is_retryable(*args)
        ),
    )


@stage("{order.day}")
def classify(files: InputFiles | None, ledger: Ledger, order: Order) -> Draft:
    """Draft the order's day from the staged files, joined to the ledger's plan of the day before.

    Without `files`, the day's published turns and stands are used.
    """
    return _ready(draft_for(files, ledger, order))


@stage("{asked.day}")
def classify_replan(
    asked: Replan, files: InputFiles, usual: InputFiles | None, changes: ChangesFile | None
) -> Draft:
    """Draft a published day again, with the news that its re-plan is given.

    `files` are those that the re-plan names. If its schedule or closures are not those that the
    day is usually planned from, `usual` has the usual ones, against which they count as news.
    """
    draft = asked.draft(files.listed, usual.listed if usual else None, changes)
    first, *others = (each.load for each in (files, usual, changes) if each and each.load)
    return _ready(evolve(draft, load=first.joined(*others)))


def _ready(draft: Draft) -> Draft:
    """Log what the draft holds, and return it."""
    problem = draft.problem
    figures = (
        f"{len(problem.turns):,} turns in {len({turn.category for turn in problem.turns})} "
        f"categories, of which {len(problem.on_ground):,} are on the ground already"
    )
    if not draft.needs_solving:
        log(f"{figures}. Nothing has changed, so the published plan stands.")
    else:
        log(f"{figures}. There are {len(draft.arrays.start):,} stays to place, as {draft.why}.")
    return draft
