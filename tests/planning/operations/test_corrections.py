"""A correction to a published day stays small, and blocks of days give a sound whole."""

import pytest

pytestmark = pytest.mark.slow

DAYS = 6


def timetable(number):
    """Two night stops cross each midnight, so that each day depends on the one before."""
    stays = (("a", 5, 3), ("b", 12, 1), ("c", 20, 10), ("d", 22, 6))
    return [(f"{n}{number}", 24 * number + at, 24 * number + at + stay) for n, at, stay in stays]


def week(desk):
    desk.solve_exactly()
    for number in range(DAYS):
        desk.file(number, *timetable(number))
    return desk


def plans(desk):
    return [desk.places(number) for number in range(DAYS)]


def planned_days(result):
    return [row["plan_date"].day - 2 for row in result.planned]


def test_a_corrected_day_keeps_its_gates_and_the_next_is_left_alone(desk):
    week(desk).backfill(0, DAYS - 1)
    before = plans(desk)
    desk.file(2, *timetable(2)[1:])
    result = desk.backfill(0, DAYS - 1)
    del before[2]["a2"]
    assert (plans(desk), planned_days(result), result.changed) == (before, [2], 0)


def test_a_correction_moves_what_it_must_and_says_how_much(desk):
    desk.solve_exactly()
    desk.file(0, ("A", 8, 9), ("B", 12, 13))
    desk.plan(0)
    desk.file(0, ("A", 8, 12.5), ("B", 12, 13))
    result = desk.backfill(0, 0)
    assert (sorted(desk.places(0).values()), result.changed) == (["G1", "G2"], 1)


@pytest.mark.parametrize("afresh", ["--force", "other stands"])
def test_only_a_correction_pays_for_moves(desk, afresh):
    desk.solve_exactly()
    desk.stands("gate_id,service_cost\nG1,1\nG2,1.01\nG3,9\n")
    desk.file(0, ("A", 8, 12), ("B", 10, 11))
    desk.plan(0, weights={"change": 100})
    left = next(name for name, gate_id in desk.places(0).items() if gate_id == "G2")
    desk.file(0, (left, 8, 12))
    desk.backfill(0, 0, weights={"change": 100})
    assert desk.places(0) == {left: "G2"}
    if afresh == "other stands":
        desk.stands("gate_id,service_cost\nG1,1\nG2,1.02\nG3,9\n")
    desk.backfill(0, 0, force=afresh == "--force", weights={"change": 100})
    assert desk.places(0) == {left: "G1"}


def test_blocks_leave_no_day_stale_and_no_night_stop_at_two_gates(desk):
    result = week(desk).backfill(0, DAYS - 1, block_days=2)
    assert (planned_days(result), desk.stale(), result.changed) == ([*range(DAYS)], {}, 0)
    assert result.assigned == result.turns == 4 * DAYS
    at_two = "SELECT turn_id FROM assignments GROUP BY ALL HAVING count(DISTINCT gate_id) > 1"
    assert desk.ask(at_two) == []
    assert desk.backfill(0, DAYS - 1, block_days=2).planned == []


def test_blocks_resume_around_the_days_that_are_published(desk):
    week(desk).backfill(0, 0)
    desk.backfill(2, 3)
    result = desk.backfill(0, DAYS - 1, block_days=2)
    assert 0 not in planned_days(result) and {1, 4, 5} <= set(planned_days(result))
    assert (desk.stale(), len(desk.ask("FROM kpis"))) == ({}, DAYS)
