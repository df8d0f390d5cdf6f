"""An operator who gives random commands at a small airport, for the stateful test."""

import copy
import random
from contextlib import suppress
from itertools import count

from gate_opt.planning.days.schedule import NotCovered
from tests.planning.operations.desk import Desk, Row, day, moment

DAYS = 4


class Operator:
    """It remembers what it has told. Registrations name the turns, as ids may repeat."""

    def __init__(self, folder, seed):
        self.desk, self.rng, self.serial = Desk(folder), random.Random(seed), count()
        self.daily_ids, self.tows = seed % 2, bool(seed % 3)
        self.desk.solve_exactly()
        self.desk.with_flights = True
        if self.tows:
            config = folder / "airport.toml"
            switch = f"robust = {str(seed % 3 == 2).lower()}\n"
            config.write_text(f"{switch}{config.read_text()}[weights]\ntow = 0.01\n")
            self.desk.stands("gate_id,service_cost,kind\nG1,1,\nG2,2,\nP1,0,parking\n")
        self.files = {n: self._timetable(n) for n in range(DAYS)}
        self.told = {}  # registration: (the day, its row or None if cancelled)
        self.closed = {}  # closure: the day
        self.given = []  # the day and the text of each changes file
        self.relocated = set()  # the aircraft whose stands it has reported
        # The days that the last step could start afresh, or give other settings.
        self.afresh, self.resettable, self.only_mends = set(), set(), False
        self.undid = False
        for number, rows in self.files.items():
            self.desk.file(number, *rows)
        if seed % 4 > 1:
            self._add_lanes_and_transfers()

    def _add_lanes_and_transfers(self):
        header, *rows = (self.desk.folder / "gates.csv").read_text().splitlines()
        rows = [f"{row},X,{zone}" for row, zone in zip(rows, "NSN", strict=True)]
        self.desk.stands("\n".join([f"{header},lanes,zone", *rows]))
        ids = [row.turn_id for rows in self.files.values() for row in rows]
        self.desk.connect(*{(one, other, 3): 0 for one, other in zip(ids, ids[2:], strict=False)})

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

    def _changed(self, rows, number, of_the_day=False):
        """Return the rows with one of them retimed, cancelled or added, and its registration.

        News `of_the_day` can also move a turn across the day's first midnight, either way.
        """
        rows, rng = list(rows), self.rng
        own = [row for row in rows if row.arrives >= 24 * number]
        kind = rng.choice(("delay", "delay", "hold", "hold", "short", "cancel", "add"))
        midnight = 24 * number
        if of_the_day and number and rng.random() < 0.35:
            late = [row for row in rows if midnight - 4 < row.arrives < midnight]
            early = [row for row in rows if midnight <= row.arrives < midnight + 2]
            if near := late + early:
                old = rng.choice(near)
                arrives = midnight + (0.5 if old in late else -0.5)
                new = old._replace(arrives=arrives, leaves=max(old.leaves, midnight + 1.5))
                return [new if row == old else row for row in rows], old.aircraft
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
            leaves = rng.choice((old.arrives + 0.5, old.leaves - 1))
            new = old._replace(leaves=max(leaves, old.arrives + 0.5, 24 * number + 0.25))
        rows.remove(old)
        return rows + [new] * (kind != "cancel"), old.aircraft

    def _published(self):
        return [n for (n,) in self.desk.ask("SELECT plan_date FROM kpis ORDER BY 1")]

    def _forget(self, first, last):
        self.afresh.update(range(first, last + 1))
        self.told = {name: said for name, said in self.told.items() if not first <= said[0] <= last}
        self.given = [file for file in self.given if not first <= file[0] <= last]
        self.closed = {
            c: number for c, number in self.closed.items() if not first <= number <= last
        }

    def _range(self):
        return sorted(self.rng.choices(range(DAYS), k=2))

    def _flags(self, first, last):
        """Return a command's own settings, which it may give to these days."""
        self.resettable.update(range(first, last + 1))
        towing = self.tows and self.rng.random() < 0.7
        return {"tow": towing, "solver": {"seeds": self.rng.randint(1, 2)}}

    def begin(self):
        self.desk.backfill(0, DAYS - 1, tow=self.tows)

    def edit_a_file(self, number):
        self.files[number], registration = self._changed(self.files[number], number)
        self.desk.file(number, *self.files[number])
        self.told.pop(registration, None)

    def plan(self, number):
        self.desk.plan(number, force=True, **self._flags(number, number))
        self._forget(number, number)

    def backfill(self, _):
        days = self._range()
        self.desk.backfill(*days, **self._flags(*days))

    def backfill_over_today(self, number):
        """The clock moves on, and the file of the day in progress changes."""
        today = self._later()
        if 0 <= today < DAYS:
            self.edit_a_file(today)
            days = max(0, today - number % 2), today
            self.desk.backfill(*days, **self._flags(*days))

    def force(self, _):
        first, last = self._range()
        self.desk.backfill(first, last, force=True, **self._flags(first, last))
        self._forget(first, last)

    def _later(self):
        """Let some time pass, and return the day that it then is."""
        self.desk.hours = max(self.desk.hours, -3) + self.rng.choice((0, 5.25, 11, 19))
        return int(self.desk.hours // 24)

    def scheduled_run(self, _):
        number = self._later() + self.rng.randrange(-1, 3)
        self.resettable.add(number)
        with suppress(NotCovered):
            self.desk.scheduled(number)

    def _now(self, number):
        """Return a --now. It may be before the day's last, but is no lie about the present."""
        now = 24 * number + self.rng.choice((-2, -2, 0.25, 3, 3.75, 20.5))
        return self.desk.hours if self.desk.hours // 24 == number else now

    def _listed(self, number):
        query = "SELECT turn_id, arrival_utc, departure_utc, registration FROM turns"
        return [Row(*row) for row in self.desk.ask(f"{query} WHERE plan_date = '{day(number)}'")]

    def _current(self, number):
        """Return the day's turns, or none if they are not up to date, as news is about those."""
        sound = number in self._published() and number not in self.desk.stale()
        known = {row.aircraft for rows in self.files.values() for row in rows} | set(self.told)
        return [row for row in self._listed(number) if row.aircraft in known] if sound else []

    def tell_changes(self, number):
        if not (listed := self._current(number)):
            return
        rows, registration = self._changed(listed, number, of_the_day=True)
        (old, new) = ({row.aircraft: row for row in of}.get(registration) for of in (listed, rows))
        if old and [row.turn_id for row in listed].count(old.turn_id) > 1:
            return
        if old and new and self.rng.random() < 0.5:
            cells = (*new.flights, moment(new.arrives), moment(new.leaves))
            header, line = "arrival_flight,departure_flight,EIBT,TOBT", ",".join(map(str, cells))
        else:
            header = "turn_id,EIBT,TOBT,registration,cancelled"
            line = f"{(new or old).line()},{'yes' * (not new)}"
        self._give(number, self._now(number), header, line)
        self.told[registration] = number, new

    def _give(self, number, now, header, line):
        """Re-plan with one row. Its note tells it from an earlier file with the same news."""
        text = f"{header},note\n{line},call {next(self.serial)}"
        self.desk.replan(number, now, changes=text)
        self.given.append((number, text))

    def tell_a_flight(self, number):
        """A departure is a little late. Its row has no date, whatever the time is by now."""
        rows = [row for row in self._current(number) if (row.leaves + 0.25) // 24 == number]
        ids = [row.turn_id for row in rows]
        if rows := [r for r in rows if r.leaves >= 24 * number and ids.count(r.turn_id) == 1]:
            new = (row := self.rng.choice(rows))._replace(leaves=row.leaves + 0.25)
            line = f"{new.flights[1]},{moment(new.leaves):%H:%M}"
            self._give(number, self._now(number), "flight,ETD", line)
            self.told[new.aircraft] = number, new

    def _plan_and_amendments(self, number):
        stays = "SELECT turn_id, gate_id, start_utc, end_utc FROM stays"
        amendments = "SELECT kind, turn_id, gate_id, arrival_utc, departure_utc FROM amendments"
        of_the_day = f"WHERE plan_date = '{day(number)}' ORDER BY ALL"
        return self.desk.ask(f"{stays} {of_the_day}", f"{amendments} {of_the_day}")

    def repeat_a_file(self, _):
        """An old changes file comes again, late in its day."""
        if not self.given:
            return
        number, text = self.rng.choice(self.given)
        now = self.desk.hours if self.desk.hours // 24 == number else 24 * number + 23
        self.desk.replan(number, now)  # whatever else has changed is not the repeat's doing
        before = self._plan_and_amendments(number)
        self.desk.replan(number, now, changes=text)
        assert self._plan_and_amendments(number) == before, "a repeat changed something"

    def tell_and_undo(self, number):
        """News turns out to be wrong."""
        if not self._current(number):
            return
        self.desk.replan(number, self._now(number))
        runs = f"SELECT count(*) FROM runs WHERE plan_date = '{day(number)}'"
        count, before = self.desk.ask(runs), self._plan_and_amendments(number)
        remembered = copy.deepcopy((self.told, self.closed, self.given))
        tell = self.rng.choice((self.tell_changes, self.tell_a_flight, self.tell_a_closure))
        tell(number)
        if self.desk.ask(runs) != count:
            self.desk.undo(number)
            (self.told, self.closed, self.given), self.undid = remembered, True
            assert self._plan_and_amendments(number) == before, "the undo left something"

    def tell_a_stand(self, number):
        """A controller has put an aircraft elsewhere."""
        now = self._now(number)
        if there := [row for row in self._current(number) if row.arrives <= now < row.leaves]:
            row, stand = (
                self.rng.choice(there),
                self.rng.choice(("G1", "G2", *["P1"] * 3 * self.tows)),
            )
            line = f"{row.turn_id},{moment(row.arrives)},{stand}"
            self._give(number, now, "turn_id,ETA,gate_id", line)
            self.relocated.add(row.aircraft)

    def tell_a_schedule(self, number):
        if number not in self._published():
            return
        rows, registration = self._changed(self._listed(number), number, of_the_day=True)
        was_stale = number in self.desk.stale()
        self.desk.replan(number, self._now(number), schedule=rows)
        now = {row.aircraft: row for row in rows}
        # The file is the day's whole schedule, so it has the last word on every turn.
        self.told = {
            name: (given, row)
            for name, (given, row) in self.told.items()
            if now.get(name) == row or (name not in now and not touches(row, number))
        }
        self.told[registration] = number, now.get(registration)
        if was_stale and registration not in now:  # it may have been another day's turn by now
            del self.told[registration]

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
            desk.backfill(number, DAYS - 1, **self._flags(number, DAYS - 1))
        assert desk.stale().get(number) in (None, "earlier_day"), "it was published stale"

    def mend(self, _):
        """Newer files can show an earlier day to be wrong, which is then named in its turn."""
        self.only_mends = True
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

    def step(self, favourite=None):
        """Give a random command. The one named `favourite` comes about every other time."""
        commands = [self.plan, self.backfill, self.force, self.scheduled_run, self.remove]
        commands += [self.edit_a_file, self.replan_from_the_files, self.tell_a_closure]
        commands += [self.tell_a_stand, self.two_at_once, self.backfill_over_today]
        commands += [self.tell_a_schedule, self.tell_changes, self.mend] * 2
        commands += [self.tell_a_flight, self.repeat_a_file, self.tell_and_undo] * 2
        if favourite:
            commands += [getattr(self, favourite)] * len(commands)
        command, number = self.rng.choice(commands), self.rng.randrange(DAYS)
        self.do(command, number)

    def do(self, command, number):
        print(command.__name__, number)
        self.afresh, self.resettable, self.only_mends = set(), set(), False
        self.undid = False
        command(number)


def touches(row, number):
    return row is not None and row.arrives < 24 * number + 24 and row.leaves >= 24 * number
