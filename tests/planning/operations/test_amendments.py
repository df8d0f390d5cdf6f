"""What a re-plan is told reaches every day that it touches, and lasts as long as it should."""

import pytest

from gate_opt import InputError
from tests.planning.operations.desk import codes, day

pytestmark = pytest.mark.slow

A, B = ("A", 20, 22), ("B", 25, 28)
HELD = ("A", 20, 30)


@pytest.fixture
def two_days(desk):
    desk.file(0, ("M", 8, 10), A)
    desk.file(1, B)
    desk.backfill(0, 1)
    return desk


def leaves(desk, turn_id):
    query = f"SELECT plan_date, departure_time FROM turns WHERE turn_id = '{turn_id}' ORDER BY 1"
    return desk.ask(query)


def test_a_delay_reaches_the_next_day(two_days):
    desk = two_days
    (warning,) = desk.replan(0, 21, schedule=[("M", 8, 10), HELD]).warnings
    assert desk.stale() == {1: "night_stops"}
    assert desk.follow(warning.message).stale == []
    assert (desk.places(1), leaves(desk, "A")) == ({"A": "G1", "B": "G2"}, [(0, 30), (1, 30)])


@pytest.mark.parametrize("told", [True, False])
def test_an_arrival_past_midnight_moves_to_the_next_day(two_days, told):
    desk, rows = two_days, [("M", 8, 10), ("A", 24.5, 26)]
    if not told:
        desk.file(0, *rows)
    result = desk.replan(0, 21, schedule=rows if told else None)
    assert desk.ask("SELECT kind, arrival_time FROM plan_changes") == [("postponed", 24.5)]
    assert (codes(result), desk.stale()) == (["stale_days"], {1: "amendments"})
    desk.backfill(0, 1)
    assert (set(desk.places(0)), set(desk.places(1))) == ({"M"}, {"A", "B"})


def test_tomorrow_s_turn_of_the_same_id_is_no_delay(desk):
    for number in (0, 1):
        desk.file(
            number,
            ("1", 24 * number + 8, 24 * number + 9),
            ("2", 24 * number + 22, 24 * number + 23),
        )
    desk.backfill(0, 1)
    desk.replan(0, 12, schedule=[("1", 8, 9), ("1", 32, 33), ("2", 46, 47)])
    assert (desk.amendments(), desk.stale()) == ([(0, "cancelled", "2")], {})


def test_a_second_re_plan_keeps_the_first(desk):
    desk.file(0, ("A", 8, 10), ("B", 13, 15), ("C", 18, 19))
    desk.plan(0)
    desk.replan(0, 9.5, schedule=[("A", 8, 16), ("B", 13, 15), ("N", 21, 22)])
    desk.replan(0, 12, closures=[("G2", 12.5, 17)])
    assert desk.places(0) == {"A": "G1", "B": "G3", "N": "G1"}
    assert desk.amendments() == [
        (0, "added", "N"),
        (0, "cancelled", "C"),
        (0, "changed", "A"),
        (0, "closed", "G2"),
    ]


def test_a_told_schedule_can_undo_amendments(two_days):
    desk = two_days
    desk.replan(0, 0, schedule=[HELD, ("N", 12, 13)])
    desk.backfill(0, 1)
    desk.replan(0, 0, schedule=[("M", 8, 10), A])
    assert (desk.amendments(), desk.stale()) == ([], {1: "night_stops"})
    assert desk.ask("SELECT count(*) FROM history.amendments") == [(3,)]
    desk.backfill(0, 1)
    assert desk.ask("SELECT count(*) FROM stays WHERE plan_date > '2026-03-02'") == [(1,)]


def test_the_later_word_on_a_night_stop_counts_until_its_day_is_planned_afresh(two_days):
    desk = two_days
    desk.replan(0, 21, schedule=[("M", 8, 10), HELD])
    desk.replan(1, 24, schedule=[("A", 20, 33), B])
    assert (leaves(desk, "A"), desk.stale()) == ([(0, 33), (1, 33)], {})
    dropped, stale = desk.plan(1, force=True).warnings
    desk.follow(stale.message)
    assert "A changed (20:00 (-1 d)-09:00)" in dropped.message
    assert (leaves(desk, "A"), desk.amendments()) == ([(0, 30), (1, 30)], [(0, "changed", "A")])


@pytest.mark.parametrize(
    ("listing", "stands", "mended"),
    [([A], 30, []), ([("A", 20, 23)], 23, [0]), ([HELD], 30, []), ([], None, [0])],
    ids=["unchanged", "newer news", "caught up", "cancelled"],
)
def test_an_amendment_ends_when_the_files_list_its_turn_differently(
    two_days, listing, stands, mended
):
    desk = two_days
    desk.replan(0, 0, schedule=[("M", 8, 10), HELD])
    desk.file(0, ("M", 8, 10), *listing)
    result = desk.backfill(0, 1)
    assert (result.mended, result.stale) == ([day(n) for n in mended], [])
    assert dict(leaves(desk, "A")).get(0) == stands
    assert len(desk.amendments()) == (listing == [A])


def test_a_file_that_is_archived_is_no_news(two_days):
    desk = two_days
    desk.replan(0, 21, schedule=[("M", 8, 10), ("A", 24.5, 26)])
    desk.file(1, ("night", 23, 31), B)
    (desk.folder / f"schedule/{day(0)}.csv").unlink()
    desk.plan(1)
    assert "A" in desk.places(1)
    result = desk.replan(0, 21, closures=[("G3", 22, 23)])
    assert ("files_gone" in codes(result), list(desk.places(0))) == (True, ["M"])


def test_a_closure_reaches_later_days_until_it_is_lifted(two_days):
    desk = two_days
    desk.file(2, ("C", 50, 51))
    desk.backfill(2, 2)
    desk.replan(0, 23, closures=[("G1", 23, 60)])
    assert desk.stale() == {1: "amendments", 2: "amendments"}
    desk.backfill(0, 2)
    assert (desk.places(1), desk.places(2)) == ({"B": "G2"}, {"C": "G2"})
    desk.replan(1, 40, replace_closures=True)
    assert desk.stale() == {2: "amendments"}
    desk.backfill(0, 2)
    assert (desk.stale(), desk.ask("SELECT plan_date FROM closures")) == ({}, [(0,)])


def test_a_closure_in_the_files_stays_lifted(desk):
    desk.file(0, ("A", 8, 10))
    desk.write_closures("closures.csv", [("G1", 0, 12)])
    config = desk.folder / "airport.toml"
    config.write_text(config.read_text().replace("[files]", '[files]\nclosures = "closures.csv"'))
    desk.plan(0)
    desk.replan(0, 0, closures=[("G3", 0, 1)], replace_closures=True)
    assert not desk.replan(0, 0).published
    assert desk.ask("SELECT gate_id FROM closures") == [("G3",)]


def test_force_drops_the_amendments_of_its_days_and_names_them(two_days):
    desk = two_days
    desk.replan(0, 0, closures=[("G1", 0, 40)])
    desk.replan(1, 0, closures=[("G2", 24, 40)])
    (note,) = desk.backfill(1, 1, force=True).notes
    assert "gate G2 closed (00:00-16:00)" in note
    assert (desk.amendments(), desk.places(1)) == ([(0, "closed", "G1")], {"B": "G2"})


def test_a_mended_day_keeps_its_gates_settings_and_most_places(desk):
    desk.file(0, A)
    desk.file(1, B, ("C", 40, 41))
    desk.backfill(0, 1, buffer_minutes=10)
    desk.replan(1, 0, closures=[("G1", 39, 42)])
    (desk.folder / "gates.csv").write_text("gate_id,service_cost\nG1,1\nG9,0\n")
    desk.replan(0, 21, schedule=[HELD])
    assert desk.backfill(1, 1).mended == [day(1)]
    assert desk.places(1) == {"A": "G1", "B": "G2", "C": "G2"}
    last = (
        "SELECT kind, replanned_at FROM runs WHERE is_current ORDER BY published_utc DESC LIMIT 1"
    )
    assert desk.ask(last) == [("replan", 0)]


def test_a_stale_day_in_progress_is_mended_from_the_clock(two_days):
    desk = two_days
    desk.replan(0, 0, closures=[("G1", 27, 40)])
    desk.hours = 26
    desk.backfill(1, 1)
    assert desk.ask("SELECT gate_id, fixed_by FROM assignments WHERE turn_id = 'B'") == [
        ("G1", "arrived")
    ]


@pytest.mark.parametrize("when", ["ingest", "select_best"])
@pytest.mark.parametrize("command", ["plan", "backfill"])
def test_a_day_is_read_and_solved_again_if_another_run_got_in_between(desk, when, command):
    desk.file(0, A)
    desk.file(1, B)
    desk.plan(0)

    def intrude():
        desk.file(0, HELD)
        desk.replan(0, 21)

    desk.intrusions = {when: intrude}
    desk.plan(1) if command == "plan" else desk.backfill(1, 1)
    assert (desk.places(1), desk.stale()) == ({"A": "G1", "B": "G2"}, {})
    assert desk.ask("SELECT count(*) FROM runs") == [(3,)]


def test_newer_files_that_show_the_day_before_wrong_make_it_stale(desk):
    desk.file(0, ("A", 18, 19), ("N", 22, 30))
    desk.file(1, B)
    desk.backfill(0, 1)
    desk.file(0, ("A", 18, 29), ("N", 22, 30))
    (warning,) = [w for w in desk.plan(1).warnings if w.code == "stale_days"]
    assert desk.stale() == {0: "later_day"}
    desk.follow(warning.message)
    assert (len(set(desk.places(1).values())), desk.stale()) == (3, {})


def test_a_stay_of_several_nights_makes_each_of_its_days_stale(desk):
    desk.file(0, ("long", 20, 60))
    for number in (1, 2, 3):
        desk.file(number, ("B", 24 * number + 1, 24 * number + 2))
    desk.backfill(0, 3)
    (warning,) = desk.replan(0, 0, closures=[("G1", 20, 21)]).warnings
    assert desk.stale() == {1: "night_stops", 2: "earlier_day"}
    assert desk.follow(warning.message).stale == []
    assert desk.places(2) == {"long": "G2", "B": "G1"}


def test_a_told_schedule_must_list_the_day(two_days):
    with pytest.raises(InputError, match="no arrival on 2026-03-02"):
        two_days.replan(0, 0, schedule=[B])


def test_a_night_stop_that_is_told_to_have_come_earlier_is_checked_against_yesterday(desk):
    desk.file(0, ("A", 18, 21), ("N", 22, 30))
    desk.file(1, B)
    desk.backfill(0, 1)
    (warning,) = desk.replan(1, 24, schedule=[("N", 20, 30), B]).warnings
    assert (warning.code, "A (18:00" in warning.message) == ("broken_on_ground", True)


def test_news_that_takes_back_an_arrival_before_midnight_reaches_the_day_before(two_days):
    desk = two_days
    desk.replan(1, 24, changes="turn_id,ETA\nB,2026-03-02 23:30")
    desk.replan(1, 24, changes="turn_id,ETA\nB,2026-03-03 00:30")
    assert (desk.times("B"), desk.amendments()) == ([(1, 24.5, 28)], [(1, "changed", "B")])
