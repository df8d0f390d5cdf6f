"""What `gate-opt validate` finds: how the files were read, and what would stop planning."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from datetime import date, datetime
from itertools import chain
from typing import Any

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.read import survey, touches
from gate_opt.inputs.schedule.reader import turns_by_day
from gate_opt.inputs.tables.table import FATES, Account
from gate_opt.model.checking.checker import refusals
from gate_opt.model.problem import arrival_order, day_problem
from gate_opt.model.records import Apron, Dated, Notice, StandRule, Stay, Turn, natural_order
from gate_opt.model.rulebook import Rulebook, columns_of, preference_rows
from gate_opt.model.timekeeping import day_bounds, days_between, local_day
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.days.connections import Timetable, arriving_between, few_found, missing_times
from gate_opt.planning.days.oddities import oddities
from gate_opt.planning.days.schedule import Inputs, NotCovered
from gate_opt.settings.airport import Settings
from gate_opt.settings.columns import LIMITS

_FAR = 2**40


@dataclass(frozen=True)
class Validation:
    """The findings of `validate`.

    The turns, days and notices are those of the days asked about. The files and faults are not
    restricted to them.
    """

    settings: Settings
    files: list[Account]
    apron: Apron
    turns: list[Turn]
    days: dict[date, int]  # how many turns are on the ground
    covered: frozenset[date]
    unaccepted: list[Turn]
    ruled: Counter[StandRule]  # how many turns each row of the rules applies to
    stopping: list[Fault]
    harmless: list[Fault]  # faults on other days, or in rows that --skip-bad-rows leaves out
    notices: list[Dated]
    connections: dict[str, int]  # how many are listed for those days, and how many are found

    @property
    def lanes(self) -> dict[str, int]:
        """Return how many stands use each lane."""
        uses = Counter(lane for g in self.apron.gates for lane in {*g.lanes_in, *g.lanes_out})
        return {lane: uses[lane] for lane in sorted(uses, key=natural_order)}

    @property
    def categories(self) -> dict[str, int]:
        return dict(sorted(Counter(turn.category for turn in self.turns).items()))

    @property
    def rows(self) -> dict[str, int]:
        """Return how many rows of the schedule were read, and how many met each fate."""
        counts: Counter[str] = Counter(dict.fromkeys(("read", *FATES), 0))
        for account in self.files:
            if account.kind == "schedule":
                counts.update(read=account.rows, **account.fates())
        return dict(counts)

    def as_json(self) -> dict[str, Any]:
        """Return the findings in the form that `validate --json` prints."""
        faults = [(fault, True) for fault in self.stopping] + [(f, False) for f in self.harmless]
        return {
            "valid": not self.stopping,
            "airport": self.settings.airport,
            "timezone": self.settings.timezone,
            "files": [asdict(account) for account in self.files],
            "rows": self.rows,
            "days": [
                {"date": day.isoformat(), "turns": count, "covered": day in self.covered}
                for day, count in self.days.items()
            ],
            "categories": self.categories,
            "no_gate_accepts": [turn.turn_id for turn in self.unaccepted],
            "faults": [_fault_json(fault, stops) for fault, stops in faults],
            "warnings": [
                {"date": day and day.isoformat(), **notice._asdict()}
                for day, notice in self.notices
            ],
            "turns": [self._turn_json(turn) for turn in self.turns],
            "gates": [gate._asdict() for gate in self.apron.gates],
            "closures": [
                {"gate_id": gate_id, "start_time": self._iso(start), "end_time": self._iso(end)}
                for gate_id, start, end in self.apron.closures
            ],
            "neighbours": [pair._asdict() for pair in self.apron.neighbours],
            "lanes": self.lanes,
            "connections": self.connections,
            "preferences": preference_rows(self.apron.rules),
            "rules": [
                rule._asdict()
                | {"conditions": columns_of(rule.conditions), "turns": self.ruled[rule]}
                for rule in self.apron.rules
                if rule.rule != "preference"
            ],
        }

    def _iso(self, instant: int) -> str:
        return datetime.fromtimestamp(instant, self.settings.zone).isoformat()

    def _turn_json(self, turn: Turn) -> dict[str, Any]:
        """Return a turn's fields for JSON, with its times in ISO 8601."""
        fields = turn._asdict()
        sides = ("arrival", "departure", "actual_arrival", "actual_departure")
        times = {f"{side}_time": (at := fields.pop(side)) and self._iso(at) for side in sides}
        return {"turn_id": turn.turn_id, **times, "category": turn.category, **fields}


def _fault_json(fault: Fault, stops: bool) -> dict[str, Any]:
    days = fault.days and [day.isoformat() for day in fault.days]
    return asdict(fault) | {"days": days, "stops_run": stops, "message": str(fault)}


def validate(settings: Settings, first: date | None = None, last: date | None = None) -> Validation:
    """Read and check the inputs, and return their faults instead of raising.

    Without dates, every day is checked.
    """
    inputs, fatal, accounts, _ = survey(settings, first, last)
    zone, skipping = settings.zone, settings.reading.skip_bad_rows
    start = day_bounds(first, zone)[0] if first else -_FAR
    end = day_bounds(last, zone)[1] if last else _FAR
    turns = sorted(inputs.turns_between(start, end), key=arrival_order)
    stopping = [*fatal]
    harmless: list[Fault] = []
    for fault in inputs.faults:
        stops = touches(fault, first, last) and not (skipping and fault.skippable)
        (stopping if stops else harmless).append(fault)
    listed = arriving_between(inputs.apron.connections, first or date.min, last or date.max)
    timetable = Timetable(inputs.turns_between(start, end + 24 * 3600) if listed else (), zone)
    matches = [found for itinerary in listed if (found := timetable.transfers(itinerary))]
    if not fatal:
        stopping += dict.fromkeys(missing_times(inputs.apron, chain(*matches)))
        stopping += _pin_clashes(turns, inputs.apron, settings)
        stopping += _not_covered(inputs, settings, first, last) if not stopping else []

    def asked(day: date | None) -> bool:
        return day is None or (first or day) <= day <= (last or day)

    schedule, notices = inputs.schedule(zone), list(inputs.notices)
    notices += [(None, notice) for notice in oddities(turns, inputs.apron, settings)]
    notices += [(None, notice) for notice in _split_stand_hint(inputs.apron)]
    notices += [(None, notice) for notice in few_found(len(matches), len(listed))]
    for day in sorted(schedule.arrivals):
        if too_few := schedule.too_few_arrivals(day, settings, {}):
            notices.append((day, Notice("few_arrivals", str(too_few))))
    rulebook = Rulebook(inputs.apron.rules)
    return Validation(
        settings,
        accounts,
        inputs.apron,
        turns,
        {day: count for day, count in turns_by_day(inputs.turns, zone).items() if asked(day)},
        schedule.covered,
        [] if fatal else _unaccepted(turns, inputs.apron, rulebook),
        Counter(rule for turn in turns for rule in rulebook.applying(turn)),
        stopping,
        harmless,
        list({notice: (day, notice) for day, notice in notices if asked(day)}.values()),
        {"listed": len(listed), "found": len(matches)},
    )


def _split_stand_hint(apron: Apron) -> list[Notice]:
    """Return a warning if any neighbours have no sizes, as they may be a split stand.

    Listed as neighbours, its handovers would have no buffer.
    """
    pairs = [n for n in apron.neighbours if not (n.min_size or n.other_min_size or n.blocks)]
    if not pairs:
        return []
    message = (
        f"{len(pairs):,} pair(s) of neighbours have no sizes, such as {pairs[0].gate_id} and "
        f"{pairs[0].other_gate_id}. Neighbours have no buffer and no conflicts. If one is a part "
        "of the other, say so with part_of in the gates file instead."
    )
    return [Notice("split_stand", message, gate_id=pairs[0].gate_id)]


def _not_covered(
    inputs: Inputs, settings: Settings, first: date | None, last: date | None
) -> list[Fault]:
    """Return a fault if the schedule covers none of the days asked about."""
    schedule = inputs.schedule(settings.zone)
    try:
        if first and first == last:
            schedule.require(first, settings.reading.skip_bad_rows)
        elif first and last:
            schedule.require_any(days_between(first, last))
    except NotCovered as error:
        return [error.faults[0]]
    if any((first or day) <= day <= (last or day) for day in schedule.covered):
        return []
    problem = "has no turns" + (" on those days" if first or last else "")
    return [Fault(problem, "Check that it is the right file.", settings.files.schedule)]


def _pin_clashes(turns: list[Turn], apron: Apron, settings: Settings) -> list[Fault]:
    """Return the faults of pins that cannot be honoured, reporting each row once."""
    pinned = defaultdict(list)
    for turn in (turn for turn in turns if turn.pinned_gate):
        ends = (local_day(instant, settings.zone) for instant in (turn.arrival, turn.departure))
        for day in days_between(*ends):
            pinned[day].append(turn)
    faults: list[Fault] = []
    told: set[tuple[str | None, int | None]] = set()  # a night stop clashes on both its days
    for day in sorted(pinned):
        try:
            require_sound_pins(day_problem(day, settings, pinned[day], apron))
        except InputError as error:
            faults += [fault for fault in error.faults if (fault.file, fault.row) not in told]
            told |= {(fault.file, fault.row) for fault in error.faults}
    return faults


def _unaccepted(turns: list[Turn], apron: Apron, rulebook: Rulebook) -> list[Turn]:
    """Return the turns that no gate accepts."""
    verdicts: dict[tuple[object, ...], bool] = {}
    limits = {gate.max_stay_minutes for gate in apron.gates if gate.max_stay_minutes}

    def refused(turn: Turn) -> bool:
        """Return whether every gate refuses the turn, caching by the fields that matter."""
        limited = tuple(getattr(turn, name, None) for name in (*LIMITS.values(), "terminal"))
        overstayed = sum(turn.departure - turn.arrival > 60 * minutes for minutes in limits)
        if (alike := (limited, turn.unpaired, overstayed, rulebook.applying(turn))) not in verdicts:
            verdicts[alike] = all(refusals(Stay(turn, None), g, rulebook) for g in apron.gates)
        return verdicts[alike]

    return [turn for turn in turns if refused(turn)]
