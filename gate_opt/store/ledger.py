"""What is already published for a backfill's range, fetched a month at a time."""

from datetime import date, timedelta

from gate_opt.model.records import Stay
from gate_opt.settings.airport import Settings
from gate_opt.store.database import Database
from gate_opt.store.published import CurrentRun, current_runs, stays

_DAYS_FETCHED = 31


class Ledger:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._airport = settings.airport
        self._fetched_until = date.min
        self._days: dict[date, tuple[CurrentRun, list[Stay]]] = {}

    def current(self, day: date) -> tuple[CurrentRun, list[Stay]] | None:
        """The day's run and plan. Ask for days in order."""
        if day > self._fetched_until:
            self._fetched_until = day + timedelta(days=_DAYS_FETCHED - 1)
            self._days = self._fetch(day, self._fetched_until) if self._database.exists() else {}
        return self._days.get(day)

    def _fetch(self, first: date, last: date) -> dict[date, tuple[CurrentRun, list[Stay]]]:
        with self._database.reading() as connection:
            runs = current_runs(connection, self._airport, first, last)
            return {day: (run, stays(connection, self._airport, day)) for day, run in runs.items()}
