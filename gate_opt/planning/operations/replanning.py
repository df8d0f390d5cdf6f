"""Decide which settings and files a re-plan uses."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve

from gate_opt.database.ledger import Ledger
from gate_opt.database.published import load_day
from gate_opt.database.runs import changes_given
from gate_opt.database.store import Database, no_such_database
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location, address_of
from gate_opt.model import timekeeping
from gate_opt.model.records import Notice
from gate_opt.planning.days.schedule import Listed
from gate_opt.planning.operations.deciding import what_changed
from gate_opt.planning.replanning.comparison import differences_text
from gate_opt.planning.replanning.drafting import CommandInputs, Draft, draft_day
from gate_opt.planning.replanning.news import ChangesFile, News
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.settings.airport import Files, Settings
from gate_opt.settings.config import load_settings

Overrides = Mapping[str, Any]
_AHEAD_SECONDS = 3600


class ReplanRequest(NamedTuple):
    """What the user asks of a re-plan."""

    day: date
    now: str | None
    config: str | Path | None = None
    overrides: Overrides | None = None
    replace_closures: bool = False
    dry_run: bool = False


class Replan:
    """A re-plan's request, with the published day and the settings for reading its files.

    The flow ingests the files of `settings` and, unless it is None, those of `usual`. The usual
    files are those of airport.toml or, if that names no schedule, those that the day was planned
    from. A schedule or closures file other than theirs is news, to be kept as amendments.
    `without_news` always has the settings that name the usual files.
    """

    def __init__(self, database: Database, request: ReplanRequest) -> None:
        """Load the published day, and work out the clock, the usual files and which are news."""
        self.day, self._request, self._database = request.day, request, database
        if not database.exists():
            raise no_such_database(database.path)
        airport = load_settings(request.config, request.overrides).named_airport
        with database.reading() as connection:
            planned = load_day(connection, airport, self.day).problem.settings
            self._given_before = changes_given(connection, planned.airport, self.day)
        self.settings = settings_over_published(planned, request.config, request.overrides)
        ledger = self.ledger = Ledger(database, self.settings)
        self.published = ledger.require(self.day)
        self.stored = ledger.stored(self.day, self.settings)
        self._now = _clock_of(request, self.published)

        # Find the usual files: those that the settings name without this request's own two.
        overrides = dict(request.overrides or {})
        overrides["files"] = {**overrides.get("files", {}), "schedule": None, "closures": None}
        overrides.pop("reading", None)  # those settings are for the files with the news
        usual = settings_over_published(planned, request.config, overrides)
        if not usual.files.schedule:
            usual = ledger.planned_with(self.published) or usual
        own = self.settings.files
        self._news = {
            kind for kind in ("schedule", "closures") if _is_another(own, usual.files, kind)
        }
        usual = usual.model_copy(update={"files": usual.files.model_copy(update={"db": own.db})})
        self.without_news = usual
        self.usual = usual if any(getattr(usual.files, kind) for kind in self._news) else None

    def first_day_reached(self) -> date:
        """Return the first day that the day's amendments hold for, or did before they ended."""
        query = "SELECT min(since_date) FROM history.amendments WHERE airport = ? AND plan_date = ?"
        with self._database.reading() as connection:
            ((first,),) = connection.execute(query, [self.settings.airport, self.day]).fetchall()
        return first or self.day

    def draft(self, read: Listed, usual: Listed | None, changes: ChangesFile | None) -> Draft:
        """Draft the day from the files that were read, and from the changes file if there is one.

        `read` was read with `self.settings`, and `usual` with `self.usual`. A schedule or closures
        that are news are kept apart from the usual ones, so that they become amendments. The
        draft's `why` is None if the published plan stands: new solver settings alone do not count.
        """
        files = usual if self.usual and self.usual.files.schedule else None
        if "schedule" not in self._news:
            files = read if self.settings.files.schedule else None
        apron = read.schedule.apron
        if "closures" in self._news:
            apron = apron._replace(closures=usual.schedule.apron.closures if usual else ())
        # Without a schedule, the other files' warnings would otherwise be lost.
        notices = [] if self.settings.files.schedule else [n for _, n in read.schedule.notices]
        if changes:
            notices += [
                _repeated(rows)
                for key, rows in changes.rows.items()
                if key in self._given_before and rows
            ]
            unseen = {
                key: rows for key, rows in changes.rows.items() if key not in self._given_before
            }
            changes = evolve(changes, rows=unseen)
        given = CommandInputs(
            apron=apron,
            now=self._now,
            schedule=read if "schedule" in self._news else None,
            changes=changes,
            closures=read.schedule.apron.closures if "closures" in self._news else None,
            replace_closures=self._request.replace_closures,
            notices=notices,
        )
        draft = draft_day(self.day, self.settings, self.stored, files, given)
        why = differences_text(what_changed(draft, self.stored)) or None
        return evolve(draft, why=why, changes_files=tuple(changes.rows) if changes else ())


def _clock_of(request: ReplanRequest, published: PublishedRun) -> int:
    """Return the re-plan's --now. Raise if it would fix aircraft that are still far off."""
    present, problem = int(timekeeping.now().timestamp()), published.problem
    if request.now is None:
        return present
    now = timekeeping.instant_on(request.day, request.now, problem.settings.zone)
    if published.in_progress and now > present + _AHEAD_SECONDS and not request.dry_run:
        raise InputError(
            Fault(
                f"--now {problem.time(now)} is over an hour ahead of {problem.time(present)}",
                "Leave it out, or add --dry-run to see what would happen then.",
            )
        )
    return now


def _repeated(rows: Sequence[News]) -> Notice:
    message = (
        f"{rows[0].file} was given for this day before, so it changes nothing. "
        "To give the same news anew, add a note to its rows."
    )
    return Notice("changes_repeated", message)


def settings_over_published(
    planned: Settings, config: str | Path | None, overrides: Overrides | None
) -> Settings:
    """Return a published day's settings, overridden by `config` and `overrides`."""
    # Where the files were and how they were read may not hold for the new ones.
    kept = planned.model_dump(
        include={"airport", "timezone", "buffer_minutes", "weights", "solver", "aircraft_types"}
        | {"delays", "towing", "buffers", "lane_minutes"},
        exclude={"solver": {"runner", "dask_address", "threads"}},
    )
    kept["files"] = {} if config else planned.files.model_dump(include={"lake"})
    return load_settings(config, overrides, base=Settings.model_validate(kept))


def _is_another(given: Files, usual: Files, kind: str) -> bool:
    """Return whether a file of this kind is given, and is not the usual one."""
    path, other = getattr(given, kind), getattr(usual, kind)
    return path is not None and (other is None or _resolved(path) != _resolved(other))


def _resolved(place: str) -> Location:
    return address_of(place) or Path(place).resolve()
