"""What is over a limit is refused before it is spelt out. The `reading` benchmark times that."""

import gzip

import pandas as pd
import pytest

from gate_opt.inputs.schedule import series
from gate_opt.inputs.sources import formats
from gate_opt.inputs.tables import limits
from tests.inputs.desk import HEADER, ONE_TURN
from tests.inputs.ods import cell, ods, row
from tests.inputs.schedule.test_ssim import FRA, leg, ssim


def test_a_stray_cell_of_an_ods_file(desk):
    far = row(cell("", 'table:number-columns-repeated="900"'), "x")
    book = ods(row("stand"), row("1"), row(cell(""), repeated=200_000), far)
    assert "Delete stray cells" in str(desk.refusal(ONE_TURN, desk.write("g.ods", book)))


def test_one_long_cell_repeated_in_an_ods_file(desk):
    book = ods(row("stand"), row("x" * 20_000, repeated=100_000))
    assert "larger than the limit" in str(desk.refusal(ONE_TURN, desk.write("g.ods", book)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_too_many_lines_are_refused_before_any_is_parsed(desk, monkeypatch, pack):
    monkeypatch.setattr(limits, "ROWS", 100)
    gates = desk.write("g.parquet", pd.DataFrame({"gate_id": ["G"]}))
    monkeypatch.setattr(formats, "read_delimited", None)
    file = desk.write("s.csv", pack((HEADER + "\nA,2026-03-02 08:00,09:00" * 200).encode()))
    assert "limit of 100 rows" in str(desk.refusal(file, gates))


def test_an_ssim_file_is_counted_before_it_is_flown_out(desk, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    monkeypatch.setattr(series, "chain", None)
    text = ssim(*(leg(n, "MUC 0700 FRA 0800", "02MAR2628MAR261234567") for n in range(1, 6)))
    assert "limit of 100 flights" in str(desk.refusal(text, **FRA))


@pytest.mark.parametrize(
    ("mark", "name"), [("metadata/00001-a.metadata.json", "Iceberg"), (".hoodie/x", "Hudi")]
)
@pytest.mark.parametrize("named", ["", "data", "data/*.csv"])
def test_a_table_that_keeps_deleted_rows_is_refused(desk, mark, name, named):
    desk.write(f"table/{mark}", "{}")
    desk.write("table/data/part-0.csv", ONE_TURN)
    assert f"{name} table" in str(desk.refusal(desk.folder / "table" / named))
