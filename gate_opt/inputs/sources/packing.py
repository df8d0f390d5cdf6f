"""Unpack a file's bytes, refusing one that is over a limit before it is held in memory."""

import bz2
import gzip
import lzma
import re
import zipfile
from typing import IO, Any

from gate_opt.inputs.sources.grid import HEAD_ROWS
from gate_opt.inputs.sources.parquet import ARROW_MARKS
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables.spellings import names_text

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, b"\xfd7zXZ": lzma.open}
_BINARY = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", *ARROW_MARKS)
# Unsupported formats, keyed by the pattern of their first bytes.
_OTHER_FORMATS = {
    rb"ORC[\x00-\x1f]": "an ORC file",
    rb"Obj\x01": "an Avro file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard",
    rb"\x04\x22\x4d\x18": "packed with LZ4",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"(?s).{257}ustar[ \x00]": "a tar archive",
    rb"(?s).{8}DUCK": "a packed DuckDB file",
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
}
# These could also begin a table's title, so they count only if no table is found.
TEXT_FORMATS = {rb"(?i)<(!doctype )?html": "HTML", rb"<": "XML or HTML"}
_CHUNK = 1 << 22


def refuse_other_format(
    raw: bytes, request: Request, formats: dict[bytes, str] = _OTHER_FORMATS
) -> None:
    """Raise if the bytes begin like one of `formats`, which cannot be read."""
    if kind := next((kind for mark, kind in formats.items() if re.match(mark, raw)), None):
        remedy = "Save its table as CSV, xlsx or Parquet."
        raise request.unreadable(f"is {kind}, which cannot be read", remedy)


def unpacked(stream: IO[bytes], magic: bytes, request: Request) -> bytes:
    """Return the file's bytes, decompressed. Raise if it has too many bytes, or lines of text.

    `magic` is its first bytes, which tell how it is packed.
    """
    if magic.startswith(b"PK\x03\x04"):
        stream = _unzipped(stream, request)
    elif opener := next((way for mark, way in _PACKED.items() if re.match(mark, magic)), None):
        stream = opener(stream)
    is_text = not stream.read(8).startswith(_BINARY)
    feeds = returns = 0
    while chunk := stream.read(_CHUNK):
        request.refuse_size(stream.tell())
        if is_text:
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
            request.refuse_rows((feeds or returns) - HEAD_ROWS)
    stream.seek(0)
    return stream.read()


def _unzipped(stream: IO[bytes], request: Request) -> IO[bytes]:
    """Return a workbook unchanged, or open the only data file in a zip archive.

    Hidden files and a readme, such as BTS adds, are ignored.
    """
    archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    if any(name.startswith(("word/", "ppt/")) for name in names):
        refuse_other_format(b"", request, {b"": "a Word or PowerPoint document"})
    if "[Content_Types].xml" in names or "mimetype" in names:
        stream.seek(0)
        return stream
    names = [n for n in names if not re.search(r"/$|(^|/)(\.|__MACOSX|readme)", n, re.IGNORECASE)]
    if len(names) != 1:
        problem = f"must hold one file, but holds: {names_text(names)}"
        raise request.unreadable(problem, "Unpack it, and name the folder.")
    return archive.open(names[0])
