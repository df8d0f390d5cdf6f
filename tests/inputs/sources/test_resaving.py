"""The sample airport, saved again as people and programs do, gives the same turns and gates."""

import bz2
import gzip
import io
import zipfile
from datetime import timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from gate_opt.inputs.read import read_inputs
from gate_opt.settings.config import load_settings
from tests.inputs.desk import BERLIN, messages, turns_of
from tests.places import ROOT

TIMES = ("arrival_time", "departure_time")
SETS = ("arrival_types", "departure_types", "body")
SCHEDULE = pd.read_parquet(ROOT / "data/schedule/2026-03-02.parquet")
SCHEDULE = SCHEDULE.drop(columns=[f"actual_{name}" for name in TIMES])  # no part of a turn
for _column in TIMES:  # past the 12th, where a date shows its own order
    SCHEDULE[_column] += timedelta(days=14)
GATES = pd.read_parquet(ROOT / "data/gates.parquet").assign(
    service_cost=lambda gates: gates.service_cost + 0.5,
    terminal=lambda gates: gates.terminal.replace("S", "Süd"),
)


def content(inputs):
    assert inputs.faults == ()
    return [
        turn._replace(source_file=None, source_row=None) for turn in turns_of(inputs)
    ], inputs.apron


def from_frames(schedule, gates):
    settings = load_settings(None, {"timezone": BERLIN})
    return content(read_inputs(settings, frames={"schedule": schedule, "gates": gates}))


@pytest.fixture(scope="module")
def clean():
    turns, apron = from_frames(SCHEDULE, GATES)
    assert [turn.turn_id for turn in turns] == list(SCHEDULE.turn_id)
    assert turns[0].arrival == SCHEDULE.arrival_time[0].tz_localize(BERLIN).timestamp()
    assert [gate.service_cost for gate in apron.gates] == list(GATES.service_cost)
    return turns, apron


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def xlsx(frame, **options):
    saved = io.BytesIO()
    frame.to_excel(saved, index=False, engine="xlsxwriter", **options)
    return saved.getvalue()


def xls(frame):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for i, row in enumerate([frame.columns, *frame.astype(object).itertuples(index=False)]):
        for j, cell in enumerate(row):
            if pd.notna(cell):
                sheet.write(i, j, cell, *[dated] * isinstance(cell, pd.Timestamp))
    book.save(saved)
    return saved.getvalue()


def zipped(frame):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("readme.html", "<p>About this file</p>")
        archive.writestr("table.csv", csv(frame))
    return saved.getvalue()


def parquet(frame, change=lambda column: column, **options):
    table, saved = pa.Table.from_pandas(frame, preserve_index=False), io.BytesIO()
    pq.write_table(pa.table(list(map(change, table.columns)), table.column_names), saved, **options)
    return saved.getvalue()


def padded(frame):
    return csv(frame.astype("str").map(lambda cell: f" {cell}\xa0", na_action="ignore"))


SAVED = {
    "utf-8": lambda f: csv(f).encode(),
    "bom": lambda f: csv(f).encode("utf-8-sig"),
    "utf-16 with tabs": lambda f: csv(f, sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda f: csv(f).encode("utf-16-be"),
    "cp1252": lambda f: csv(f, lineterminator="\r\n").encode("cp1252"),
    "old mac line ends": lambda f: csv(f, lineterminator="\r").encode(),
    "decomposed accents": lambda f: csv(f).replace("ü", "u\u0308").encode(),
    "semicolons and decimal commas": lambda f: csv(f, sep=";", decimal=",").encode(),
    "sep line": lambda f: f"sep=|\n{csv(f, sep='|')}".encode(),
    "title rows": lambda f: f"Summer plan\nPrinted,today\n\n{csv(f)}\n\n,,,\n".encode(),
    "empty columns": lambda f: "".join(f",{line},\n" for line in csv(f).splitlines()).encode(),
    "separator after each row": lambda f: (
        csv(f).replace("\n", ",\n").replace(",\n", "\n", 1).encode()
    ),
    "two files run together": lambda f: (csv(f[:9]) + csv(f[9:])).encode(),
    "index column": lambda f: f.to_csv().encode(),
    "stray spaces": lambda f: padded(f).encode(),
    "headers as words": lambda f: csv(
        f.rename(columns=lambda h: h.replace("_", "\n").title())
    ).encode(),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
    "bzip2": lambda f: bz2.compress(csv(f).encode()),
    "zip": zipped,
    "xlsx": lambda f: xlsx(f, startrow=2, startcol=1),
    "xls": xls,
    "parquet": parquet,
    "parquet int96": lambda f: parquet(f, use_deprecated_int96_timestamps=True),
    "parquet dictionaries": lambda f: parquet(f, pa.ChunkedArray.dictionary_encode),
    "parquet all text": lambda f: parquet(f, lambda c: c.cast(pa.string())),
    "parquet row groups": lambda f: parquet(f, row_group_size=7),
}


@pytest.mark.parametrize("way", SAVED)
def test_saved_another_way(desk, clean, way):
    files = [desk.write(name, SAVED[way](f)) for name, f in (("s.dat", SCHEDULE), ("g.dat", GATES))]
    reading = {"timestamps": "local"} if "int96" in way else {}  # that form does not say
    inputs = desk.read(*files, timezone=BERLIN, reading=reading)
    assert content(inputs) == clean
    assert bool(messages(inputs, "encoding_guessed")) == (way == "cp1252")


def formatted(pattern):
    return lambda times: times.dt.strftime(pattern)


def in_utc(times):
    return times.dt.tz_localize(BERLIN).dt.tz_convert("UTC")


WRITTEN = {
    "iso with offset": lambda t: t.dt.tz_localize(BERLIN).map(pd.Timestamp.isoformat),
    "iso in utc": lambda t: in_utc(t).dt.strftime("%Y-%m-%dT%H:%M:%S.000Z"),
    "day-first": formatted("%d/%m/%Y %H:%M"),
    "day-first, short year": formatted("%d/%m/%y %H:%M"),
    "month-first with AM and PM": formatted("%m/%d/%Y %I:%M:%S %p"),
    "dots": formatted("%d.%m.%Y %H:%M"),
    "month names": formatted("%d-%b-%y %H:%M"),
    "airline style": formatted("%d%b%y %H%M"),
    "digits only": formatted("%Y%m%d%H%M"),
    "chinese": formatted("%Y年%m月%d日 %H:%M"),
    "spreadsheet serial": lambda t: (t - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    "epoch milliseconds": lambda t: in_utc(t).dt.as_unit("ms").astype("int64"),
    "another zone": lambda t: in_utc(t).dt.tz_convert("Asia/Tokyo"),
    **{f"unit {unit}": lambda t, unit=unit: t.dt.as_unit(unit) for unit in ("s", "ms", "ns")},
}


@pytest.mark.parametrize("way", WRITTEN)
def test_times_written_another_way(desk, clean, way):
    schedule = SCHEDULE.assign(**{column: WRITTEN[way](SCHEDULE[column]) for column in TIMES})
    gates = desk.write("g.parquet", GATES)
    for file in (desk.write("s.parquet", schedule), desk.write("s.csv", csv(schedule))):
        assert content(desk.read(file, gates, timezone=BERLIN)) == clean


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: t.dt.time,
        lambda t: t.dt.hour * 100 + t.dt.minute,
        lambda t: t.dt.hour.astype(str) + ":" + t.dt.minute.astype(str),
        lambda t: t - t.dt.normalize(),
        lambda t: pd.Timestamp("1900-01-01") + (t - t.dt.normalize()),
    ],
)
def test_date_and_time_in_two_columns(desk, clean, clock):
    schedule = SCHEDULE.copy()
    for column in TIMES:
        schedule[column.replace("time", "date")] = SCHEDULE[column].dt.normalize()
        schedule[column] = clock(SCHEDULE[column])
    files = desk.write("s.parquet", schedule), desk.write("g.parquet", GATES)
    assert content(desk.read(*files, timezone=BERLIN)) == clean


def test_one_date_and_days_to_add(clean):
    later = (SCHEDULE.departure_time.dt.normalize() - SCHEDULE.arrival_time.dt.normalize()).dt.days
    assert later.any()
    schedule = SCHEDULE.drop(columns=list(TIMES)).assign(
        Date=SCHEDULE.arrival_time.dt.date,
        STA=SCHEDULE.arrival_time.dt.strftime("%H:%M"),
        STD=SCHEDULE.departure_time.dt.strftime("%H:%M") + later.map({0: "", 1: "+1"}),
    )
    assert from_frames(schedule, GATES) == clean


@pytest.mark.parametrize(
    "joined",
    [", ".join, "/".join, "、".join, " ".join, "".join, str, list, lambda s: ";".join(s).lower()],
)
def test_sets_written_another_way(desk, clean, joined):
    gates = GATES.assign(**{column: GATES[column].str.split(",").map(joined) for column in SETS})
    assert from_frames(SCHEDULE, gates) == clean
    files = desk.write("s.parquet", SCHEDULE), desk.write("g.parquet", gates)
    assert content(desk.read(*files, timezone=BERLIN)) == clean


def test_synonyms_and_labels_in_words(clean):
    words = {"D": "domestic", "I": "Intl.", "W": "Wide-body", "N": "NARROW"}
    schedule = SCHEDULE.replace(dict.fromkeys(("arrival_type", "departure_type", "body"), words))
    headers = {"arrival_time": "STA", "departure_time": "std", "passengers": "Pax"}
    spelt = {c: GATES[c].map(lambda s: " / ".join(map(words.get, s.split(",")))) for c in SETS}
    gates = GATES.assign(**spelt).rename(columns={"gate_id": "Stand", "distance_m": "Distance (m)"})
    assert from_frames(schedule.rename(columns=headers), gates) == clean


def test_chinese_code_page(desk, clean):
    headers = {"arrival_time": "到达时间", "departure_time": "出发时间", "aircraft_type": "机型"}
    schedule = SCHEDULE.replace({"arrival_type": {"D": "国内", "I": "国际"}}).rename(
        columns=headers
    )
    files = desk.write("s.txt", csv(schedule, sep="\t"), "gbk"), desk.write("g.parquet", GATES)
    guessed = desk.read(*files, timezone=BERLIN)
    told = desk.read(*files, timezone=BERLIN, reading={"encoding": "gbk"})
    assert content(guessed) == content(told) == clean
    assert "到达时间" in messages(guessed, "encoding_guessed")[0]
    assert told.notices == ()


def test_frames_are_left_as_they_were_and_an_index_counts(clean):
    schedule, gates = SCHEDULE.set_index("turn_id"), GATES.astype({"body": "category"})
    before = schedule.copy(deep=True), gates.copy(deep=True)
    assert from_frames(schedule, gates) == clean
    assert schedule.equals(before[0]) and gates.equals(before[1])
