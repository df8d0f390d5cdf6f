"""Lanes and transfers across midnight, re-plans, replays, studies and the pages."""

import pytest

from gate_opt.database.store import open_published
from gate_opt.flows.replay import replay
from gate_opt.flows.study import study
from gate_opt.report.explain import explain
from gate_opt.report.page import write_report
from gate_opt.report.trends import write_trends
from tests.planning.operations.desk import Desk, day, moment

MINUTE = 1 / 60


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    desk.solve_exactly()
    desk.with_flights = True
    return desk


def test_an_overlap_at_midnight_counts_on_one_day_and_is_avoided_if_it_can_be(desk):
    desk.stands("gate_id,lanes,service_cost\nG1,X,1\nG2,X,2\n")
    desk.file(0, ("a", 20, 24 - MINUTE))
    desk.file(1, ("b", 24 + 6 * MINUTE, 26))
    desk.backfill(0, 1)
    query = "SELECT lane_overlap_minutes, lane_turns FROM kpis ORDER BY plan_date"
    assert desk.ask(query) == [(0, 0), (3, 1)]
    page = write_report(desk.db, "T", day(1), desk.folder).read_text()
    assert "a leaves G1 at 23:59" in page and "Meets a in lane X for 3 min" in page

    desk.stands("gate_id,lanes,service_cost\nG1,X,1\nG2,X,2\nG3,,3\n")
    desk.backfill(0, 1)
    assert (desk.places(1), desk.ask(query)) == ({"b": "G3"}, [(0, 0), (0, 0)])
    with open_published(desk.db) as connection:
        (found,) = explain(connection, "T", "b", day(1))
    (other,) = (each for each in found.candidates if each.gate_id == "G2")
    assert (other.extra_lane_minutes, other.extra_cost) == pytest.approx((3, 1.2 - 1 / 3))


def test_a_replay_counts_overlap_and_blocking_on_actual_times(desk):
    desk.stands("gate_id,lanes,service_cost\nG1,X,1\nG2,X,2\n")
    desk.name_files(neighbours="gate_id,other_gate_id,blocks\nG1,G2,departure\nG2,G1,arrival\n")
    desk.file(0, ("a", 8, 10), ("b", 9, 11))
    desk.plan(0)
    assert desk.places(0) == {"a": "G1", "b": "G2"}
    flown = [f"a,{moment(8)},{moment(11 + 2 * MINUTE)}", f"b,{moment(9)},{moment(11)}"]
    actuals = desk.folder / "flown.csv"
    actuals.write_text("\n".join(["turn_id,actual_arrival_time,actual_departure_time", *flown]))
    (row,) = desk.run(replay, day(0), day(0), str(actuals)).days
    assert (row["lane_overlap_minutes"], row["neighbour_clashes"]) == (3, 1)


def test_a_delay_shortens_a_connection_and_moves_its_flight_nearer(desk):
    desk.stands("gate_id,zone,service_cost\nG1,N,1\nG2,S,2\nG3,N,90\n")
    desk.file(0, ("a", 8, 13), ("b", 12.5, 14))
    desk.connect(("a", "b", 2))
    assert desk.plan(0).kpis["transfer_minutes"] == 80
    result = desk.replan(
        0, 7, changes=f"turn_id,arrival_time,departure_time\na,{moment(13)},{moment(15)}"
    )
    assert (result.kpis["transfer_minutes"], result.kpis["missed_passengers"]) == (20, 0)
    assert desk.ask("SELECT available_minutes, round(cost, 3) FROM connections") == [(60, 0.667)]
    desk.undo(0)
    assert desk.ask("SELECT available_minutes, needed_minutes FROM connections") == [(360, 80)]


def test_connections_over_midnight_count_once_and_follow_the_day_before(desk):
    desk.stands("gate_id,zone,service_cost\nG1,N,1\nG2,S,2\nG3,S,3\n")
    night_stops = ("m", 21, 27), ("n", 21.5, 28)
    desk.file(0, ("a", 22.5, 23), *night_stops)
    desk.file(1, *night_stops, ("b", 24, 25))
    desk.connect(("a", "b", 50), ("m", "n", 10))
    desk.backfill(0, 1)
    assert desk.ask("SELECT transfer_passengers FROM kpis ORDER BY plan_date") == [(10,), (50,)]
    query = "SELECT plan_date, passengers, from_zone, to_zone FROM connections ORDER BY 1"
    assert desk.ask(query) == [(0, 10, "S", "S"), (1, 50, "N", "N")]
    assert desk.backfill(0, 1).planned == [] and desk.stale() == {}
    assert "0 of 60 miss" in write_trends(desk.db, "T", None, None, desk.folder).read_text()
    assert "The tightest connections" in write_report(desk.db, "T", day(1), desk.folder).read_text()


def test_a_day_is_stale_once_its_passengers_arrive_in_another_zone(desk):
    desk.stands("gate_id,zone,service_cost\nG1,N,1\nG2,S,2\n")
    desk.file(0, ("a", 20, 21))
    desk.file(1, ("b", 24, 25))
    desk.connect(("a", "b", 50))
    desk.backfill(0, 1)
    desk.replan(0, 10, changes="turn_id,gate_id\na,G2")
    desk.backfill(0, 1, stale_only=True)
    assert (desk.places(1), desk.stale()) == ({"b": "G2"}, {})
    with open_published(desk.db) as connection:
        (found,) = explain(connection, "T", "b", day(1))
    assert [each.extra_transfer_cost for each in found.candidates] == pytest.approx([0, 10])


def test_new_connections_are_a_correction_and_reach_studies(desk):
    desk.stands("gate_id,zone,service_cost\nG1,N,1\nG2,S,2\nG3,N,3\n")
    desk.file(0, ("a", 8, 10), ("b", 8.5, 9.5))
    desk.connect(("a", "b", 0.01))
    desk.plan(0)
    desk.connect(("a", "b", 40))
    desk.backfill(0, 0)
    assert desk.ask("SELECT moves, transfer_minutes FROM kpis") == [(1, 20)]
    (file := desk.folder / "works.toml").write_text('[scenarios.works]\nclose = ["G3"]\n')
    desk.run(study, str(file))
    assert desk.ask("SELECT transfer_minutes FROM study_kpis WHERE scenario = 'works'") == [(80,)]
