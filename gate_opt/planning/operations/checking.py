"""Decide which day's problem a plan file is checked against."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gate_opt.database.connection import is_duckdb
from gate_opt.database.ledger import Ledger
from gate_opt.database.published import load_day
from gate_opt.database.store import Database, open_published
from gate_opt.errors import InputError
from gate_opt.inputs.plans import read_plan
from gate_opt.inputs.read import read_inputs
from gate_opt.model.checking.audit import Audit, audit
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.operations.deciding import day_alone
from gate_opt.planning.operations.replanning import Overrides, settings_over_published
from gate_opt.planning.replanning.drafting import CommandInputs, draft_day
from gate_opt.settings.config import load_settings


class Audited(NamedTuple):
    problem: Problem
    audit: Audit
    notices: list[Notice]  # the warnings from reading the plan


def audit_plan(
    plan: str, day: date | None, config: str | None, overrides: Overrides, joined: bool
) -> Audited:
    """Check a plan file against the day in the input files or, without any, the published day.

    Someone else's plan need not start from ours. So the day before and what has happened count only
    if `joined`, or if the plan is the published one.
    """
    settings, listed_keys = load_settings(config, overrides), set[tuple[str, int]]()

    def against(problem: Problem) -> Audited:
        """Check the plan against this problem, ignoring rows of turns that only other days have."""
        rows, notices = read_plan(plan, problem)
        others = {turn_id for turn_id, _ in listed_keys - {turn.key for turn in problem.turns}}
        return Audited(problem, audit(problem, rows, others), notices)

    if settings.files.schedule is None and settings.files.gates is None:
        with open_published(settings.files.db) as connection:
            problem = load_day(connection, settings.named_airport, day).problem
        # Of the user's settings, only these two override those that the day was published with.
        switches = {name: overrides.get(name) for name in ("robust", "tow")}
        return against(replace(problem, settings=load_settings(None, switches, problem.settings)))

    inputs = read_inputs(settings, day, day)
    listed = inputs.listed(settings.zone)
    listed_keys = set(zip(inputs.turns["turn_id"], inputs.turns["arrival"], strict=True))
    day = day or listed.schedule.only_day()
    if joined or is_duckdb(Path(settings.files.db).expanduser()):
        # Unless `joined`, this only tests whether the plan is the published one, so it may fail.
        with suppress(*([] if joined else [InputError])):
            ledger = Ledger(Database(settings.files.db), settings)
            published = ledger.published(day)
            own = (
                settings_over_published(published.problem.settings, config, overrides)
                if published
                else settings
            )
            given = CommandInputs(now=published.last_now if published else None)
            problem = draft_day(day, own, ledger.stored(day, own), listed, given).problem
            require_sound_pins(problem)
            # Moving an aircraft costs nothing here, as nothing is being re-planned.
            found = against(replace(problem, published={}))
            if joined or (published and found.audit.plan == published.plan):
                return found
    return against(day_alone(day, settings, listed))
