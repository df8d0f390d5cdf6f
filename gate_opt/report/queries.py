"""The database queries that the pages and exports share."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from gate_opt.database.connection import Connection, Row, fetch
from gate_opt.database.published import load_day
from gate_opt.database.runs import choose_airport, published_days
from gate_opt.database.store import open_published
from gate_opt.errors import Fault, InputError
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.scoring import lanes, transfers
from gate_opt.model.timekeeping import days_text
from gate_opt.model.towing import stays_of
from gate_opt.report.log import LogEntry, day_log


def choose_days(
    connection: Connection, airport: str, first: date | None, last: date | None
) -> list[date]:
    """Return the published days from `first` to `last`. Raise if there are none.

    An end that is not given is open.
    """
    known = published_days(connection, airport)
    if days := [day for day in known if (first or day) <= day <= (last or day)]:
        return days
    ends = [f"{word} {day}" for word, day in (("from", first), ("up to", last)) if day]
    when = f"for {first}" if first == last else " ".join(ends)
    raise InputError(Fault(f"there is no plan {when}", f"There are: {days_text(known)}."))


def requested_days(
    db: Path, airport: str | None, first: date | None, last: date | None
) -> tuple[str, list[date]]:
    """Return the airport and the days that a command's flags ask for, or the latest day."""
    with open_published(db) as connection:
        airport = choose_airport(connection, airport)
        days = choose_days(connection, airport, first, last)
    return airport, days if first or last else days[-1:]


def instants_of(row: Row) -> tuple[int, int]:
    """Return a row's start and end as instants."""
    start, end = (
        int(row[f"{name}_utc"].replace(tzinfo=UTC).timestamp()) for name in ("start", "end")
    )
    return start, end


class ShownStay(NamedTuple):
    """A stay as a report shows it, with the turn's adjacent stays and any actual times."""

    turn_index: int
    stay: Stay
    before: Stay | None  # the turn's stays on either side
    after: Stay | None
    actual: tuple[int, int] | None


@dataclass(frozen=True, repr=False)
class ShownDay:
    """A day's current plan, with its rows of the published tables."""

    problem: Problem
    plan: Plan
    kpis: Row
    run: Row
    assignments: list[Row]  # in the order of `problem.turns`
    changes: list[Row]  # those of the current run alone
    log: list[LogEntry]
    now: int | None  # the day's clock, if it is live
    replay: Row | None  # this and the next two are filled once the day has been replayed
    conflicts: list[Row]
    actual_stays: list[Row]

    @property
    def bounds(self) -> tuple[int, int]:
        return self.problem.bounds

    @cached_property
    def stays(self) -> list[ShownStay]:
        """Return every stay of the plan, in order of turn."""
        actual = {
            (row["turn_number"] - 1, row["stay_number"] - 1): row for row in self.actual_stays
        }
        found = []
        for i, (turn, place) in enumerate(zip(self.problem.turns, self.plan, strict=True)):
            own = stays_of(turn, place)
            for n, stay in enumerate(own):
                before, after = own[n - 1] if n else None, next(iter(own[n + 1 :]), None)
                flown = instants_of(actual[i, n]) if (i, n) in actual else None
                found.append(ShownStay(i, stay, before, after, flown))
        return found

    @property
    def tows(self) -> list[ShownStay]:
        """Return the stays that begin with a tow within the day, in order of time."""
        start, end = self.bounds
        towed = (each for each in self.stays if each.before and start <= each.stay.start < end)
        return sorted(towed, key=lambda each: each.stay.start)

    @cached_property
    def meetings(self) -> list[lanes.Meeting]:
        """Return the meetings in taxi lanes, in order of time."""
        return lanes.meetings_of(self.problem, self.problem.stays(self.plan))

    @cached_property
    def connections(self) -> list[transfers.Change]:
        """Return the transfers, those with the least time to spare first."""
        found = transfers.changes(self.problem, self.plan)
        return sorted(found, key=lambda change: change.spare_minutes)

    @cached_property
    def logged(self) -> dict[int | None, list[LogEntry]]:
        """Return the log's entries by the index of their turn, or None if that is gone."""
        entries = defaultdict(list)
        for entry in self.log:
            entries[self.problem.index_of(entry.turn)].append(entry)
        return entries

    def minute(self, instant: int) -> float:
        """Return the minutes elapsed from the start of the day to the instant.

        They differ from the wall-clock time on a day when the clocks change.
        """
        return round((instant - self.bounds[0]) / 60, 2)

    @property
    def minutes(self) -> float:
        return self.minute(self.bounds[1])


def run_rows(connection: Connection, table: str, run: Row, order: str = "rowid") -> list[Row]:
    """Return the table's rows that belong to this run."""
    query = f"FROM {table} WHERE plan_date = ? AND run_id = ? ORDER BY {order}"
    return fetch(connection, query, run["plan_date"], run["run_id"])


def shown_day(connection: Connection, airport: str | None, day: date | None) -> ShownDay:
    """Load a day's current plan for a report. Without a day, load the latest."""
    published = load_day(connection, airport, day)
    kpis = published.kpis
    return ShownDay(
        published.problem,
        published.plan,
        kpis,
        run_rows(connection, "runs", kpis)[0],
        run_rows(connection, "assignments", kpis, "turn_number"),
        run_rows(connection, "plan_changes", kpis),
        day_log(connection, published.problem),
        published.now,
        next(iter(run_rows(connection, "replays", kpis)), None),
        run_rows(connection, "conflicts", kpis, "start_utc"),
        run_rows(connection, "actual_stays", kpis),
    )
