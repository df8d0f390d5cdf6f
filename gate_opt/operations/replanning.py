"""Re-plan a published day from what a planner gives, and keep what that tells as amendments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gate_opt.days.amendments import (
    Amendment,
    ClosureAmendment,
    amended_closures,
    last_words,
    meets,
    superseded,
)
from gate_opt.days.replan import postponed_turns
from gate_opt.days.schedule import Listed
from gate_opt.days.telling import Edits, told_closures, told_turns
from gate_opt.inputs.read import Frames
from gate_opt.model.clock import instant_on
from gate_opt.model.records import Apron, Closure, Notice, Turn
from gate_opt.model.rulebook import FIELDS, columns_of
from gate_opt.operations import mending
from gate_opt.operations.planning import Draft, with_notices
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings
from gate_opt.settings.reading import Columns
from gate_opt.store.database import Database, no_such_database
from gate_opt.store.ledger import Ledger
from gate_opt.store.published import load_day
from gate_opt.store.rows import TURN_TIMES

Overrides = Mapping[str, Any]


class Request(NamedTuple):
    day: date
    now: str
    config: str | Path | None = None
    overrides: Overrides | None = None
    replace_closures: bool = False


class Replanning:
    """Settings and inputs that the request does not give are those of the published plan.

    "The files" are those of airport.toml or, if that names no schedule, those that the day was
    planned from. A schedule or closures file other than theirs is something told.
    """

    def __init__(self, database: Database, request: Request) -> None:
        self._request, self.day, day = request, request.day, request.day
        if not database.exists():
            raise no_such_database(database.path)
        airport = load_settings(request.config, request.overrides).named_airport
        with database.reading() as connection:
            planned = load_day(connection, airport, day).problem.settings
        self._settings = _over(planned, request.config, request.overrides)
        self.ledger = Ledger(database, self._settings)
        self.published = self.ledger.require(day)
        mending.require_same_zone(self.published, self._settings)
        self._now = instant_on(day, request.now, self._settings.zone)

        self._stored = mending.published_inputs(self.published, self.ledger)
        self._usual = usual = self._settings_of_the_files(planned)
        self._told = {
            kind
            for kind in ("schedule", "closures")
            if _another(getattr(self._settings.files, kind), getattr(usual.files, kind))
        }
        needs_usual = "schedule" in self._told or any(getattr(usual.files, k) for k in self._told)
        # What the flow is to ingest.
        self.given = self._reading(self._settings)
        self.usual = self._reading(usual) if needs_usual else None

    def _reading(self, settings: Settings) -> tuple[Settings, Frames]:
        frames = _frames_for_the_rest(settings, *self._stored)
        unmapped = {kind: getattr(Columns(), kind) for kind in frames}
        columns = settings.columns.model_copy(update=unmapped)
        return settings.model_copy(update={"columns": columns}), frames

    def _settings_of_the_files(self, planned: Settings) -> Settings:
        overrides = dict(self._request.overrides or {})
        overrides["files"] = {**overrides.get("files", {}), "schedule": None, "closures": None}
        overrides.pop("reading", None)  # it is about what is told
        configured = _over(planned, self._request.config, overrides)
        if configured.files.schedule:
            return configured
        return self.ledger.planned_with(self.published) or configured

    @property
    def _given_closures(self) -> tuple[Closure, ...]:
        return self._given.schedule.apron.closures if self._settings.files.closures else ()

    def draft(self, given: Listed, usual: Listed | None) -> Draft:
        day, settings, self._given = self.day, self._settings, given
        self._files = given if settings.files.schedule else None
        self._listed_closures = self._given_closures if "closures" not in self._told else ()
        if "schedule" in self._told:
            self._files = usual if self._usual.files.schedule else None
        if usual and self._usual.files.closures:
            self._listed_closures = usual.schedule.apron.closures
        edits = Edits()
        if self._files:
            edits = Edits(
                tuple(superseded(self.ledger.amendments, self._files, (day, day), settings))
            )
        in_force = edits.applied_to(self.ledger.amendments)
        listed, notices = self._listed_turns()
        if "schedule" in self._told:
            edits = edits.then(self._turn_edits(listed, in_force))
            listed = listed._replace(schedule=self._given.schedule)
        listed = mending.with_published_columns(listed, self.published)
        closures, closure_edits = self._closure_edits(in_force)
        listed = mending.with_rules(listed, self._given.schedule.apron, closures)
        draft = mending.replan_draft(
            self.published, settings, listed, self.ledger, edits.then(closure_edits), self._now
        )
        if mending.changes_nothing(draft, self.published, self.ledger):
            draft = replace(draft, why=None)
        return with_notices(draft, *notices, *self._closures_kept(draft))

    def _listed_turns(self) -> tuple[Listed, list[Notice]]:
        """What the amendments lie over."""
        files, told = self._files, "schedule" in self._told
        if not self._settings.files.schedule:
            # Reading them back held them against the gates, but lost which are unpaired.
            stored = {turn.key: turn for turn in self._stored[0]}
            sound = mending.turns_around(self.published.problem, self._given)
            turns = [stored.get(turn.key, turn) for turn in sound]
            return mending.as_listed(turns, self._stored[1])._replace(
                schedule=self._given.schedule
            ), []
        faulty = told and files and any(f.touches(self._request.day) for f in files.schedule.faults)
        if files and not faulty and mending.still_lists(files, self.published):
            return files, []
        return mending.as_listed(*self._stored), [] if told else [
            mending.files_gone(self.published)
        ]

    def _turn_edits(self, listed: Listed, in_force: Sequence[Amendment]) -> Edits:
        before, settings = self.published.problem, self._settings
        told = mending.turns_around(before, self._given)
        if not postponed_turns(before, told):
            self._given.schedule.require(before.day, settings.reading.skip_bad_rows)
        turns, previous = (
            mending.turns_around(before, listed),
            self.ledger.previous(before.day, settings),
        )
        return told_turns(before.day, before.bounds, turns, in_force, told, previous)

    def _closure_edits(self, in_force: Sequence[Amendment]) -> tuple[list[Closure], Edits]:
        """The closures beneath the amendments, and what the request does to those."""
        before, given = self.published.problem, self._given_closures
        told, replacing = "closures" in self._told, self._request.replace_closures
        listed = list(self._listed_closures)
        if told or not (replacing and self._settings.files.closures):
            listed += self._stored[1].closures
        closing = [c for c in given if c.end > before.decides_from] if told else []
        lifting = []
        if replacing:
            standing = last_words(in_force, before.day)
            bearing = [
                a for a in standing if isinstance(a, ClosureAmendment) and a.bears_on(before)
            ]
            unwanted = amended_closures([c for c in listed if told and meets(c, before)], bearing)
            lifting = [closure for closure in unwanted if closure not in given]
            closing += [closure for closure in given if meets(closure, before)]
        return listed, told_closures(before.day, listed, in_force, closing, lifting)

    def _closures_kept(self, draft: Draft) -> list[Notice]:
        """A file may list only what is new, so the published closures that it omits stay."""
        problem, given = draft.problem, self._given_closures
        return [
            Notice(
                "closure_kept",
                f"Gate {closure.gate_id} stays closed {problem.span(closure.start, closure.end)}, "
                "as in the published plan; --replace-closures would lift that.",
                gate_id=closure.gate_id,
            )
            for closure in problem.apron.closures
            if self._settings.files.closures and closure not in given and meets(closure, problem)
        ]


def _over(planned: Settings, config: str | Path | None, overrides: Overrides | None) -> Settings:
    # Where the files were and how they were read may not hold for the new ones.
    kept = planned.model_dump(
        include={"airport", "timezone", "buffer_minutes", "weights", "solver", "aircraft_types"}
        | {"delays", "towing"},
        exclude={"solver": {"runner", "dask_address", "threads"}},
    )
    return load_settings(config, overrides, base=Settings.model_validate(kept))


def _another(path: str | None, usual: str | None) -> bool:
    return path is not None and (usual is None or Path(path).resolve() != Path(usual).resolve())


def _frames_for_the_rest(settings: Settings, turns: list[Turn], apron: Apron) -> Frames:
    """The published inputs in the shape of files, for each kind that the settings do not name."""
    frames: dict[str, Any] = {
        kind: rows if kind == "rules" else _frame(rows)
        for kind, rows in apron._asdict().items()
        if rows
    }
    own = pd.DataFrame([columns_of(turn.rule_columns) for turn in turns])
    listed = _frame(turns, list(Turn._fields)).drop(columns=["rule_columns", "unpaired"])
    frames["schedule"] = listed.join(own[[name for name in own if name not in FIELDS]])
    return {kind: frame for kind, frame in frames.items() if not getattr(settings.files, kind)}


def _frame(records: Sequence[Any], columns: list[str] | None = None) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=columns)
    frame = frame.map(lambda cell: list(cell) if isinstance(cell, tuple) else cell)
    for name in frame.columns.intersection([*TURN_TIMES, "start", "end"]):
        frame[f"{name}_time"] = pd.to_datetime(frame.pop(name), unit="s", utc=True)
    return frame
