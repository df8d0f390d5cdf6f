from datetime import date

import pandas as pd
import pytest

from gate_opt.errors import InputError
from gate_opt.inputs.plans import read_plan
from gate_opt.model.checking.audit import PlanRow
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron
from gate_opt.settings.airport import Settings
from tests.inputs.desk import BERLIN, at


def read(path):
    day = Problem(date(2026, 3, 2), Settings(timezone=BERLIN), (), Apron(()))
    return read_plan(str(path), day).rows


def test_a_blank_gate_is_a_temporary_stand(desk):
    assert read(desk.write("p.csv", "Turn id;Stand\n007;A1\nB;")) == [
        PlanRow("007", "A1"),
        PlanRow("B", None),
    ]
    nowhere = pd.DataFrame({"turn_id": ["A"], "gate_id": [None]})
    assert read(desk.write("p.parquet", nowhere)) == [PlanRow("A", None)]


def test_one_guarding_apostrophe_is_removed_from_csv_only(desk):
    written = ["'=A", "''+B", "'C", "'-"]
    frame = pd.DataFrame({"turn_id": written, "gate_id": "'@G"})
    rows = read(desk.write("p.csv", frame.to_csv(index=False)))
    assert [row[:2] for row in rows] == [(one, "@G") for one in ("=A", "'+B", "'C", "-")]
    assert [row.turn_id for row in read(desk.write("p.parquet", frame))] == written


def test_the_utc_column_is_preferred(desk):
    both = "turn_id,gate_id,arrival_time,arrival_utc\nA,G,2026-10-25 02:30,2026-10-25 01:30"
    assert read(desk.write("p.csv", both))[0].arrival == at("2026-10-25 01:30")
    local = "turn_id,gate_id,arrival_time\nA,G,2026-03-02 08:00"
    assert read(desk.write("p.csv", local))[0].arrival == at("2026-03-02 07:00")


@pytest.mark.parametrize("time", ["soon", "02/03/2026 08:00"])
def test_a_time_matters_only_where_an_id_repeats(desk, time):
    text = f"turn_id,gate_id,STA\nA,G,{time}\nB,G,{time}"
    assert [row.arrival for row in read(desk.write("p.csv", text))] == [None, None]
    with pytest.raises(InputError, match="STA"):
        read(desk.write("p.csv", text.replace("B,", "A,")))


def test_the_sheet_with_the_columns_is_read(desk):
    with pd.ExcelWriter(book := desk.folder / "p.xlsx") as writer:
        pd.DataFrame({"gate_id": ["G"], "turns": [1]}).to_excel(writer, sheet_name="Usage")
        pd.DataFrame({"turn_id": [7], "gate_id": [12]}).to_excel(writer, sheet_name="Day")
    assert read(book) == [PlanRow("7", "12")]


def test_faults(desk):
    with pytest.raises(InputError, match="no column gate_id"):
        read(desk.write("p.csv", "turn_id\nA"))
    with pytest.raises(InputError, match="row 2, column 'turn_id': is blank"):
        read(desk.write("p.csv", "turn_id,gate_id\n,G"))


def test_times_of_day_tell_repeated_ids_apart_on_the_day_checked(desk):
    text = "turn_id,gate_id,STA\nA,G,08:00\nB,G,10:00"
    assert [row.arrival for row in read(desk.write("p.csv", text))] == [None, None]
    rows = read(desk.write("p.csv", text.replace("B,", "A,")))
    assert [row.arrival for row in rows] == [at("2026-03-02 07:00"), at("2026-03-02 09:00")]
