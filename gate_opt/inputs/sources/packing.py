"""Unpack a file's bytes, refusing one that is over a limit before it is held in memory."""

import bz2
import gzip
import lzma
import re
import zipfile
from typing import IO, Any

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.grid import HEAD_ROWS, refuse_rows
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Unreadable

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, b"\xfd7zXZ": lzma.open}
_BINARY = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")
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
_KEPT = 1 << 27  # bytes; a larger file is measured first, and then read again


def refuse_size(size: int, file: str) -> None:
    """Raise if `size` bytes are more than a file may have."""
    if size > limits.FILE_BYTES:
        problem = f"is larger than the limit of {limits.FILE_BYTES // 1024**2:,} MB"
        raise InputError(Fault(problem, "Split it, and name the folder.", file))


def refuse_other_format(raw: bytes, file: str, formats: dict[bytes, str] = _OTHER_FORMATS) -> None:
    """Raise if the bytes begin like one of `formats`, which cannot be read."""
    if kind := next((kind for mark, kind in formats.items() if re.match(mark, raw)), None):
        problem = f"is {kind}, which cannot be read"
        raise Unreadable(Fault(problem, "Save its table as CSV, xlsx or Parquet.", file))


def unpacked(stream: IO[bytes], magic: bytes, kind: str, file: str) -> bytes:
    """Return the file's bytes, decompressed. Raise if it has too many bytes or rows.

    `magic` is its first bytes, which tell how it is packed. `kind`, such as "schedule", decides the
    limit on rows, which are counted here only in a text file.
    """
    if magic.startswith(b"PK\x03\x04"):
        stream = _unzipped(stream, file)
    elif opener := next((way for mark, way in _PACKED.items() if re.match(mark, magic)), None):
        stream = opener(stream)
    chunks: list[bytes] = []
    size = feeds = returns = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        refuse_size(size, file)
        chunks += [chunk] * (size <= _KEPT)
        if not chunks[0].startswith(_BINARY):
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
            refuse_rows((feeds or returns) - HEAD_ROWS, kind, file)
    if size <= _KEPT:
        return b"".join(chunks)
    chunks.clear()
    stream.seek(0)
    return stream.read()


def _unzipped(stream: IO[bytes], file: str) -> IO[bytes]:
    """Return a workbook unchanged, or open the only data file in a zip archive.

    Hidden files and a readme, such as BTS adds, are ignored.
    """
    archive = zipfile.ZipFile(stream)
    refuse_size(sum(member.file_size for member in archive.infolist()), file)
    names = archive.namelist()
    if any(name.startswith(("word/", "ppt/")) for name in names):
        refuse_other_format(b"", file, {b"": "a Word or PowerPoint document"})
    if "[Content_Types].xml" in names or "mimetype" in names:
        stream.seek(0)
        return stream
    names = [n for n in names if not re.search(r"/$|(^|/)(\.|__MACOSX|readme)", n, re.IGNORECASE)]
    if len(names) != 1:
        problem = f"must hold one file, but holds: {names_text(names)}"
        raise Unreadable(Fault(problem, "Unpack it, and name the folder.", file))
    return archive.open(names[0])
