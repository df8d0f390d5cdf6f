"""Finding files, opening them, and finding the table in them."""

import io
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.tables import limits
from gate_opt.settings.config import load_settings
from tests.inputs.desk import HEADER, ONE_TURN, Desk, messages, stays

TURNS = [["turn_id", "STA", "STD"], ["A", datetime(2026, 3, 2, 8), datetime(2026, 3, 2, 9)]]


def on(day, turn_id="A"):
    return f"{HEADER}\n{turn_id},2026-03-{day:02} 08:00,2026-03-{day:02} 09:00"


def workbook(desk, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path := desk.folder / "book.xlsx")
    return path


def test_unnamed_files_name_their_flags():
    with pytest.raises(InputError, match=r"(?s)--gates.*--schedule"):
        read_inputs(load_settings())


def test_a_missing_file_suggests_its_neighbour(desk):
    desk.write("turns.csv", ONE_TURN)
    assert "Did you mean turns.csv?" in str(desk.refusal(desk.folder / "turn.csv"))
    assert "matches no file" in str(desk.refusal(desk.folder / "*.parquet"))


def test_a_folder_is_read_without_its_clutter(desk):
    clutter = [
        "_SUCCESS",
        ".a.csv.crc",
        "~$a.xlsx",
        "README.txt",
        "_temporary/0/a.csv",
        "a.csv.tmp",
    ]
    files = {"a.csv": on(2), "more/b.CSV": on(3), "scan.pdf": "?", **dict.fromkeys(clutter, "?")}
    inputs = desk.read(files)
    assert len(inputs.turns) == 2
    assert [message.split(": ")[-1] for message in messages(inputs, "file_ignored")] == ["scan.pdf"]


def test_a_glob_leaves_out_the_gates_and_works_below_brackets(tmp_path):
    desk = Desk(tmp_path / "plans [new]")
    desk.write("monday.csv", on(2))
    assert len(desk.turns(desk.folder / "*.csv")) == 1


def test_hive_folders_give_columns_and_choose_the_airport(desk):
    part = pd.DataFrame({"turn_id": ["A"], "STA": ["08:00"], "STD": ["09:00"]})
    files = {
        f"airport={code}/airline=LH/date=2026-03-0{day}/part-0.parquet": part
        for code, day in (("FRA", 2), ("FRA", 3), ("MUC", 4))
    }
    turns = desk.turns(files, airport="FRA")
    assert stays(turns, "Europe/Berlin") == ["A 02 08:00 - 02 09:00", "A 03 08:00 - 03 09:00"]
    assert {turn.airline for turn in turns} == {"LH"}
    assert "FRA, MUC" in str(desk.refusal(files))


def test_a_delta_table_is_refused(desk):
    assert "Delta" in str(desk.refusal({"a.csv": on(2), "_delta_log/0.json": "{}"}))


@pytest.mark.parametrize(
    "name", ["2026-03-03.parquet", "s_20260303.csv", "year=2026/month=3/day=3/0.parquet"]
)
@pytest.mark.parametrize("content", [b"PAR1 cut short", b"", b"Service unavailable"])
def test_an_unreadable_daily_file_spoils_its_day_only(desk, name, content):
    inputs = desk.read({"2026-03-02.csv": on(2), name: content})
    (fault,) = inputs.faults
    assert fault.days == (date(2026, 3, 3),) * 2 and not fault.skippable
    assert [(day, notice.code) for day, notice in inputs.notices] == [
        (date(2026, 3, 4), "unreadable_file")
    ]
    assert len(inputs.turns) == 1


@pytest.mark.parametrize("name", ["latest.parquet", "2026-03-03_2026-03-09.parquet"])
def test_an_unreadable_file_of_no_one_day_stops_all(desk, name):
    assert "damaged" in str(desk.refusal({"2026-03-02.csv": on(2), name: b"PAR1 cut short"}))


@pytest.mark.parametrize(
    ("content", "cause", "row"),
    [
        (b"", "is empty", None),
        (b"<html><table>", "HTML", None),
        (b"gate_id\nA\nB\x00\nC", "NUL", 3),
        ("gate_id\nSüd\nNörd\n".encode() + b"X\xff", "not utf-8", 4),
        (b'gate_id,body\nA,"W\nB,N\nC,N\n', "never closed", 2),
        (b"gate_id,arrival_types,airlines\nA,D,\nB,D,I,\nC,I,\n", "4 cells", 3),
        (b"gate_id,arrival_types,body\nA,D,N\nB,D\n", "2 cells", 3),
        (b"gate_id,body,Body\nA,N,W\n", "could each be body", None),
        (b"gate,stand\nA,1\n", "could each be gate_id", None),
    ],
)
def test_damaged_text_names_its_cause(desk, content, cause, row):
    (fault,) = desk.refusal(HEADER, content).faults
    assert cause in fault.problem and fault.row == row


@pytest.mark.parametrize(
    ("encoding", "terminal"),
    [
        *[("cp1252", word) for word in ("Süd", "Aérogare – Est", "Niño", "€ 5")],
        *[("cp1252", word) for word in ("Genève", "Première", "Tromsø", "Portões")],
        *[("gbk", "国际航站楼"), ("cp932", "第1ターミナル"), ("cp1250", "Kraków Łódź")],
        *[("gbk", "国内"), ("cp949", "국제선"), ("cp1253", "Αθήνα"), ("cp1251", "Южный")],
        *[(name, "Süd") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")],
    ],
)
@pytest.mark.parametrize("rows", [1, 9])
def test_text_is_decoded_without_a_setting(desk, encoding, terminal, rows):
    text = "gate_id,terminal\n" + "".join(f"G{n},{terminal}\n" for n in range(rows))
    inputs = desk.read(ONE_TURN, text.encode(encoding))
    assert {gate.terminal for gate in inputs.apron.gates} == {terminal}
    assert bool(messages(inputs, "encoding_guessed")) != encoding.startswith("utf")


def test_a_wrong_guess_is_shown_and_a_setting_corrects_it(desk):
    gates = "gate_id,terminal\nG1,Poznań".encode("cp1250")
    (warning,) = messages(desk.read(ONE_TURN, gates), "encoding_guessed")
    assert "cp1252, which gives: Poznañ" in warning and "--encoding" in warning
    told = desk.read(ONE_TURN, gates, reading={"encoding": "cp1250"})
    assert (told.apron.gates[0].terminal, told.notices) == ("Poznań", ())


def test_rows_are_numbered_as_lines(desk):
    text = f'Title\n\n{HEADER},remark\n\nA,2026-03-02 08:00,2026-03-02 09:00,"two\nlines"\nB,?,?,'
    inputs = desk.read(text)
    assert list(inputs.turns.source_row) == [5]
    assert {fault.row for fault in inputs.faults} == {7}


def test_comments_rules_and_a_total_are_not_gates(desk):
    inputs = desk.read(ONE_TURN, "gate_id,distance\n---,---\n# north\n#1,5\nB,6\nTotal,11")
    assert [gate.gate_id for gate in inputs.apron.gates] == ["#1", "B"]
    assert "row 6" in messages(inputs, "row_ignored")[0]
    assert "note" in str(desk.refusal(ONE_TURN, "gate_id,body\nA,N\nSource: survey,"))


def test_a_header_in_two_rows(desk):
    text = "Turn id,Arrival,,Departure,\n,Date,Time,Date,Time\nA,2026-03-02,8:00,2026-03-03,9:00"
    assert stays(desk.turns(text)) == ["A 02 08:00 - 03 09:00"]


def test_mapped_headers(desk):
    text = 'Nr,"Tag\nan",Zeit an,STD,STD neu,Verkehr\n7,2026-03-02,8:00,9:00,9:30,EU'
    columns = {
        "turn_id": "nr",
        "arrival_time": ["TagAn", "zeit  an"],
        "departure_time": "STD neu",
        "arrival_type": "Verkehr",
        "departure_type": "Verkehr",
    }
    values = {"flight_type": {"eu": "Schengen"}, "departure_type": {"EU": "domestic"}}
    (turn,) = desk.turns(text, columns={"schedule": columns}, values=values)
    assert stays([turn]) == ["7 02 08:00 - 02 09:30"]
    assert (turn.arrival_type, turn.departure_type) == ("SCHENGEN", "D")
    (fault,) = desk.refusal(text, columns={"schedule": columns | {"turn_id": "Nr.2"}}).faults
    assert (fault.column, fault.remedy) == ("Nr.2", "Did you mean 'Nr'?")


def test_a_column_can_be_left_unread(desk):
    inputs = desk.read(ONE_TURN, "gate,type\nA,old", columns={"gates": {"kind": ""}})
    assert inputs.apron.gates[0].kind == "contact"


def test_a_misspelt_rule_is_pointed_out(desk):
    refusal = desk.refusal(ONE_TURN, "gate_id,terminal,arival_types\nA,T,Z")
    assert 'arrival_types = "arival_types"' in str(refusal)


def test_one_workbook_serves_as_schedule_and_gates(desk):
    turns = [[*TURNS[0], "stand"], [*TURNS[1], "G9"]]
    book = workbook(desk, Notes=[["Made on Monday"]], One=turns, Two=[["stand"], [12]])
    for reading in ({}, {"sheet": "one"}):
        inputs = desk.read(book, book, reading=reading)
        assert [gate.gate_id for gate in inputs.apron.gates] == ["12"]
        assert inputs.turns.pinned_gate.isna().tolist() == [True]


def test_several_sheets_of_turns_are_never_chosen_among(desk):
    book = workbook(desk, Mon=TURNS, Tue=[TURNS[0], ["B", *TURNS[1][1:]]])
    assert "Mon, Tue with --sheet" in str(desk.refusal(book))
    assert "no sheet 'Wed'" in str(desk.refusal(book, reading={"sheet": "Wed"}))
    for sheet, ids in (("Tue", "B"), ({"schedule": "Mon"}, "A"), ("*", "AB")):
        assert [turn.turn_id for turn in desk.turns(book, reading={"sheet": sheet})] == list(ids)


def test_excel_midnights_and_times_of_day(desk):
    rows = [
        TURNS[0],
        ["A", datetime(2026, 3, 2), time(1, 5)],
        ["B", datetime(2026, 3, 2, 23), 1.25],
    ]
    book = openpyxl.load_workbook(path := workbook(desk, Turns=rows))
    book.active["C3"].number_format = "h:mm"
    book.save(path)
    assert stays(desk.turns(path)) == ["A 02 00:00 - 02 01:05", "B 02 23:00 - 03 06:00"]


def test_merged_cells_hold_for_all_that_they_span(desk):
    rows = [["gate", "terminal", "arr type", "dep type"], ["A", "T", "D"], ["B", None, "I", "D"]]
    gates = desk.read(HEADER, workbook(desk, ["B2:B3", "C2:D2"], Gates=rows)).apron.gates
    assert [(g.terminal, g.departure_types) for g in gates] == [("T", ("D",)), ("T", ("D",))]


def test_excel_errors_are_not_blanks(desk):
    rows = [[], ["gate", "body"], ["A", "#N/A"], ["B", "=Z9"], [date(2026, 1, 2), "N"]]
    faults = desk.refusal(ONE_TURN, workbook(desk, Gates=rows)).faults
    assert [(f.row, f.problem) for f in faults if f.file.endswith("xlsx")] == [
        (3, "is a spreadsheet error"),
        (4, "is a formula with no result"),
        (5, "has been turned into a date or time"),
    ]


def test_a_formula_gives_its_saved_result_which_may_be_blank_or_an_error(desk):
    with xlsxwriter.Workbook(path := desk.folder / "gates.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["gate", "body"])
        for row, result in enumerate(["W", " ", "#REF!"], 1):
            sheet.write(row, 0, f"G{row}")
            sheet.write_formula(row, 1, "=Z9", None, result)
    assert [(f.row, f.value) for f in desk.refusal(HEADER, path).faults] == [(4, "#REF!")]


def test_a_stray_cell_far_out_is_refused_before_it_takes_all_memory(desk):
    book = openpyxl.load_workbook(path := workbook(desk, Turns=TURNS))
    book.active["XFD1000000"] = "x"
    book.save(path)
    assert "limit" in str(desk.refusal(path))


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "STANDS", "TURNS_A_DAY"])
def test_limits(desk, monkeypatch, limit):
    schedule = f"{ONE_TURN}\nB,2026-03-02 08:00,2026-03-02 09:00"
    monkeypatch.setattr(limits, limit, 1)
    assert "the limit of" in str(desk.refusal(schedule))


def test_a_crowded_day_does_not_stop_another(desk, monkeypatch):
    monkeypatch.setattr(limits, "TURNS_A_DAY", 1)
    files = {"a.csv": on(2), "b.csv": on(2, "B"), "c.csv": on(3)}
    assert len(desk.read(files, first=date(2026, 3, 3), last=date(2026, 3, 3)).turns) == 3


def _saved(how):
    saved = io.BytesIO()
    getattr(pd.DataFrame(TURNS[1:], columns=TURNS[0]), how)(saved, index=False)
    return saved.getvalue()


@pytest.mark.parametrize("how", ["to_csv", "to_parquet", "to_excel"])
def test_a_damaged_file_gives_turns_or_input_error(desk, how):
    whole = _saved(how)

    @settings(max_examples=40)
    @given(st.integers(0, len(whole)), st.integers(0, 40), st.binary(max_size=8))
    def damage(start, length, junk):
        try:
            inputs = desk.read(whole[:start] + junk + whole[start + length :])
        except InputError as error:
            assert all(fault.file for fault in error.faults)
        else:
            assert (inputs.turns.arrival < inputs.turns.departure).all()

    damage()
