"""A day does not pay for the files of other days, and comes out the same without them."""

import os
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.sources import loader
from gate_opt.inputs.validation import validate
from gate_opt.planning.days.classify import classify
from tests.inputs.desk import HEADER, Desk

DAYS = [date(2026, 1, 1) + timedelta(days=n) for n in range(40)]
LAST = DAYS[-1]


def file(desk, day, *more):
    rows = [HEADER, f"A,{day} 08:00,{day} 09:00", f"N,{day} 22:00,06:00+1", *more]
    path = desk.write(f"schedule/{day}.csv", "\n".join(rows))
    os.utime(path, (1e9, 1e9))  # as a copy does that keeps the times
    return path


def history(desk, **more):
    for day in DAYS:
        file(desk, day)
    return desk.settings(desk.folder / "schedule", **more)


def outcome(config, day, memory=None):
    try:
        listed = read_inputs(config, day, day, memory=memory).listed(config.zone)
        listed.schedule.require(day, skip_bad_rows=False)
    except InputError as error:
        return str(error)
    problem = classify(day, config, listed)
    return problem.turns, problem.notices, problem.apron


@pytest.fixture
def opened(monkeypatch):
    paths, real = [], loader.open_source
    monkeypatch.setattr(loader, "open_source", lambda s, *r: paths.append(s.path) or real(s, *r))
    return paths


def test_the_second_run_reads_only_the_files_near_its_day(desk, opened):
    config, memory = history(desk), desk.folder / "memory"
    first = outcome(config, LAST, memory)
    assert len(opened) == len(DAYS) + 1
    opened.clear()
    assert outcome(config, LAST, memory) == first and len(opened) < 15
    for spoilt in ("{", "[]", '{"settings": 1}'):
        next(memory.iterdir()).write_text(spoilt)
        assert outcome(config, LAST, memory) == first


def test_another_time_zone_starts_afresh(desk, opened):
    outcome(history(desk), LAST, desk.folder / "memory")
    opened.clear()
    elsewhere = desk.settings(desk.folder / "schedule", timezone="Asia/Tokyo")
    outcome(elsewhere, LAST, desk.folder / "memory")
    assert len(opened) == len(DAYS) + 1


ROWS = (
    "L,{a} 10:00,{b} 11:00",
    "N,{b} 22:30,07:00+1",
    "X,{a} soon,{b} 11:00",
    "Y,?,?",
    "Z,{b} 9:00,8:00",
)
EDITS = st.tuples(st.sampled_from(DAYS), st.sampled_from((None, *ROWS)), st.sampled_from(DAYS))


@settings(max_examples=12)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_whatever_happens_to_the_files_the_result_is_that_of_reading_all(tmp_path_factory, edits):
    desk = Desk(tmp_path_factory.mktemp("history"))
    config, memory = history(desk), desk.folder / "memory"
    outcome(config, LAST, memory)
    for day, row, other in edits:
        path = file(desk, day, (row or "").format(a=min(day, other), b=max(day, other)))
        if row is None:
            path.unlink()
        outcome(config, DAYS[0], memory)
        for asked in (day, other):
            assert outcome(config, asked, memory) == outcome(config, asked)


def test_an_old_row_file_or_warning_concerns_its_own_days(desk):
    config = history(desk, gates="gate,body\nG1,N")
    file(desk, DAYS[0], "Y,?,?")
    desk.write(f"schedule/{LAST}.csv", f"{HEADER},body\nA,{LAST} 08:00,09:00,N")
    desk.write(f"schedule/{DAYS[-2]}.csv", "turn_id,STA,STD,body\nB,8:00,9:00,N")
    desk.write(f"schedule/{DAYS[-3]}.csv", f"{HEADER},body\nA,{DAYS[-3]} 08:00,09:00,N")
    turns, notices, _ = outcome(config, LAST)
    assert (len(turns), notices) == (1, ())
    assert [notice.code for notice in outcome(config, DAYS[-2])[1]] == ["no_dates"]
    assert "has no column body" in outcome(config, DAYS[5])
    assert "value '?'" in outcome(config, DAYS[0])


@pytest.mark.parametrize("row", ["Gone,{d} 10:00,{d} 11:00", "G1,{d} 12:00,{d} 11:00"])
def test_a_faulty_closure_stops_only_the_days_that_it_can_touch(desk, row):
    closures = "gate,start,end\n" + row.format(d=DAYS[5])
    config = history(desk, rules={"closures": closures})
    assert "closures.csv, row 2" in outcome(config, DAYS[5])
    assert not isinstance(outcome(config, DAYS[20]), str)
    assert len(validate(config, DAYS[20], DAYS[20]).harmless) == len(validate(config).stopping) == 1
    file(desk, DAYS[4], f"Long,{DAYS[4]} 10:00,{DAYS[20]} 11:00")
    assert "closures.csv, row 2" in outcome(config, DAYS[20])


def test_a_closure_whose_end_is_unknown_stops_every_day(desk):
    config = history(desk, rules={"closures": f"gate,start,end\nG1,{DAYS[0]} 10:00,spring"})
    assert "closures.csv, row 2" in outcome(config, LAST)
