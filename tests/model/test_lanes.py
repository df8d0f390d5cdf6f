"""Taxi lanes and blocking, on days that can be worked out by hand."""

from dataclasses import replace

import pytest

from gate_opt.model.checking.checker import check
from gate_opt.model.checking.wording import describe
from gate_opt.model.records import Gate, Neighbours
from gate_opt.model.scoring.kpis import score
from gate_opt.model.towing import Towed
from tests.airports import at, places, problem, turn
from tests.solved import solved

ON_X = {"lanes_in": ("X",), "lanes_out": ("X",)}
AB = [Gate("A"), Gate("B")]
TOWING = {"enabled": True}


def test_k_aircraft_in_a_lane_overlap_k_minus_one_minutes_each_minute():
    turns = [turn("1", "7:00", "9:00"), turn("2", "7:30", "9:01"), turn("3", "9:07", "11:00")]
    day = problem(turns, [Gate(name, **ON_X) for name in "ABC"], weights={"gates": 0})
    kpis = score(day, ("A", "B", "C"))  # 15 minutes of use fall within 09:00-09:07
    assert (kpis.lane_overlap_minutes, kpis.lane_turns) == (8, 3)
    assert kpis.objective == pytest.approx(3.2)
    assert score(day, ("A", None, "C")).lane_overlap_minutes == 3


def test_a_tow_uses_the_lanes_of_both_its_stands():
    gates = [Gate("A", lanes_out=("X",)), Gate("B", lanes_in=("Y",)), Gate("C", lanes_in=("X",))]
    gates.append(Gate("D", lanes_out=("Y",)))
    turns = [turn("long", "6:00", "12:00"), turn("out", "6:10", "6:54"), turn("in", "7:07", "8:00")]
    day = problem(turns, gates, towing=TOWING)
    assert score(day, (Towed(("A", "B"), (at("7:00"),)), "D", "C")).lane_overlap_minutes == 4 + 3


@pytest.mark.parametrize(("weight", "overlap"), [(0.4, 0), (0.01, 5)])
def test_a_meeting_is_avoided_if_that_is_worth_a_longer_walk(weight, overlap):
    gates = [Gate("A", **ON_X), Gate("B", **ON_X), Gate("C", distance_m=900)]
    turns = [turn("1", "7:00", "9:00"), turn("2", "8:00", "9:00")]
    found = solved(problem(turns, gates, weights={"lane": weight}))
    assert (found.kpis.lane_overlap_minutes, found.solution.status) == (overlap, "optimal")


@pytest.mark.parametrize(
    ("blocks", "inner", "broken"),
    [
        ("both", ("7:00", "11:00"), []),  # it may stand there
        ("both", ("8:00", "10:00"), []),  # and move at the very start and end
        ("both", ("8:30", "9:30"), ["in at 08:30", "out at 09:30"]),
        ("arrival", ("8:30", "9:30"), ["in at 08:30"]),
        ("departure", ("8:30", "9:30"), ["out at 09:30"]),
        ("departure", ("8:30", "10:30"), []),
    ],
)
def test_a_stand_blocks_only_movements(blocks, inner, broken):
    turns = [turn("outer", "8:00", "10:00", airline="O"), turn("inner", *inner, airline="I")]
    gates = [Gate("A", airlines=("O",)), Gate("B", airlines=("I",))]
    day = problem(turns, gates, neighbours=[Neighbours("A", "B", blocks=blocks)])
    plan = tuple("A" if each.turn_id == "outer" else "B" for each in day.turns)
    said = [describe(day, breach) for breach in check(day, plan).breaches]
    assert [text.partition(" way ")[2] for text in said] == broken
    found = solved(day)
    assert found.kpis.temporary == bool(broken)
    assert all("way" in reason.text for reason in found.reasons.values())


def test_only_aircraft_of_the_least_sizes_block():
    turns = [turn("outer", "8:00", "10:00", size="C"), turn("inner", "8:30", "9:30", size="E")]
    for sizes, count in ((("E", None), 0), (("C", "E"), 2), ((None, "F"), 0)):
        day = problem(turns, AB, neighbours=[Neighbours("A", "B", *sizes, "both")])
        assert len(check(day, ("A", "B")).breaches) == count


def on_the_ground(turns, gates, **settings):
    day = problem(turns, gates, neighbours=[Neighbours("A", "B", blocks="both")], **settings)
    return replace(day, on_ground={0: "A", 1: "B"}, tows_from=at("6:30"))


def test_a_past_blocked_arrival_is_a_fact_that_forces_no_tow():
    turns = [turn("outer", "6:00", "12:00"), turn("inner", "6:20", "13:00")]
    found = solved(on_the_ground(turns, AB, towing=TOWING))
    assert found.plan == ("A", "B")
    assert [notice.code for notice in found.notices] == ["broken_on_ground"]


def test_an_aircraft_on_the_ground_is_towed_out_of_the_way():
    turns = [turn("outer", "6:00", "12:00"), turn("inner", "6:01", "8:00")]
    found = solved(on_the_ground(turns, [*AB, Gate("C")], towing=TOWING))
    assert found.plan[0] == Towed(("A", "C"), (at("7:00"),))


def test_an_aircraft_that_is_shut_in_is_not_towed():
    turns = [turn("outer", "6:00", "8:00"), turn("inner", "6:01", "13:00")]
    day = on_the_ground([*turns, turn("next", "8:45", "10:00")], AB, towing=TOWING)
    assert day.open_tows[1] == (at("11:30"),)
    assert places(solved(day))["next"] == "A"
