"""What the page is made of, without a browser."""

import re
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from gate_opt.cli.summary import say_side_by_side
from gate_opt.database.store import open_published
from gate_opt.model.demand import demand
from gate_opt.model.records import Turn
from gate_opt.report.charts.colours import paints
from gate_opt.report.charts.gantt import Bar, sections
from gate_opt.report.charts.geometry import value_ticks
from gate_opt.report.headline import percent, verdict
from gate_opt.report.page import write_report
from gate_opt.report.queries import shown_day
from gate_opt.report.trends import write_trends
from gate_opt.settings.airport import Weights
from tests.planning.operations.desk import FIRST, Desk
from tests.report import odd_airport as odd
from tests.solved import SAMPLE_DAY, publish_day


@pytest.fixture(scope="module")
def day(odd_db):
    with open_published(odd_db) as connection:
        return shown_day(connection, None, odd.DAY)


def test_gates_are_in_natural_order_by_terminal_with_temporary_stands_last(day):
    found = [
        (s.title, [lane.gate and lane.gate.gate_id for lane in s.lanes]) for s in sections(day)
    ]
    assert found == [
        ("Terminal <i>A", [odd.FORMULA, "T1", "T2", "T10"]),
        ("Gates without a terminal", [odd.CHINESE]),
        ("Remote stands", [odd.QUOTE]),
        ("Temporary stands", [None]),
    ]


@pytest.mark.parametrize("gate_id", ["T2", None])
def test_turns_that_overlap_never_hide_each_other(day, gate_id):
    crowded = replace(day, plan=(gate_id,) * len(day.plan))
    lanes = [lane for s in sections(crowded) for lane in s.lanes if not lane.idle]
    positions = [[bar.turn_index for bar in lane.bars] for lane in lanes]
    assert positions == [[0, 1, 5, 8], [2, 6], [3, 7], [4]]


@pytest.mark.parametrize(
    ("flights", "labels"),
    [
        (("A1", "A2"), ("A1", "A2")),
        (("A1", "A1"), ("A1", "")),
        (("*****", "A2"), ("A2", "")),
        ((None, None), ("id", "")),
    ],
)
def test_a_bar_is_labelled_with_its_flights_or_else_its_id(flights, labels):
    turn = Turn("id", 0, 1, arrival_flight=flights[0], departure_flight=flights[1])
    assert Bar(0, 1, turn, 0).labels == labels


def test_demand_counts_buffers_closures_and_yesterdays_turns(day):
    def at(counts, hour):  # clocks went back at 03:00, so later times are an hour further in
        instant = day.bounds[0] + (hour + (hour > 3)) * 3600
        return [n for start, n in zip(instants, counts, strict=True) if start <= instant][-1]

    instants, needed, placed, available, accepting = demand(
        day.problem, day.plan, "category", "DDN"
    )
    assert accepting == 3
    assert [at(needed, hour) for hour in (0, 9, 11, 12.5, 12.75)] == [1, 0, 4, 4, 0]
    assert at(placed, 11) == 3
    assert [at(available, hour) for hour in (0, 1, 14, 15)] == [2, 3, 2, 3]


@pytest.mark.parametrize(
    ("status", "gap", "claim", "detail"),
    [
        ("optimal", 0.0, "No better plan exists.", "proven optimal"),
        ("feasible", None, "A better plan may exist.", "not proven"),
        ("feasible", 0.01, "A slightly better plan may exist.", "0.0100 lower"),
        ("feasible", 0.5, "A slightly better plan may exist.", "less than a turn or a gate"),
        ("feasible", 3.0, "A better plan may exist.", "as much as 3 gate(s)"),
        ("feasible", 250.0, "A better plan may exist.", "as much as 2 turn(s) without a gate"),
        ("feasible", 250.0, "A better plan may exist.", "250.0000 lower"),
    ],
)
def test_the_verdict_claims_only_what_is_proven(status, gap, claim, detail):
    kpis = {"status": status, "gap": gap, "objective": 300.0, "change_cost": 0.0}
    assert verdict(kpis, Weights()).claim == claim
    assert detail in verdict(kpis, Weights()).detail


def test_one_turn_short_is_never_100_percent():
    assert [percent(share) for share in (0.9999, 1, 0.5)] == ["99.9%", "100%", "50.0%"]


def test_any_number_of_categories_can_be_told_apart():
    many = paints(["DDN", *(f"{a}{b}{c}" for a in "SNX" for b in "SNX" for c in "NW-")])
    assert len(set(many.values())) == 28
    assert many["DDN"] == paints(["DDN"])["DDN"]


@pytest.mark.parametrize(("low", "high"), [(0, 0), (0, 7), (4766.27, 4766.28), (-3, 2e6)])
def test_an_axis_holds_its_values_under_distinct_labels(low, high):
    values, labels = zip(*value_ticks(low, high), strict=True)
    assert values[0] <= low + 1e-9
    assert values[-1] >= high - 1e-9
    assert 2 <= len(set(labels)) == len(labels) <= 7


def test_the_barest_day_has_both_pages(tmp_path):
    """Only the required columns, no buffer, and no turn at any gate."""
    db, times = tmp_path / "bare.duckdb", {"arrival_time": "2026-03-02 08:00"}
    frames = {
        "schedule": pd.DataFrame([{"turn_id": "a", **times, "departure_time": "2026-04-02 09:00"}]),
        "gates": pd.DataFrame({"gate_id": ["1"]}),
    }
    publish_day(db, frames=frames, buffer_minutes=0, weights={"temporary": 0}, solver=odd.QUICK)
    page = write_report(db, "default", SAMPLE_DAY, tmp_path).read_text("utf-8")
    trends = write_trends(db, "default", None, None, tmp_path).read_text("utf-8")
    assert "There is room at 1" in page
    for text in (page, trends):
        assert "0 of 1 turn placed, 1 needs a temporary stand." in text
        assert "of turns use a contact gate" in text


def test_the_terminal_leaves_out_a_figure_unless_one_of_the_plans_has_it(day, capsys):
    bare = day.kpis | {"maintenance_cost": 0.0, "mean_walk_m": 0.0}
    say_side_by_side({"Plan": bare})
    assert not re.search("Cost|Mean walk|Tows|Usual", capsys.readouterr().out)
    say_side_by_side({"Before": bare, "After": day.kpis})
    assert re.search(r"Mean walk +– +\d+ m", capsys.readouterr().out)


def test_the_log_has_added_and_postponed_turns_and_begins_again_with_a_new_plan(tmp_path):
    def log():
        with open_published(desk.db) as connection:
            entries = shown_day(connection, "T", FIRST).log
        return [(entry.turn.turn_id, entry.what, entry.old, entry.new) for entry in entries]

    desk = Desk(tmp_path, gates=1)
    desk.file(0, ("a", 8, 9, "D-A"), ("late", 22, 23))
    desk.plan(0)
    desk.replan(0, 7, schedule=[("a", 8, 9, "D-B"), ("new", 12, 13), ("late", 25, 26)])
    assert log() == [
        ("a", "Registration", "D-A", "D-B"),
        ("new", "Added", "", "12:00-13:00 at G1"),
        ("late", "Postponed", "22:00-23:00 at G1", ""),
    ]
    desk.plan(0, force=True)
    assert log() == []


def test_a_day_without_tows_counts_in_their_trend_if_another_day_has_some(tmp_path):
    desk = Desk(tmp_path)
    desk.solve_exactly()
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\n")
    desk.file(0, ("long", 6, 20), ("short", 12, 13))
    desk.file(1, ("alone", 32, 33))
    desk.backfill(0, 1, tow=True)

    def bars(start):
        page = write_trends(desk.db, "T", start, None, tmp_path).read_text("utf-8")
        chart = page.partition('aria-label="Tows.')[2].partition("</svg>")[0]
        return re.findall(r": (\d+)</title>", chart)

    assert bars(FIRST) == ["2", "0"]
    assert bars(FIRST + timedelta(days=1)) == []
