"""The run that nobody watches."""

import pytest

from gate_opt.planning.days.schedule import NotCovered
from tests.planning.operations.desk import day

pytestmark = pytest.mark.slow

BUSY = [(f"T{hour}", hour, hour + 0.5) for hour in range(10, 22)]


def runs(desk):
    return desk.ask("SELECT plan_date, kind FROM runs ORDER BY published_utc")


def test_it_keeps_a_re_plan_and_takes_in_newer_files(desk):
    desk.file(0, ("A", 8, 10))
    desk.plan(0)
    desk.replan(0, -24, closures=[("G1", 0, 23)])
    assert (desk.scheduled(0).published, desk.places(0)) == (False, {"A": "G2"})
    desk.file(0, ("A", 8, 10), ("B", 9, 11))
    desk.scheduled(0)
    assert desk.places(0) == {"A": "G2", "B": "G3"}


def test_it_skips_a_day_that_is_over(desk):
    desk.file(0, ("A", 8, 10))
    desk.hours = 24
    (warning,) = desk.scheduled(0).warnings
    assert (warning.code, desk.db.exists()) == ("day_over", False)


def test_it_plans_a_day_that_has_begun_once_and_then_only_mends_it(desk):
    desk.file(0, ("A", 8, 10))
    desk.hours = 9
    desk.scheduled(0)
    desk.file(0, ("early", 7, 12), ("A", 8, 10))
    desk.scheduled(0)
    assert (runs(desk), desk.places(0)) == (
        [(0, "plan"), (0, "replan")],
        {"A": "G1", "early": "G2"},
    )


@pytest.mark.parametrize("late", [False, True])
def test_it_first_mends_the_stale_days_from_today_on(desk, late):
    for number in range(3 if late else 4):
        desk.file(number, ("A", 24 * number + 20, 24 * number + 21))
    desk.backfill(0, 2)
    desk.replan(0, 23, closures=[("G1", 23, 200)])
    desk.hours = 50
    if late:
        with pytest.raises(NotCovered):
            desk.scheduled(3)
    else:
        (warning,) = desk.scheduled(3).warnings
        assert (desk.places(3), "--start 2026-03-03" in warning.message) == ({"A": "G2"}, True)
    assert (desk.stale(), desk.places(2)) == ({1: "amendments"}, {"A": "G2"})


@pytest.mark.parametrize("earlier_file", ["kept", "gone"])
def test_a_day_with_very_few_arrivals_probably_lacks_its_file(desk, earlier_file):
    desk.file(0, *BUSY, ("Z", 24.2, 30))
    desk.plan(0)
    if earlier_file == "gone":
        desk.file(0, ("Z", 24.2, 30))
    with pytest.raises(NotCovered, match=r"2026-03-03 has 1 arrival.* about 12"):
        desk.scheduled(1)
    assert [notice.code for notice in desk.plan(1).warnings] == ["few_arrivals"]
    assert "probably missing" in desk.backfill(1, 1, force=True).notes[0]
    assert desk.plan(1, reading={"min_arrivals_share": 0.05}).warnings == []


def test_today_is_not_emptied_when_only_tomorrow_s_file_is_there(desk):
    desk.file(0, ("Y", 20, 21))
    desk.file(1, *((name, 24 + a, 24 + b) for name, a, b in BUSY), ("N", 46, 54))
    desk.backfill(0, 1)
    desk.replan(0, 23, closures=[("G3", 23, 30)])
    for number in (0, 1):
        (desk.folder / f"schedule/{day(number)}.csv").unlink()
    desk.file(2, ("N", 46, 54), *((name, 48 + a, 48 + b) for name, a, b in BUSY))
    desk.hours = 42
    desk.scheduled(2)
    assert (desk.stale(), len(desk.places(1))) == ({}, 13)
