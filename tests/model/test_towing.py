"""Tows, on airports that can be worked out on paper."""

from dataclasses import replace

import pytest

from gate_opt import InputError
from gate_opt.model.checking.audit import PlanRow, Route, audit
from gate_opt.model.checking.checker import check
from gate_opt.model.checking.wording import describe
from gate_opt.model.records import Apron, Closure, Gate
from gate_opt.model.scoring.kpis import score
from gate_opt.model.towing import Towed, stays_of
from gate_opt.planning.days.carry_over import joined_day
from gate_opt.planning.replanning.facts import as_of
from gate_opt.planning.replanning.moves import plan_changes
from gate_opt.settings.config import load_settings
from tests.airports import DAY, at, problem, turn
from tests.solved import solved

A, B = Gate("A"), Gate("B")
LONG, SHORT = turn("long", "6:00", "18:00"), turn("short", "11:00", "12:00")
OFF, ON = at("7:00"), at("16:30")


def towing(turns, gates, *rules, **settings):
    return problem(turns, gates, *rules, tow=True, **settings)


@pytest.mark.parametrize("prove", [True, False])
def test_a_long_stay_makes_room(prove):
    outcome = solved(towing([LONG, SHORT], [A], solver={"prove": prove}))
    assert outcome.plan == (Towed(("A", None, "A"), (OFF, ON)), "A")
    kpis = outcome.kpis
    assert (kpis.objective, kpis.tows, kpis.temporary, kpis.pier_service) == (1 + 2 * 3, 2, 0, 1)
    assert kpis.peak_temporary == 1


def test_the_peak_counts_parking_but_not_an_aircraft_that_has_just_left():
    day = towing([LONG, SHORT, turn("next", "12:00", "13:00")], [A])
    assert score(day, (Towed(("A", None, "A"), (OFF, ON)), None, None)).peak_temporary == 2


@pytest.mark.parametrize(
    ("stand", "parked_at", "objective"),
    [
        (Gate("P", kind="parking"), "P", 7),
        (Gate("P", kind="remote"), "P", 7),
        (Gate("P", kind="parking", airlines=("X",)), None, 7 + 50),
    ],
)
def test_parking_is_free_at_a_listed_stand_and_dear_beside_one(stand, parked_at, objective):
    kpis = score(towing([LONG, SHORT], [A, stand]), (Towed(("A", parked_at, "A"), (OFF, ON)), "A"))
    assert (kpis.objective, kpis.remote, kpis.gates_used, kpis.gates_idle) == (objective, 0, 1, 0)


def test_it_arrives_at_an_international_gate_and_leaves_from_a_domestic_one():
    gates = [Gate(kind, arrival_types=(kind,), departure_types=(kind,)) for kind in "DI"]
    outcome = solved(towing([LONG._replace(arrival_type="I", departure_type="D")], gates))
    assert (outcome.plan[0].gates, outcome.kpis.objective) == (("I", "D"), 2 + 3)


def test_each_end_counts_for_half():
    remote = Gate("R", kind="remote", service_cost=8, distance_m=100)
    day = towing([LONG._replace(passengers=300)], [A, remote])
    kpis = score(day, (Towed(("R", None), (OFF,)),))
    assert kpis.objective == pytest.approx(50 + 5 + 3 + 0.5 + 1)
    assert (kpis.temporary, kpis.remote, kpis.maintenance_cost, kpis.pier_service) == (1, 0, 4, 0)
    kpis = score(day, (Towed(("A", "R"), (ON,)),))
    assert (kpis.temporary, kpis.remote, kpis.mean_walk_m, kpis.pier_service) == (0, 1, 50, 0.5)


def test_the_reason_says_which_end_has_no_gate():
    outcome = solved(towing([LONG], [A], [Closure("A", at("17:00"), at("20:00"))]))
    assert outcome.reasons[0].text.startswith("For its departure: Every gate that accepts it is")


def test_wide_bodies_have_their_own_times():
    day = problem(
        [LONG._replace(body="W"), LONG._replace(turn_id="x")],
        [A],
        towing={"enabled": True, "wide": {"arrival_minutes": 80}},
    )
    assert day.open_tows == [(at("7:20"), ON), (OFF, ON)]
    with pytest.raises(InputError, match="for wide-bodies must exceed"):
        load_settings(overrides={"towing": {"wide": {"arrival_minutes": 90}}})


AWAY = Towed(("A", "B"), (OFF,))
TOWABLE = towing([LONG], [A, B])
WRONG = [
    ("towing_off", problem([LONG], [A, B]), AWAY, "--tow turns it on"),
    ("not_towable", towing([turn("x", "6:00", "8:59")], [A, B]), AWAY, "under 180 minutes"),
    ("not_towable", towing([LONG._replace(pinned_gate="A")], [A, B]), AWAY, "a pinned turn"),
    ("not_towable", towing([LONG._replace(unpaired="arrival")], [A, B]), AWAY, "an unpaired"),
    ("tow_time", TOWABLE, Towed(("A", "B"), (OFF + 60,)), "60 minutes after the arrival"),
    ("tow_time", TOWABLE, Towed(("A", None, "B"), (ON, OFF)), "90 before the departure"),
    ("tow_past", replace(TOWABLE, on_ground={0: "A"}, tows_from=OFF + 1), AWAY, "in the past"),
    ("on_ground", replace(TOWABLE, on_ground={0: AWAY}), "A", "at gate B, towed there at 07:00"),
    ("kind", towing([LONG], [A, Gate("B", kind="parking")]), AWAY, "it is a parking stand"),
    ("buffer", TOWABLE, Towed(("A", "A"), (OFF,)), "only 0 minutes apart"),
]


@pytest.mark.parametrize(("rule", "day", "place", "words"), WRONG, ids=[row[0] for row in WRONG])
def test_the_checker_rejects_each_kind_of_wrong_tow(rule, day, place, words):
    (breach,) = check(day, (place,)).breaches
    assert (breach.rule, words in describe(day, breach)) == (rule, True)


def test_the_morning_s_tow_is_decided_with_the_morning_in_view():
    night = turn("night", "-3:00", "12:00")
    yesterday = Towed(("A", "B", "A"), (at("-2:00"), at("10:30")))
    settings, gates = load_settings(overrides={"tow": True}), Apron((A, B))

    def plan(*others):
        return solved(
            joined_day(DAY, settings, [night, *others], gates, stays_of(night, yesterday))
        )

    assert plan().plan[0] == Towed(("A", "B"), (at("-2:00"),))
    busy = plan(turn("x", "11:20", "13:00", pinned_gate="B"))
    assert (busy.plan[0], busy.kpis.tows, busy.kpis.objective) == (yesterday, 1, 2 + 2 * 3)


@pytest.mark.parametrize(
    ("now", "tows"),
    [("6:30", (OFF + 600, at("18:30"))), ("8:00", (OFF, at("18:30"))), ("17:00", (OFF, ON))],
)
def test_a_tow_that_has_happened_keeps_its_time_whatever_the_delay(now, tows):
    before, plan = towing([LONG, SHORT], [A]), (Towed(("A", None, "A"), (OFF, ON)), "A")
    late = towing([turn("long", "6:10", "20:00"), SHORT], [A])
    outcome = solved(as_of(late, before, plan, at(now)))
    assert (outcome.plan[0].tows, outcome.kpis.moves) == (tows, 0)


def test_a_re_plan_pays_half_a_move_for_each_end():
    shut = towing([LONG], [A, B], [Closure("A", at("17:00"), at("20:00"))])
    outcome = solved(as_of(shut, TOWABLE, ("A",), at("12:00")))
    assert outcome.plan == (Towed(("A", "B"), (ON,)),)
    assert (outcome.kpis.moves, outcome.kpis.change_cost, outcome.notices) == (1, 1, ())
    assert [c.kind for c in plan_changes(outcome.problem, outcome.plan, TOWABLE.stays(("A",)))] == [
        "moved"
    ]


@pytest.mark.parametrize(
    ("rows", "tows", "codes"),
    [
        ([("A", None, at("6:00"), OFF), ("B", None, OFF, at("18:00"))], 1, []),
        ([("B", None, ON), ("A", None, at("6:00"))], 1, []),
        ([("A", None, at("6:00"), OFF), ("B", None, ON)], 1, ["stays_apart"]),
        ([("A",), ("B",)], 0, ["listed_twice"]),
        ([("A", None, None, None, Route("B", "A"))], 2, []),
        ([("A", None, None, None, Route("A", "B"))], 1, []),
        ([("A", None, None, None, Route(None, "B"))], 2, []),
        ([("A", None, None, None, Route(None, "A"))], 0, []),
        ([("A", None, None, None, Route(None, "A", 2))], 2, []),
        ([("A", None, None, None, Route(None, "B", parking_given=False))], 1, []),
        ([("A", None, None, None, Route("Z", "B"))], 2, ["unknown_gate"]),
    ],
)
def test_anyone_s_plan_may_list_stays_or_three_stands(rows, tows, codes):
    found = audit(TOWABLE, [PlanRow("long", *row) for row in rows])
    assert (found.kpis.tows, [notice.code for notice in found.broken]) == (tows, codes)
