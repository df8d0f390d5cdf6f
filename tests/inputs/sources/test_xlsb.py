"""Excel's binary workbooks. No Python library writes them, so the records are put together here."""

import io
import struct
import zipfile

from tests.inputs.desk import ONE_TURN

ROW, TEXT_CELL, END_BOOK, END_SHEETS, SHEET = 0, 6, 132, 144, 156
BEGIN_DATA, END_DATA, DIMENSIONS = 145, 146, 148
LINKS = '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>'


def number(value):
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + number(value // 128)


def record(kind, body=b""):
    return number(kind) + number(len(body)) + body


def text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def xlsb(cells):
    """Return a workbook of one sheet, from its texts by row and column."""
    data = b"".join(
        record(ROW, struct.pack("<I13x", row))
        + record(TEXT_CELL, struct.pack("<II", column, 0) + text(value))
        for (row, column), value in cells.items()
    )
    sheet = record(DIMENSIONS, bytes(16)) + record(BEGIN_DATA) + data + record(END_DATA)
    book = record(SHEET, bytes(8) + text("r1") + text("Stands")) + record(END_SHEETS)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/workbook.bin", book + record(END_BOOK))
        archive.writestr("xl/_rels/workbook.bin.rels", LINKS)
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
    return packed.getvalue()


STANDS = {(0, 0): "stand", (1, 0): "G", (2, 0): "H"}


def test_it_is_read(desk):
    gates = desk.read(ONE_TURN, desk.write("g.xlsb", xlsb(STANDS))).apron.gates
    assert [gate.gate_id for gate in gates] == ["G", "H"]


def test_a_stray_cell_far_out_is_refused(desk):
    book = desk.write("g.xlsb", xlsb(STANDS | {(199_999, 999): "x"}))
    assert "spans 200,000,000 cells" in str(desk.refusal(ONE_TURN, book))
