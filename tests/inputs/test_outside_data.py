"""Real files, untouched. See the README beside them for the figures."""

from datetime import date

import pytest

from gate_opt.inputs.schedule.reader import turns_by_day
from gate_opt.model.records import SENSE_CHECKS
from gate_opt.model.timekeeping import day_bounds
from tests.inputs.desk import messages, turns_of

pytestmark = pytest.mark.slow


def test_the_pudong_workbook_gives_the_clean_turns(desk, datasets):
    book, folder = datasets / "pudong/InputData.xlsx", datasets / "pudong"
    columns = {"schedule": {"turn_id": "飞机转场记录号", "arrival_time": ["到达日期", "到达时刻"]}}
    raw = desk.read(book, book, columns=columns)
    clean = desk.read(folder / "three_days.parquet", folder / "gates.parquet")
    assert [turn[:12] for turn in turns_of(raw)] == [turn[:12] for turn in turns_of(clean)]
    assert [gate[:9] for gate in raw.apron.gates] == [gate[:9] for gate in clean.apron.gates]


def test_the_gbk_files_have_ten_impossible_turns(desk, datasets):
    folder = datasets / "stands699"
    schedule = {
        "turn_id": "进港航班号",
        "arrival_time": "进机位时间",
        "departure_time": "出机位时间",
    }
    gates = {
        "kind": "远近机位属性",
        "arrival_types": "国际国内属性",
        "departure_types": "国际国内属性",
    }
    raw = desk.read(
        folder / "raw_turns.txt",
        folder / "raw_stands.txt",
        columns={"schedule": schedule | {"flight_type": "国际国内属性"}, "gates": gates},
        values={"arrival_type": {"混合": "I"}, "departure_type": {"混合": "D"}},
    )
    clean = desk.read(folder / "schedule.parquet", folder / "gates.parquet")
    assert [fault.problem for fault in raw.faults] == [
        "the departure is not after the arrival"
    ] * 10
    assert [turn[:14] for turn in turns_of(raw)] == [turn[:14] for turn in turns_of(clean)]
    assert any(gate.lanes_in and gate.lanes_out for gate in raw.apron.gates)
    without_lanes = tuple(gate._replace(lanes_in=(), lanes_out=()) for gate in raw.apron.gates)
    assert raw.apron._replace(gates=without_lanes) == clean.apron


def test_atlanta_pairs_by_tail(desk, datasets):
    files = datasets / "atlanta/legs_2008_05.csv", datasets / "atlanta/gates.csv"
    settings = {"airport": "ATL", "timezone": "America/New_York"}
    inputs, zone, day = (
        desk.read(*files, **settings),
        desk.settings(**settings).zone,
        date(2008, 5, 15),
    )
    paired = inputs.turns.dropna(subset=["arrival_flight", "departure_flight"])
    assert (len(paired), len(messages(inputs, "unpaired")), inputs.faults) == (7419, 265, ())
    assert sum(int(message.split()[0]) for message in messages(inputs, "cancelled")) == 67
    assert not any(messages(inputs, code) for code in SENSE_CHECKS)
    assert turns_by_day(paired, zone)[day] == 272
    for side, count in (("arrival", 254), ("departure", 257)):
        times = inputs.turns.dropna(subset=f"{side}_flight")[side]
        assert times.between(*day_bounds(day, zone), inclusive="left").sum() == count


def test_five_legs_leave_reunion(desk, datasets):
    settings = {"airport": "RUN", "timezone": "Indian/Reunion"}
    start, end = day_bounds(date(2005, 6, 9), desk.settings(**settings).zone)
    turns = desk.turns(datasets / "ssim/sample.ssim", **settings)
    assert sum(start <= turn.departure < end for turn in turns if turn.departure_flight) == 5


def test_no_data_set_raises_a_doubt(desk, datasets):
    schedules = sorted(datasets.glob("*/*schedule.parquet"))
    files = [(path, path.with_name(path.name.replace("schedule", "gates"))) for path in schedules]
    files += [(datasets / "pudong/three_days.parquet", datasets / "pudong/gates.parquet")]
    files += [(datasets / "atlanta/turns.parquet", datasets / "atlanta/gates.csv")]
    assert len(files) > 10
    for pair in files:
        assert not [n for _, n in desk.read(*pair).notices if n.code in SENSE_CHECKS], pair
