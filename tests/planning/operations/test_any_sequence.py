"""Whatever commands follow each other, the days agree and the five rules of docs/replan.md hold.

Set GATE_OPT_SEQUENCES to try more sequences than the suite does.
"""

import os
from collections import Counter, defaultdict
from itertools import combinations
from typing import NamedTuple

import pytest

from gate_opt.database import publish
from gate_opt.model.problem import Problem
from gate_opt.planning.operations import deciding
from gate_opt.planning.replanning import facts
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import PublishedRun
from tests.planning.operations.desk import BUFFER, Row
from tests.planning.operations.random_operator import Operator, touches

pytestmark = pytest.mark.slow

STEPS = 16
SEQUENCES = int(os.environ.get("GATE_OPT_SEQUENCES", "4"))
BOARDING_HOURS = 1.5  # towing.departure_minutes
QUERIES = (
    """
    SELECT plan_date, run_id, stale, replanned_at, status = 'optimal', input_fingerprint,
        amendments, (settings ->> '$.towing.enabled') = 'true'
    FROM day_status JOIN runs USING (plan_date, run_id) JOIN kpis USING (plan_date, run_id)
    JOIN day_starts USING (plan_date, run_id)
    """,
    "SELECT plan_date, turn_id, arrival_utc, departure_utc, registration FROM turns",
    """
    SELECT plan_date, t.turn_id, start_utc, end_utc, registration, gate_id, kind, arrives, departs
    FROM turns t JOIN stays USING (plan_date, run_id, turn_number) ORDER BY start_utc
    """,
    "SELECT plan_date, turn_id FROM warnings WHERE code = 'broken_on_ground'",
    "SELECT plan_date, gate_id, start_utc, end_utc FROM closures",
    """
    SELECT t.turn_id, t.arrival_utc, t.departure_utc, registration
    FROM distinct_turns t JOIN turns USING (run_id, turn_number)
    """,
)


class Day(NamedTuple):
    run_id: str
    stale: bool
    replanned_at: float | None
    optimal: bool
    inputs: str
    amendments: list[str]
    towing: bool


class Stay(NamedTuple):
    day: int
    turn_id: str
    start: float
    end: float
    aircraft: str
    gate: str | None
    kind: str
    arrives: bool
    departs: bool


class State:
    """What the database says after a step."""

    def __init__(self, desk):
        days, turns, stays, broken, self.closures, distinct = desk.ask(*QUERIES)
        self.days = {number: Day(*cells) for number, *cells in days}
        self.fresh = [number for number, day in self.days.items() if not day.stale]
        self.stays, self.distinct = [Stay(*row) for row in stays], [Row(*row) for row in distinct]
        self.turns, self.routes = defaultdict(list), defaultdict(list)
        for number, *cells in turns:
            self.turns[number].append(Row(*cells))
        for stay in self.stays:
            self.routes[stay.day, stay.aircraft].append(stay)
        # Aircraft that were on the ground when the news came may break rules, and are warned of.
        self.excused = {s.aircraft for s in self.stays if (s.day, s.turn_id) in broken}

    def clock(self, number, wall):
        """Return the time up to which the day has happened, or None if it is not live."""
        times = [self.days[number].replanned_at, wall if wall // 24 == number else None]
        return max((time for time in times if time is not None), default=None)


def binding_stays(state):
    """Yield the fresh days' stays. A later day that lists a turn decides its tows from midnight.

    Where it was before midnight is left to the day before, if that is stale.
    """
    for stay in (stay for stay in state.stays if stay.day in state.fresh):
        handed_on = any(n > stay.day and name == stay.aircraft for n, name in state.routes)
        end = min(stay.end, 24 * stay.day + 24) if handed_on else stay.end
        in_doubt = stay.day - 1 in state.days and state.days[stay.day - 1].stale
        start = max(stay.start, 24 * stay.day) if in_doubt else stay.start
        if start < end:
            yield stay._replace(start=start, end=end)


def check_the_days_together(state, operator):
    stays = list(binding_stays(state))
    for one, other in combinations(stays, 2):
        gap = max(one.start - other.end, other.start - one.end)
        if one.aircraft == other.aircraft:
            # Days may differ on its times, and so on those of its tows, but not on where it was.
            midnight = 24 * max(one.day, other.day)
            both_then = all(stay.start < midnight <= stay.end for stay in (one, other))
            assert one.gate == other.gate or not both_then, f"at two gates: {one}, {other}"
        elif one.gate == other.gate and not {one.aircraft, other.aircraft} & state.excused:
            assert gap >= BUFFER / 60 or not one.gate, f"double-booked: {one}, {other}"
    for number in state.fresh:
        for (gate, start, end), given in operator.closed.items():
            if given <= number and start < 24 * number + 24 and end > 24 * number:
                assert (number, gate, start, end) in state.closures, f"day {number} forgot {gate}"
                there = {
                    s.aircraft
                    for s in stays
                    if (s.day, s.gate) == (number, gate) and s.start < end and start < s.end
                }
                assert there <= state.excused, f"at the closed gate {gate}: {there}"


def check_rule_1(seen, before, state, operator):
    """`seen` has, for each day, the last state in which it was not stale, and its clock then."""
    wall = operator.desk.hours
    for number in state.days.keys() & before.days.keys() - operator.afresh:
        was, now = before.days[number].replanned_at, state.days[number].replanned_at
        assert was is None or (now is not None and was <= now), (
            f"rule 1: the clock of day {number} went back"
        )
    for number, (earlier, clock) in seen.items():
        if state.clock(number, wall) is None:
            continue
        clock = state.clock(number, wall) if earlier is before else clock
        for row in state.turns[number]:
            old, new = (of.routes.get((number, row.aircraft)) for of in (earlier, state))
            if clock is None or not old or row.aircraft in operator.relocated:
                continue
            for instant in {row.arrives, *(stay.start for stay in (*old, *new))}:
                if row.arrives <= instant < min(clock, row.leaves, 24 * number + 24):
                    stands = {stand_at(route, instant) for route in (old, new)}
                    assert len(stands) == 1, f"rule 1: moved at {instant}: {old}, {new}"


def stand_at(route, instant):
    return [stay.gate for stay in route if stay.arrives or stay.start <= instant][-1]


def check_rule_2(state, operator):
    for number in state.fresh:
        listed = {row.aircraft: row for row in state.turns[number]}
        assert len(listed) == len(state.turns[number]), f"rule 2: day {number} has a turn twice"
        for name, (_, row) in operator.told.items():
            expected = row if touches(row, number) else None
            assert listed.get(name) == expected, f"rule 2: day {number} forgot {name}: {row}"
    if len(state.fresh) == len(state.days):
        counts = Counter(row.aircraft for row in state.distinct)
        assert set(counts.values()) <= {1}, f"rule 2: counted twice: {counts.most_common(1)}"


def replaced(before, state):
    both = state.days.keys() & before.days.keys()
    return {number for number in both if before.days[number].run_id != state.days[number].run_id}


def check_rule_3(before, state, operator):
    planned = replaced(before, state)
    for number in planned - operator.afresh:
        old, new = before.days[number], state.days[number]
        own_settings = number in operator.resettable and old.replanned_at is None
        assert own_settings or old.towing == new.towing, f"rule 3: day {number} has new settings"
    if operator.only_mends:
        assert state.days.keys() == before.days.keys(), "rule 3: a missing day was planned"
        for number in planned:
            # Mending one day can make the days next to it stale.
            caused = before.days[number].stale or planned - {number}
            assert caused, f"rule 3: day {number} was not stale"


def check_rule_4(state):
    for stay in state.stays:
        parked = stay.departs and (stay.kind == "parking" or not (stay.gate or stay.arrives))
        if not parked or stay.day not in state.fresh or stay.end >= 24 * stay.day + 24:
            continue
        if stay.end <= (state.days[stay.day].replanned_at or 0):
            continue  # the news may have come when it had gone
        start, end = stay.end - BOARDING_HOURS - BUFFER / 60, stay.end + BUFFER / 60
        taken = {s.gate for s in state.stays if s.start < end and start < s.end}
        taken |= {gate for _, gate, since, until in state.closures if since < end and start < until}
        assert taken >= {"G1", "G2"}, f"rule 4: it boards where it is parked: {stay}"


def check_rule_5(before, state, operator):
    for number in replaced(before, state) - operator.afresh:
        old, new = before.days[number], state.days[number]
        unchanged = (old.inputs, old.amendments) == (new.inputs, new.amendments) and not old.stale
        in_vain = unchanged and old.optimal and new.replanned_at is None and not operator.undid
        assert not in_vain, f"rule 5: the optimal plan of day {number} was replaced"


def run_sequence(folder, seed, favourite=None):
    operator, seen = Operator(folder, seed), {}
    operator.begin()
    state = State(operator.desk)
    for step in range(STEPS + 1):
        seen |= {n: (state, state.clock(n, operator.desk.hours)) for n in state.fresh}
        operator.step(favourite) if step < STEPS else operator.do(operator.mend, None)
        before, state = state, State(operator.desk)
        seen = {number: known for number, known in seen.items() if number not in operator.afresh}
        seen = {number: known for number, known in seen.items() if number in state.days}
        check_rule_1(seen, before, state, operator)
        check_rule_2(state, operator)
        check_rule_3(before, state, operator)
        check_rule_4(state)
        check_rule_5(before, state, operator)
        check_the_days_together(state, operator)


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_the_rules_hold_after_every_step(tmp_path, seed):
    run_sequence(tmp_path, seed)


def with_the_run_s_settings(files, ledger, order, draft_for=deciding.draft_for):
    return draft_for(files, ledger, order._replace(as_published=False))


# For each guard: where it is, what takes its place, the failure, and a seed that soon shows it.
GUARDS = {
    "arrived aircraft": (facts, "as_of", lambda problem, *_: problem, "rule 1: moved", 0),
    "the clock": (PublishedRun, "last_now", None, "rule 1: the clock", 0),
    "news for earlier days": (Edits, "reaching_back", lambda edits, _: edits, "rule 2", 0),
    "published settings": ("gate_opt.tasks.inputs.draft_for", with_the_run_s_settings, "rule 3", 1),
    "the tow to board": (Problem, "boarding_tow", lambda *_: (), "rule 4", 1),
    "optimal plans": (deciding, "_is_optimal", lambda _: False, "rule 5", 0),
    "the check at publishing": (publish, "_require_fresh", lambda *_: None, "published stale", 0),
    "staleness": (publish, "reassess", lambda *_: {}, "double-booked|forgot|at two gates", 0),
}
# The guards that only one command puts to the test.
FAVOURITES = {"optimal plans": "backfill", "the check at publishing": "two_at_once"}


@pytest.mark.parametrize("guard", GUARDS)
def test_it_fails_without_a_guard(tmp_path, monkeypatch, guard):
    *patch, failure, first_seed = GUARDS[guard]
    monkeypatch.setattr(*patch)
    with pytest.raises(AssertionError, match=failure):
        for seed in range(first_seed, first_seed + 20):
            run_sequence(tmp_path / str(seed), seed, FAVOURITES.get(guard))
