import csv
import json
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.image import imread

from gate_opt.database.published import load_day
from gate_opt.database.store import open_published
from gate_opt.inputs.plans import read_plan
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron
from gate_opt.report.charts.colours import paints
from gate_opt.report.charts.fonts import font_families
from gate_opt.settings.airport import Settings
from tests.report import odd_airport as odd


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_a_plan_reads_back_unchanged_in_check(cli, odd_db, ending):
    file = f"plan.{ending}"
    assert cli("export", "--db", odd_db, "--date", odd.DAY, "--out", file).err == ""
    day = Problem(odd.DAY, Settings(timezone=odd.ZONE), (), Apron(()))
    assert [row[:2] for row in read_plan(file, day).rows] == odd.PLAN
    checked = cli("check", "--db", odd_db, "--plan", file, "--seeds", 1, "--json").json
    assert checked["valid"]
    assert checked["plan"]["objective"] == pytest.approx(checked["best"]["objective"])


def test_csv_holds_no_formula_and_says_that_it_is_utf8(cli, odd_db):
    files = cli("export", "--db", odd_db, "--out", "plan.csv", "--json").json["files"]
    assert [Path(f).name for f in files] == [
        f"plan{end}.csv" for end in ("", "-by-gate", "-kpis", "-flights")
    ]
    cells = set()
    for file in files:
        text = Path(file).read_text("utf-8")
        assert text.startswith("\ufeff")
        cells.update(cell for row in csv.reader(text.splitlines()) for cell in row)
    assert {"'=1+1", "''=x", "'@far", "'-5", odd.QUOTE, odd.CHINESE, odd.SCRIPT} <= cells
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_the_workbook_holds_text_as_text_and_times_as_times(cli, odd_db):
    cli("export", "--db", odd_db, "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Plan", "By gate", "KPIs", "Flights"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    header, *rows = book["Plan"].values
    assert [row[:2] for row in rows] == odd.PLAN
    assert rows[1][header.index("arrival_time")] == datetime(2026, 10, 25, 10)
    assert rows[1][header.index("arrival_utc")] == datetime(2026, 10, 25, 9)
    assert dict(zip(*book["KPIs"].values, strict=True))["temporary"] == 2
    assert book["Plan"].freeze_panes == "C2"


def test_each_gate_lists_its_aircraft_in_order(cli, odd_db):
    cli("export", "--db", odd_db, "--out", "plan.parquet")
    table = pd.read_parquet("plan-by-gate.parquet").fillna({"gate_id": "", "aircraft_in_order": ""})
    assert table[["gate_id", "turns", "aircraft_in_order"]].to_numpy().tolist() == [
        [odd.FORMULA, 1, odd.MARKUP],
        ["T1", 0, ""],
        ["T2", 3, f"007, {odd.SCRIPT}, 007"],
        ["T10", 1, odd.QUOTE],
        [odd.CHINESE, 1, odd.CHINESE],
        [odd.QUOTE, 1, odd.FORMULA],
        ["", 2, f"{odd.GUARDED}, @far"],
    ]


def test_a_range_goes_into_a_new_folder(cli, odd_db):
    arguments = ("export", "--db", odd_db, "--start", odd.EVE, "--out", "new/folder", "--json")
    plan, _, kpis, _ = cli(*arguments, "--format", "parquet").json["files"]
    assert Path(plan).parent == Path("new/folder").absolute()
    assert pd.read_parquet(kpis)["turns"].tolist() == [2, 9]
    assert len(pd.read_parquet(plan)) == 11
    pictures = cli(*arguments, "--format", "svg").json["files"]
    assert [name[-14:] for name in pictures] == ["2026-10-24.svg", "2026-10-25.svg"]


def test_svg_keeps_ids_as_text(cli, replanned_db):
    cli("export", "--db", replanned_db, "--out", "plan.svg")
    texts = {node.text for node in ElementTree.parse("plan.svg").findall(".//{*}text")}
    ids = {odd.SCRIPT, odd.FORMULA, odd.QUOTE, odd.CHINESE, "$A^$", "XX1"}
    assert ids | {"idle", "closed", "carried over", "moved since the first plan"} <= texts


def test_png_paints_each_category_by_its_time_on_the_ground(cli, odd_db):
    assert cli("export", "--db", odd_db, "--out", "plan.png").code == 0
    pixels = imread("plan.png")
    area = {
        category: (abs(pixels - to_rgba(paint.fill)).max(axis=2) < 0.002).sum()
        for category, paint in paints(["DDN", "DDW", "IDN", "IIW"]).items()
    }
    assert area["DDN"] > area["DDW"] > area["IDN"] > 500 > area["IIW"]


def test_a_font_without_a_bold_face_is_used_in_silence(caplog):
    findfont(FontProperties(family="cmr10", weight="bold", size=7.25))
    assert caplog.messages == []


def test_a_font_is_found_for_chinese_and_a_missing_one_is_admitted():
    assert font_families("T1") == (["DejaVu Sans"], set())
    assert font_families("T\U0010fffd")[1] == {"\U0010fffd"}
    families, missing = font_families(odd.CHINESE)
    if missing:
        pytest.skip("no CJK font is installed")
    assert len(families) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "plan.pdf"], "names no format"),
        (["--out", "plan.csv", "--format", "xlsx"], "does not end in .xlsx"),
    ],
)
def test_an_unclear_format_is_refused(cli, odd_db, tmp_path, arguments, words):
    answer = cli("export", "--db", odd_db, *arguments)
    assert (answer.code, list(tmp_path.iterdir())) == (2, [])
    assert words in answer.err


def test_a_display_gets_one_airline_s_flights_and_the_run_that_they_are_from(cli, sample_db):
    printed = cli("export", "--db", sample_db, "--airline", "x2", "--out", "a.json", "--json").json
    content = json.loads(Path("a.json").read_text())
    (run,) = content["runs"]
    assert run["run_id"] == printed["runs"][0]["run_id"]
    for table in ("plan", "flights"):
        assert {(row["airline"], row["run_id"]) for row in content[table]} == {
            ("X2", run["run_id"])
        }
    first = next(
        row for row in content["flights"] if row["direction"] == "arrival" and row["gate_id"]
    )
    (stand,) = (row for row in content["by_gate"] if row["gate_id"] == first["gate_id"])
    assert f"{first['time'][11:16]}-" in stand["flights_in_order"]
    assert first["flight"] in stand["flights_in_order"]
    assert "There are: X1, X2" in cli("export", "--db", sample_db, "--airline", "ZZ").err


def test_connections_are_exported_for_the_airlines_that_they_concern(cli, sample_db, odd_db):
    def exported(*flags):
        cli("export", "--db", sample_db, "--out", "a.json", *flags)
        return json.loads(Path("a.json").read_text())

    whole = exported()
    passengers = sum(row["passengers"] for row in whole["connections"])
    assert passengers == whole["kpis"][0]["transfer_passengers"] > 0
    assert exported("--airline", "X2")["connections"] == whole["connections"]
    assert exported("--airline", "X1")["connections"] == []

    cli("export", "--db", sample_db, "--out", "plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx")["Connections"]
    assert (sheet.max_row - 1, sheet.freeze_panes) == (len(whole["connections"]), "C2")
    with open_published(sample_db) as connection:
        day = load_day(connection, None, None).problem
    read = [row.turn_id for row in read_plan("plan.xlsx", day).rows]
    assert set(read) == {row["turn_id"] for row in whole["plan"]}

    for db, has_any in ((sample_db, True), (odd_db, False)):
        assert cli("export", "--db", db, "--out", "plan.csv").code == 0
        assert Path("plan-connections.csv").exists() == has_any
