"""Whatever commands follow each other, the days that are not stale agree.

Set GATE_OPT_SEQUENCES to try more sequences than the suite does.
"""

import os
import random
from contextlib import suppress
from itertools import combinations, count
from typing import NamedTuple

import pytest

from gate_opt.days.schedule import NotCovered
from gate_opt.store import publish
from tests.operations.desk import BUFFER, Desk, Row, day

DAYS, GATES, STEPS = 4, 3, 14
SEQUENCES = int(os.environ.get("GATE_OPT_SEQUENCES", "6"))
FRESH = "plan_date IN (SELECT plan_date FROM day_status WHERE published AND NOT stale)"
TURNS = """
    SELECT plan_date, t.turn_id, t.arrival_utc, t.departure_utc, registration, gate_id
    FROM turns t JOIN assignments USING (plan_date, run_id, turn_number)
"""
STAYS = """
    SELECT plan_date, t.turn_id, start_utc, end_utc, registration, gate_id
    FROM turns t JOIN stays USING (plan_date, run_id, turn_number)
"""


class Operator:
    """Gives random commands, and remembers what it has told. Registrations name the turns."""

    def __init__(self, folder, seed):
        self.desk, self.rng, self.serial = Desk(folder, GATES), random.Random(seed), count()
        self.daily_ids = seed % 2
        if seed % 3:
            config = folder / "airport.toml"
            switches = f"tow = true\nrobust = {str(seed % 3 == 2).lower()}\n"
            config.write_text(f"{switches}{config.read_text()}[weights]\ntow = 0.01\n")
            (folder / "gates.csv").write_text("gate_id,service_cost\nG1,1\nG2,2\n")
        self.files = {n: self._timetable(n) for n in range(DAYS)}
        self.told = {}  # registration: (the day, its row or None if cancelled)
        self.closed = {}  # closure: the day
        self.log = []
        for number, rows in self.files.items():
            self.desk.file(number, *rows)

    def _row(self, name, arrives, stay):
        serial = next(self.serial)
        turn_id = name if self.daily_ids and name else f"t{serial}"
        return Row(turn_id, arrives, arrives + stay, f"D-A{serial:03d}")

    def _timetable(self, number):
        """Busy around midnight, where days meet."""
        stays = (
            ("a", 1, 2),
            ("b", 4, 2),
            ("c", 12, 1),
            ("d", 20, 2),
            ("e", 21, 8),
            ("f", 23, 0.75),
        )
        return [self._row(name, 24 * number + hour, stay) for name, hour, stay in stays]

    def _changed(self, rows, number):
        """One turn delayed, held longer, cut short, cancelled or added: (rows, registration)."""
        rows, rng = list(rows), self.rng
        own = [row for row in rows if row.arrives >= 24 * number]
        kind = rng.choice(("delay", "delay", "hold", "hold", "short", "cancel", "add"))
        if kind == "add" or len(own) < 4:
            new = self._row(None, 24 * number + rng.choice((2, 19, 22.5)), rng.choice((1, 6)))
            return [*rows, new], new.aircraft
        old = rng.choice(rows if kind in ("hold", "short") else own)
        if kind == "hold" and old.leaves < 24 * number + 30:
            long = not self.daily_ids and rng.random() < 0.2
            new = old._replace(leaves=old.leaves + (27 if long else rng.choice((1, 4))))
        elif kind == "delay" and old.arrives < 24 * number + 24:
            delay = rng.choice((0.5, 1.5))
            new = old._replace(arrives=old.arrives + delay, leaves=old.leaves + delay)
        else:
            new = old._replace(leaves=max(old.arrives + 0.5, 24 * number + 0.25))
        rows.remove(old)
        return rows + [new] * (kind != "cancel"), old.aircraft

    def _published(self):
        return [n for (n,) in self.desk.ask("SELECT plan_date FROM kpis ORDER BY 1")]

    def _forget(self, first, last):
        self.told = {name: said for name, said in self.told.items() if not first <= said[0] <= last}
        self.closed = {
            c: number for c, number in self.closed.items() if not first <= number <= last
        }

    def _range(self):
        return sorted(self.rng.choices(range(DAYS), k=2))

    def edit_a_file(self, number):
        self.files[number], registration = self._changed(self.files[number], number)
        self.desk.file(number, *self.files[number])
        self.told.pop(registration, None)

    def plan(self, number):
        self.desk.plan(number)
        self._forget(number, number)

    def backfill(self, _):
        self.desk.backfill(*self._range())

    def force(self, _):
        first, last = self._range()
        self.desk.backfill(first, last, force=True)
        self._forget(first, last)

    def scheduled_run(self, _):
        self.desk.hours += self.rng.choice((0, 11, 19))
        with suppress(NotCovered):
            self.desk.scheduled(int(self.desk.hours // 24) + self.rng.randrange(-1, 3))

    def _now(self, number):
        return 24 * number + self.rng.choice((-2, -2, 3, 20.5))

    def tell_a_schedule(self, number):
        if number not in self._published():
            return
        listed = self.desk.ask(f"{TURNS} WHERE plan_date = '{day(number)}'")
        rows, registration = self._changed([Row(*row[1:5]) for row in listed], number)
        self.desk.replan(number, self._now(number), schedule=rows)
        now = {row.aircraft: row for row in rows}
        # The file is the day's whole schedule, so it has the last word on every turn.
        self.told = {
            name: (given, row)
            for name, (given, row) in self.told.items()
            if now.get(name) == row or (name not in now and not touches(row, number))
        }
        self.told[registration] = number, now.get(registration)

    def tell_a_closure(self, number):
        if number not in self._published():
            return
        start = 24 * number + self.rng.choice((0, 11, 22, 25))
        closure = f"G{self.rng.randint(1, 2)}", start, start + self.rng.choice((3, 8, 30))
        replacing = self.rng.random() < 0.2
        self.desk.replan(number, self._now(number), closures=[closure], replace_closures=replacing)
        if replacing:
            self.closed = {c: given for c, given in self.closed.items() if given > number}
        self.closed.setdefault(closure, number)

    def replan_from_the_files(self, number):
        self.edit_a_file(number)
        if number in self._published():
            self.desk.replan(number, self._now(number))

    def remove(self, number):
        only_replaced = self.rng.random() < 0.3
        self.desk.remove(number, number, only_replaced)
        if not only_replaced:
            self._forget(number, number)

    def two_at_once(self, number):
        """A day is planned while the one before it is re-planned."""
        desk = self.desk
        other = self.rng.choice(
            (self.tell_a_schedule, self.tell_a_closure, self.replan_from_the_files)
        )
        after = self.rng.choice(("ingest", "select_best", "select_best"))
        desk.intrusions = {after: lambda: other(max(0, number - 1))}
        if self.rng.random() < 0.7:
            self.plan(number)
        else:
            desk.backfill(number, DAYS - 1)
        assert desk.stale().get(number) in (None, "earlier_day"), "it was published stale"

    def mend(self, _):
        """Newer files can show an earlier day to be wrong, which is then named in its turn."""
        for _ in range(DAYS):
            remedies = self.desk.ask(
                "SELECT DISTINCT remedy FROM day_status WHERE stale ORDER BY 1"
            )
            named = self.desk.stale()
            for (remedy,) in remedies:
                self.desk.follow(remedy)
            left = self.desk.stale()
            assert not left.keys() & named.keys() or min(left) < min(named)
            if not left:
                return
        raise AssertionError(f"still stale: {left}")

    def step(self):
        commands = [self.plan, self.backfill, self.force, self.scheduled_run, self.remove]
        commands += [self.edit_a_file, self.replan_from_the_files, self.tell_a_closure]
        commands += [self.tell_a_schedule, self.two_at_once, self.mend] * 2
        command, number = self.rng.choice(commands), self.rng.randrange(DAYS)
        print(command.__name__, number)
        command(number)


def touches(row, number):
    return row is not None and row.arrives < 24 * number + 24 and row.leaves >= 24 * number


class Stay(NamedTuple):
    day: int
    turn_id: str
    start: float
    end: float
    aircraft: str
    gate: str | None


def as_binding(stays, towing):
    """With towing, a plan is binding only until midnight for a turn that the next day lists too."""
    listed = {(stay.day, stay.aircraft) for stay in stays}
    for stay in stays:
        handed_on = any(day > stay.day and aircraft == stay.aircraft for day, aircraft in listed)
        end = min(stay.end, 24 * stay.day + 24) if towing and handed_on else stay.end
        if stay.start < end:
            yield stay._replace(end=end)


def check_no_rule_is_broken(stays, on_ground, amended):
    for one, other in combinations(stays, 2):
        gap = max(one.start - other.end, other.start - one.end)
        if one.aircraft == other.aircraft:
            # Days may differ on its times, and so on those of its tows, but not on where it was.
            midnight = 24 * max(one.day, other.day)
            both_then = all(stay.start < midnight <= stay.end for stay in (one, other))
            assert one.gate == other.gate or not both_then, f"at two gates: {one}, {other}"
        elif one.gate and one.gate == other.gate and not {one.aircraft, other.aircraft} & on_ground:
            # What was told for a later day is the last word on a night stop.
            told = any(
                day > s.day and name == s.aircraft for day, name in amended for s in (one, other)
            )
            assert gap >= BUFFER / 60 or told, f"double-booked: {one}, {other}"


def check_the_days_together(operator):
    fresh, turns, stays, facts, closures, amended = operator.desk.ask(
        f"SELECT plan_date FROM kpis WHERE {FRESH}",
        f"{TURNS} WHERE {FRESH}",
        f"{STAYS} WHERE {FRESH}",
        "SELECT plan_date, turn_id FROM warnings WHERE code = 'broken_on_ground'",
        "SELECT plan_date, gate_id, start_utc, end_utc FROM closures",
        "SELECT plan_date, registration FROM amendments WHERE turn_id IS NOT NULL",
    )
    stays = list(as_binding([Stay(*row) for row in stays], operator.desk.settings().towing.enabled))
    # Aircraft that were on the ground when the news came may break rules, and are warned of.
    on_ground = {stay.aircraft for stay in stays if (stay.day, stay.turn_id) in facts}
    check_no_rule_is_broken(stays, on_ground, amended)

    for (number,) in fresh:
        listed = {row[4]: Row(*row[1:5]) for row in turns if row[0] == number}
        for name, (given, row) in operator.told.items():
            expected = row if touches(row, number) else None
            assert given > number or listed.get(name) == expected, f"day {number} forgot {name}"
        for (gate, start, end), given in operator.closed.items():
            if given <= number and start < 24 * number + 24 and end > 24 * number:
                assert (number, gate, start, end) in closures, f"day {number} forgot {gate}"
                there = {
                    s.aircraft
                    for s in stays
                    if (s.day, s.gate) == (number, gate) and s.start < end and start < s.end
                }
                assert there <= on_ground, f"at the closed gate {gate}: {there}"


def run_sequence(folder, seed):
    operator = Operator(folder, seed)
    operator.desk.backfill(0, DAYS - 1)
    for _ in range(STEPS):
        operator.step()
        check_the_days_together(operator)
    operator.mend(None)
    check_the_days_together(operator)


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_the_days_that_are_not_stale_agree(tmp_path, seed):
    run_sequence(tmp_path, seed)


def test_it_fails_without_the_check_at_publishing(tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "_require_fresh", lambda *_: None)
    with pytest.raises(AssertionError, match="published stale"):
        for seed in range(6, 20):
            run_sequence(tmp_path / str(seed), seed)


def test_it_fails_if_publishing_looks_at_no_other_day(tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "reassess", lambda *_: {})
    with pytest.raises(AssertionError, match=r"double-booked|forgot|at two gates"):
        for seed in range(6, 20):
            run_sequence(tmp_path / str(seed), seed)
