"""A small airport whose files, clock and database a test can change, without Prefect."""

import shlex
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from unittest.mock import patch

from gate_opt.database.store import Database, open_published
from gate_opt.database.upkeep.removal import Removal, remove
from gate_opt.flows import daily
from gate_opt.flows.backfill import backfill
from gate_opt.flows.replan import replan
from gate_opt.settings.config import load_settings
from tests.without_prefect import without_prefect

FIRST = date(2026, 3, 2)
BUFFER = 30
CONFIG = f"""
airport = "T"
buffer_minutes = {BUFFER}
[files]
schedule = "schedule"
gates = "gates.csv"
db = "plans.duckdb"
[solver]
seeds = 1
prove = false
algorithm = "fcfs"
"""


def day(number):
    return FIRST + timedelta(days=number)


def moment(hours):
    """So many hours after the first day began."""
    return datetime.combine(FIRST, datetime.min.time()) + timedelta(hours=hours)


def codes(result):
    return [notice.code for notice in result.warnings]


class Row(NamedTuple):
    """Times are hours, as `moment` takes them."""

    turn_id: str
    arrives: float
    leaves: float
    aircraft: str = ""

    def line(self):
        return f"{self.turn_id},{moment(self.arrives)},{moment(self.leaves)},{self.aircraft}"

    @property
    def flights(self):
        """The inbound and the outbound. Turns with the same id have the same flights."""
        number = 2 * (int(self.turn_id, 36) % 4999)
        return f"QA{number}", f"QA{number + 1}"


class Desk:
    """Days are numbered from 0. G1 is the best gate, then G2, and so on."""

    def __init__(self, folder, gates=3):
        self.folder, self.config = folder, str(folder / "airport.toml")
        self.db, self.hours = folder / "plans.duckdb", -24.0
        self.with_flights = False  # whether the schedules that it writes have flight numbers
        self.intrusions = {}  # what another run does once a task of that name has run
        (folder / "schedule").mkdir(parents=True)
        (folder / "airport.toml").write_text(CONFIG)
        costs = "".join(f"G{n},{n}\n" for n in range(1, gates + 1))
        (folder / "gates.csv").write_text(f"gate_id,service_cost\n{costs}")

    def solve_exactly(self):
        """Prove each plan optimal, as by default. Otherwise it is first come, first served."""
        config = self.folder / "airport.toml"
        config.write_text(config.read_text().replace("prove = false", "prove = true"))

    def stands(self, text):
        (self.folder / "gates.csv").write_text(text)

    def name_files(self, **texts):
        """Write further input files, and name them in airport.toml."""
        config = self.folder / "airport.toml"
        for kind, text in texts.items():
            (self.folder / f"{kind}.csv").write_text(text)
            if (line := f'{kind} = "{kind}.csv"') not in config.read_text():
                config.write_text(config.read_text().replace("[files]", f"[files]\n{line}"))

    def connect(self, *connections):
        """Each connection is two turns' ids and its passengers. The zones are N and S."""
        rows = "".join(
            f"{Row(one, 0, 0).flights[0]},{Row(other, 0, 0).flights[1]},{count}\n"
            for one, other, count in connections
        )
        self.name_files(
            connections=f"arrival_flight,departure_flight,passengers\n{rows}",
            transfer_times="from_zone,to_zone,minutes\nN,N,20\nS,S,20\nN,S,80\n",
        )

    def clock(self):
        return moment(self.hours).replace(tzinfo=UTC)

    def settings(self, **overrides):
        return load_settings(self.config, overrides)

    def write(self, name, rows):
        flights = ["arrival_flight", "departure_flight"] if self.with_flights else []
        lines = [",".join(["turn_id,arrival_time,departure_time,registration", *flights])]
        for row in (Row(*cells) for cells in rows):
            lines.append(",".join([row.line(), *(row.flights if flights else ())]))
        (self.folder / name).write_text("\n".join(lines) + "\n")
        return str(self.folder / name)

    def write_closures(self, name, closures):
        lines = [f"{gate},{moment(start)},{moment(end)}\n" for gate, start, end in closures]
        (self.folder / name).write_text("gate_id,start_time,end_time\n" + "".join(lines))
        return str(self.folder / name)

    def file(self, number, *rows):
        self.write(f"schedule/{day(number)}.csv", rows)

    def run(self, flow, *arguments, **keywords):
        intrusions, self.intrusions = self.intrusions, {}
        with without_prefect(self.clock, intrusions):
            return flow(*arguments, **{"config": self.config, **keywords})

    def plan(self, number, force=False, **overrides):
        return self.run(daily.plan_day, day(number), overrides=overrides, force=force)

    def backfill(self, first, last, force=False, stale_only=False, block_days=None, **overrides):
        switches = {"stale_only": stale_only, "block_days": block_days}
        return self.run(backfill, day(first), day(last), force, overrides=overrides, **switches)

    def undo(self, number):
        return self.run(replan, day(number), undo=True)

    def replan(self, number, now, schedule=None, closures=None, changes=None, **switches):
        """`changes` is a changes file, or its text."""
        files = {}
        if isinstance(changes, str):
            (self.folder / "changes.csv").write_text(changes)
            changes = self.folder / "changes.csv"
        if schedule is not None:
            files["schedule"] = self.write("told.csv", schedule)
        if closures is not None:
            files["closures"] = self.write_closures("shut.csv", closures)
        overrides = {"files": files, **switches.pop("overrides", {})}
        return self.run(
            replan,
            day(number),
            now if now is None else str(moment(now)),
            overrides=overrides,
            changes=changes,
            **switches,
        )

    def scheduled(self, number):
        with patch.object(daily, "day_ahead", lambda *_: day(number)):
            return self.run(daily.plan_ahead)

    def remove(self, first, last, only_replaced=False):
        with Database(self.db).writing() as connection:
            return remove(connection, Removal("T", day(first), day(last), only_replaced))

    def follow(self, remedy):
        """Run the backfill that a message or `day_status` names."""
        words = shlex.split(remedy.partition("gate-opt backfill")[2])
        assert [words[0], words[2], *words[4:]] == [
            "--start",
            "--end",
            "--stale-only",
            "--airport",
            "T",
        ]
        days = ((date.fromisoformat(end) - FIRST).days for end in words[1:4:2])
        return self.backfill(*days, stale_only=True)

    def ask(self, *queries):
        """The rows of each query, or of the only one. Days and times are numbers again."""

        def number(cell):
            if isinstance(cell, datetime):
                return (cell - moment(0)) / timedelta(hours=1)
            return (cell - FIRST).days if isinstance(cell, date) else cell

        with open_published(self.db) as connection:
            answers = [connection.execute(query).fetchall() for query in queries]
        rows = [[tuple(map(number, row)) for row in answer] for answer in answers]
        return rows if len(queries) > 1 else rows[0]

    def stale(self):
        return dict(self.ask("SELECT plan_date, stale_reason FROM day_status WHERE stale"))

    def places(self, number):
        query = f"SELECT turn_id, gate_id FROM assignments WHERE plan_date = '{day(number)}'"
        return dict(self.ask(query))

    def times(self, turn_id, table="turns"):
        """The day, arrival and departure of each listing of the turn."""
        columns = "plan_date, arrival_time, departure_time"
        return self.ask(f"SELECT {columns} FROM {table} WHERE turn_id = '{turn_id}' ORDER BY 1")

    def route(self, turn_id):
        """Each stand of the turn, with the time from which it is there, as last listed."""
        columns = "gate_id, start_time"
        return self.ask(
            f"SELECT {columns} FROM distinct_stays WHERE turn_id = '{turn_id}' ORDER BY 2"
        )

    def amendments(self):
        query = "SELECT plan_date, kind, coalesce(turn_id, gate_id) FROM amendments ORDER BY ALL"
        return self.ask(query)
