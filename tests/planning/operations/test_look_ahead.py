"""Night stops go where the next morning leaves room, in every way of planning a day."""

import pytest

import gate_opt
from gate_opt.database.store import open_published
from gate_opt.planning import looking_ahead
from gate_opt.report.explain import explain
from gate_opt.report.headline import look_ahead_text
from gate_opt.report.page import write_report
from tests.planning.operations.desk import Desk, codes, day, moment

pytestmark = pytest.mark.slow

AHEAD = {"solver": {"look_ahead_hours": 12}}
# Only the cheaper gate takes the airline BB.
TWO_GATES = "gate_id,service_cost,airlines\nG1,1,\nG2,2,AA\n"


def write(desk, number, *rows):
    """Rows are an id, the two times as hours of that day, an airline and perhaps a pin."""
    lines = [
        f"{name},{moment(24 * number + came)},{moment(24 * number + left)},"
        f"{airline},{''.join(pin)}\n"
        for name, came, left, airline, *pin in rows
    ]
    header = "turn_id,arrival_time,departure_time,airline,pinned_gate\n"
    (desk.folder / "schedule" / f"{day(number)}.csv").write_text(header + "".join(lines))


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    desk.solve_exactly()
    desk.stands(TWO_GATES)
    write(desk, 0, ("noon", 12, 13, "AA"), ("night", 22, 33, "AA"))
    write(desk, 1, ("morning", 6, 7, "BB"), ("evening", 18, 19, "AA"))
    return desk


def test_a_night_stop_leaves_the_gate_that_the_morning_needs(desk):
    desk.backfill(0, 1)
    assert (desk.places(0)["night"], desk.places(1)["morning"]) == ("G1", None)
    first, _ = desk.backfill(0, 1, **AHEAD).planned
    assert desk.places(0).keys() == {"noon", "night"}
    assert (desk.places(0)["night"], desk.places(1)["morning"]) == ("G2", "G1")
    figures = [first[name] for name in ("status", "look_ahead_turns", "forecast_turns")]
    assert figures == ["optimal", 1, 0]


def test_only_arrivals_within_the_hours_count(desk):
    desk.plan(0, solver={"look_ahead_hours": 5})
    assert desk.places(0)["night"] == "G1"


def test_without_tomorrow_s_file_the_day_s_own_arrivals_stand_in(desk):
    (desk.folder / "schedule" / f"{day(1)}.csv").unlink()
    write(desk, 0, ("morning", 6, 7, "BB"), ("night", 22, 33, "AA"))
    kpis = desk.plan(0, **AHEAD).kpis
    assert (desk.places(0)["night"], kpis["forecast_turns"]) == ("G2", 1)
    assert "own arrivals were the forecast" in look_ahead_text(kpis)


def test_a_night_stop_gives_up_its_gate_to_two_arrivals_but_not_to_one(desk):
    desk.stands("gate_id\nG1\n")
    desk.plan(0, **AHEAD)
    assert desk.places(0)["night"] == "G1"
    write(desk, 1, ("morning", 5, 6, "BB"), ("next", 7, 8, "BB"))
    assert desk.plan(0, **AHEAD).kpis["status"] == "optimal"
    query = "SELECT gate_id, reason, kept_to FROM assignments WHERE turn_id = 'night'"
    assert desk.ask(query) == [(None, "kept_for_later", [])]
    with open_published(desk.db) as connection:
        ((gate,),) = (each.candidates for each in explain(connection, "T", "night", day(0)))
    assert (gate.state, gate.obstacles[0].rule) == ("blocked", "kept_for_later")


def test_with_towing_a_night_stop_still_arrives_at_the_gate(desk):
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\n")
    write(desk, 0, ("night", 20, 36, "AA"))
    write(desk, 1, ("morning", 5, 6, "BB"), ("next", 7, 8, "BB"))
    desk.backfill(0, 1, tow=True)
    assert desk.places(1)["morning"] is None
    desk.backfill(0, 1, tow=True, **AHEAD)
    assert desk.route("night") == [("G1", 20), ("P1", 21), ("G1", 34.5)]
    assert (desk.places(1)["morning"], desk.places(1)["next"]) == ("G1", "G1")


def test_a_pin_and_a_closure_after_midnight_are_seen(desk):
    desk.stands("gate_id,service_cost\nG1,1\nG2,2\n")
    write(desk, 1, ("morning", 6, 7, "BB", "G1"))
    assert not desk.backfill(0, 1, **AHEAD).failed
    assert desk.places(0)["night"] == "G2"
    write(desk, 1, ("morning", 8.5, 11, "BB"))
    closures = desk.write_closures("closures.csv", [("G2", 34, 40)])
    desk.backfill(0, 1, files={"closures": closures}, **AHEAD)
    assert (desk.places(0)["night"], desk.places(1)["morning"]) == ("G2", "G1")


def test_faults_in_the_later_file_do_not_stop_the_day(desk):
    clashing = ("one", 10, 11, "AA", "G1"), ("other", 10, 11, "AA", "G1")
    write(desk, 1, ("morning", 6, 7, "BB"), ("backwards", 9, 8, "AA"), *clashing)
    assert codes(desk.plan(0, **AHEAD)) == []
    assert desk.places(0)["night"] == "G2"


def test_an_unreadable_later_file_counts_as_missing(desk):
    (desk.folder / "schedule" / f"{day(1)}.csv").unlink()
    (desk.folder / "schedule" / f"{day(1)}.parquet").write_bytes(b"PAR1 cut short")
    assert desk.plan(0, **AHEAD).kpis["status"] == "optimal"
    write(desk, 0, ("morning", 6, 7, "BB"), ("night", 22, 33, "AA"))
    assert desk.plan(0, **AHEAD).kpis["forecast_turns"] == 1


def test_a_failure_to_look_ahead_is_only_a_warning(desk, monkeypatch):
    monkeypatch.setattr(looking_ahead, "run_seed", lambda *_: 1 / 0)
    result = desk.plan(0, **AHEAD)
    assert (codes(result), result.kpis["look_ahead_hours"]) == (["look_ahead_failed"], 0)


def test_a_corrected_file_plans_its_day_and_the_one_before_but_makes_none_stale(desk):
    for number in (2, 3):
        write(desk, number, (f"early{number}", 6, 7, "BB"), (f"late{number}", 18, 19, "AA"))
    desk.backfill(0, 3, **AHEAD)
    assert desk.backfill(0, 3, **AHEAD).planned == []
    write(desk, 2, ("early2", 5, 7, "BB"), ("late2", 18, 19, "AA"))
    desk.plan(2, **AHEAD)
    assert desk.stale() == {}
    write(desk, 2, ("early2", 4, 7, "BB"), ("late2", 18, 19, "AA"))
    assert [row["plan_date"] for row in desk.backfill(0, 3, **AHEAD).planned] == [day(1), day(2)]


def test_a_re_plan_and_a_scheduled_run_look_ahead_too(desk):
    config = desk.folder / "airport.toml"
    config.write_text(config.read_text() + "look_ahead_hours = 12\n")
    desk.scheduled(0)
    assert desk.places(0)["night"] == "G2"
    assert not desk.replan(0, 10).published
    write(desk, 1, ("morning", 6, 7, "AA", "G2"))
    assert desk.replan(0, 11).kpis["moves"] >= 1
    assert desk.places(0)["night"] == "G1"


def test_the_report_says_what_optimal_then_means(desk):
    desk.plan(0, **AHEAD)
    page = write_report(desk.db, "T", day(0), desk.folder / "day.html").read_text()
    assert "given the stands that looking ahead chose for night stops" in page
    assert "It looked 12 hours past midnight, at 1 arrival" in page


def test_from_python(desk):
    def night_gate(**keywords):
        result = gate_opt.solve(gate_opt.load_problem(config=desk.config, day=day(0), **keywords))
        return result.assignments.set_index("turn_id").gate_id["night"]

    assert (night_gate(), night_gate(look_ahead_hours=12)) == ("G1", "G2")
