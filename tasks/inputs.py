"""The stages before solving: ingest and classify."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.database.ledger import Ledger
from gate_opt.database.staging import Staged, stage_inputs
from gate_opt.database.store import Database
from gate_opt.inputs.changes import read_changes
from gate_opt.inputs.read import PublishedInputs, read_inputs, require_schedule
from gate_opt.model.timekeeping import range_text
from gate_opt.planning.days.schedule import NotCovered
from gate_opt.planning.operations.deciding import Order, draft_for
from gate_opt.planning.operations.replanning import Replan
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.news import ChangesFile
from gate_opt.progress import announce
from gate_opt.settings.airport import Serving, Settings
from gate_opt.tasks.policy import Boxed, is_retryable, log, stage, unboxed


@stage(lambda parameters: range_text(parameters["first"], parameters["last"]))
def ingest(
    settings: Settings,
    first: date | None,
    last: date | None,
    staging: Path,
    published: Boxed[PublishedInputs] | None = None,
    usual_arrivals: Boxed[Mapping[date, int]] | None = None,
) -> Boxed[Staged]:
    """Read the files that the days need into a DuckDB file in the folder `staging`.

    For a re-plan, `published` has the published turns and apron, which stand in for each kind of
    file that the settings do not name. `usual_arrivals` has the count of arrivals on each published
    day. If it is given, raise `NotCovered` when the first day's file seems to be missing.
    """
    announce("Reading the inputs")
    if usual_arrivals:
        require_schedule(settings)
    # This folder remembers each file's days, so that files far from these days need not be read.
    memory = Database(settings.files.db).coverage
    inputs = read_inputs(settings, first, last, None, memory, unboxed(published))
    schedule = inputs.schedule(settings.zone)
    if usual_arrivals and first:
        schedule.require_whole_day(first, settings, usual_arrivals.content)
    staged = stage_inputs(staging, inputs, settings, schedule)
    bad = sum(file.rejected_rows for file in inputs.files)
    log(
        f"Read {len(inputs.turns):,} turns and {len(inputs.apron.gates):,} stands from "
        f"{len(inputs.files):,} files, with {bad:,} bad rows."
    )
    return Boxed(staged)


@stage("{day}")
def ingest_changes(source: str, day: date, staged: Boxed[Staged]) -> Boxed[ChangesFile]:
    """Read a re-plan's changes file, whose stands must be among the staged ones."""
    changes = read_changes(source, staged.content.settings, staged.content.schedule.apron, day)
    log(f"Read {len(changes.rows):,} changes from {source}.")
    return Boxed(changes)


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
def classify(staged: Boxed[Staged] | None, ledger: Ledger, order: Order) -> Boxed[Draft]:
    """Draft the order's day from the staged inputs, joined to the ledger's plan of the day before.

    Without `staged`, the day's published turns and stands are used. The draft's `why` says why it
    must be solved, and is None if its published plan stands.
    """
    if staged is None:
        return _ready(draft_for(order, None, ledger.settings, ledger))
    files = staged.content
    return _ready(replace(draft_for(order, files.listed, files.settings, ledger), load=files.load))


@stage("{asked.day}")
def classify_replan(
    asked: Replan,
    staged: Boxed[Staged],
    usual: Boxed[Staged] | None,
    changes: Boxed[ChangesFile] | None,
) -> Boxed[Draft]:
    """Draft a published day again, with the news that its re-plan is given.

    `staged` has the files that the re-plan names. If its schedule or closures are not those that
    the day is usually planned from, `usual` has the usual ones, against which they count as news.
    """
    files = usual.content.listed if usual else None
    draft = asked.draft(staged.content.listed, files, unboxed(changes))
    load = staged.content.load.joined(*(box.content.load for box in (usual, changes) if box))
    return _ready(replace(draft, load=load))


def _ready(draft: Draft) -> Boxed[Draft]:
    """Log what the draft holds, and box it as the task's result."""
    problem = draft.problem
    figures = (
        f"{len(problem.turns):,} turns in {len({turn.category for turn in problem.turns})} "
        f"categories, of which {len(problem.on_ground):,} are on the ground already"
    )
    if draft.why is None:
        log(f"{figures}. Nothing has changed, so the published plan stands.")
    else:
        log(f"{figures}. There are {len(draft.arrays.start):,} stays to place, as {draft.why}.")
    return Boxed(draft)
