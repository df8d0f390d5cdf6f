"""Flights keep the stand from which they last left, at a price, and the share is measured."""

from contextlib import nullcontext
from unittest.mock import patch

import pytest

from gate_opt.database.store import open_published
from gate_opt.flows.runners import Workers
from gate_opt.report.explain import explain
from gate_opt.report.trends import write_trends
from tests.planning.operations.desk import Desk, codes, day, moment

pytestmark = pytest.mark.slow

PRICED = {"weights": {"unusual": 1}}


def write(desk, number, *rows):
    """Rows are a departure's flight, the two times as hours of that day, and perhaps a pin."""
    lines = [
        f"{flight.replace(' ', '')}-{number},{flight},{moment(24 * number + came)},"
        f"{moment(24 * number + left)},{''.join(pin)}\n"
        for flight, came, left, *pin in rows
    ]
    header = "turn_id,departure_flight,arrival_time,departure_time,pinned_gate\n"
    (desk.folder / "schedule" / f"{day(number)}.csv").write_text(header + "".join(lines))


def shares(desk):
    return desk.ask("SELECT usual_departures, usual_share FROM kpis ORDER BY plan_date")


@pytest.fixture
def desk(tmp_path):
    """On the first day LH400 leaves from the worst gate."""
    desk = Desk(tmp_path)
    desk.solve_exactly()
    write(desk, 0, ("LH400", 8, 9, "G3"))
    write(desk, 1, ("LH 0400", 8, 9))
    return desk


def test_the_share_is_measured_without_a_weight_and_rises_with_one(desk):
    unpriced = desk.backfill(0, 1).planned[1]["objective"]
    assert (desk.places(1), shares(desk)) == ({"LH0400-1": "G1"}, [(0, None), (1, 0)])
    desk.backfill(0, 1, **PRICED)
    assert (desk.places(1), shares(desk)) == ({"LH0400-1": "G3"}, [(0, None), (1, 1)])
    assert desk.plan(1, weights={"unusual": 0.25}).kpis["objective"] == unpriced + 0.25


def test_a_temporary_stand_costs_as_much_as_any_other(desk):
    desk.plan(0)
    closed = desk.write_closures("shut.csv", [(f"G{n}", 24, 48) for n in (1, 2, 3)])
    assert desk.plan(1, files={"closures": closed}, **PRICED).kpis["objective"] == 101


@pytest.mark.parametrize(("later", "gate"), [(7, "G3"), (8, "G1")])
def test_it_goes_back_seven_days(desk, later, gate):
    write(desk, later, ("LH400", 8, 9))
    desk.plan(0)
    desk.plan(later, **PRICED)
    assert desk.places(later) == {f"LH400-{later}": gate}


def test_the_latest_day_counts_as_it_was_first_planned(desk):
    write(desk, 1, ("LH400", 8, 9, "G2"))
    write(desk, 2, ("LH400", 8, 9))
    desk.backfill(0, 1)
    desk.replan(1, 25, changes="turn_id,gate_id\nLH400-1,G1\n")
    assert desk.places(1) == {"LH400-1": "G1"}
    desk.plan(2, **PRICED)
    assert desk.places(2) == {"LH400-2": "G2"}


def test_a_night_stop_is_parked_for_its_departure_and_counted_on_that_day(desk):
    write(desk, 0, ("LH400", 22, 31, "G3"))
    write(desk, 1, ("LH400", 22, 31))
    write(desk, 2, ("XY1", 12, 13))
    desk.backfill(0, 2, **PRICED)
    assert desk.places(1)["LH400-1"] == "G3"
    assert shares(desk) == [(0, None), (0, None), (1, 1)]


def test_looking_ahead_keeps_a_night_stop_off_the_usual_stand_of_a_morning_flight(desk):
    write(desk, 0, ("LH400", 8, 9, "G1"))
    write(desk, 1, ("BA1", 22, 34))
    write(desk, 2, ("LH400", 8, 9))
    desk.backfill(0, 2, **PRICED)
    assert (desk.places(1)["BA1-1"], shares(desk)[2]) == ("G1", (1, 0))
    desk.backfill(0, 2, solver={"look_ahead_hours": 12}, **PRICED)
    assert (desk.places(1)["BA1-1"], shares(desk)[2]) == ("G2", (1, 1))


def test_a_re_plan_pays_for_its_move_instead(desk):
    desk.backfill(0, 1, **PRICED)
    kpis = desk.replan(1, 25, closures=[("G3", 30, 40)]).kpis
    assert (kpis["usual_share"], kpis["change_cost"]) == (0, 2)
    assert kpis["objective"] == pytest.approx(1 + 1 / 3)


def test_a_corrected_day_does_not_plan_the_later_ones_again(desk):
    desk.backfill(0, 1, **PRICED)
    write(desk, 0, ("LH400", 8, 9, "G2"))
    assert [row["plan_date"] for row in desk.backfill(0, 1, **PRICED).planned] == [day(0)]
    assert desk.stale() == {}


@pytest.mark.parametrize(("unusual", "share"), [(0, 0), (1, 1)])
def test_days_that_go_to_workers_give_the_same_figures(desk, unusual, share):
    remote = nullcontext(Workers(None, 2, remote=True))
    with (
        patch("gate_opt.flows.context.workers", lambda *_: remote),
        patch.object(Workers, "result", lambda _, future: future.result()),
    ):
        desk.backfill(0, 1, solver={"carry_over": False}, weights={"unusual": unusual})
    assert shares(desk) == [(0, None), (1, share)]


def test_explain_the_trends_and_the_month_show_it(desk):
    desk.backfill(0, 1, **PRICED)
    with open_published(desk.db) as connection:
        (explanation,) = explain(connection, "T", "LH0400-1", day(1))
    costs = {each.gate_id: each.extra_cost for each in explanation.candidates}
    assert costs == pytest.approx({"G3": 0, "G1": 1 - 2 / 3, "G2": 1 - 1 / 3})
    assert "usually leaves from G3, and any other stand costs 1" in " ".join(explanation.notes)
    assert desk.ask("SELECT usual_share FROM monthly_kpis") == [(1,)]
    page = write_trends(desk.db, "T", None, None, desk.folder / "trends.html").read_text()
    assert "of departures keep theirs" in page


def test_without_flight_numbers_it_says_that_it_has_nothing_to_go_by(desk):
    desk.file(2, ("plain", 56, 57))
    assert codes(desk.plan(2)) == []
    assert codes(desk.plan(2, **PRICED)) == ["no_flight_numbers"]
