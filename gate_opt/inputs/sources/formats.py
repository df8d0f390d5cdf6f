"""Open a file as tables, detecting its format from its content rather than its name."""

import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import duckdb
import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, PasswordError

from gate_opt.files.files import local_copy
from gate_opt.inputs.sources.databases import read_duckdb
from gate_opt.inputs.sources.delimited import read_delimited
from gate_opt.inputs.sources.encoding import decoded
from gate_opt.inputs.sources.json_lists import read_json
from gate_opt.inputs.sources.packing import TEXT_FORMATS, refuse_other_format, unpacked
from gate_opt.inputs.sources.parquet import ARROW_MARKS, read_arrow_file, read_parquet
from gate_opt.inputs.sources.paths import Source
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.sources.ssim import read_ssim
from gate_opt.inputs.sources.workbook import read_workbook
from gate_opt.inputs.tables.headers import Matcher, missing
from gate_opt.inputs.tables.table import Column, Table, Unreadable
from gate_opt.model.records import Notice
from gate_opt.planning.days.schedule import FileRead

_HEAD = 65_536  # how many characters are searched for the header
_SSIM = re.compile(r"\s*(1AIRLINE STANDARD SCHEDULE|2[UL][A-Z0-9]{2}[A-Z ].{9}\d\d[A-Z]{3}\d\d"
                   r"|3.[A-Z0-9]{2}[A-Z ][ \d]{3}\d{5}[A-Z]\d\d[A-Z]{3}\d\d)")  # fmt: skip
_JSON = re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?((//|```).*)?\s*(\{\s*["}]|\[\s*[\[\]{])')
_DAMAGE = (pa.ArrowException, CalamineError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def open_source(source: Source, request: Request, files: list[FileRead]) -> list[Table]:
    """Return the file's tables, or raise `Unreadable` if it is damaged or cannot be opened.

    Its size and hash are added to `files`, even if it yields no table.
    """
    if info := source.object_info:
        request.refuse_size(info.size)
    place = info.address if info else Path(source.path)
    with local_copy(place) as path, _as_unreadable(request), path.open("rb") as stream:
        magic, size = stream.peek(12)[:12], path.stat().st_size
        if not (is_database := magic[8:] == b"DUCK"):
            request.refuse_size(size)
        sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
        files.append(FileRead(request.matcher.kind, source.path, size, sha256, None, 0, None, None))
        stream.seek(0)
        tables = read_duckdb(path, request) if is_database else _open(stream, magic, request)
    for table in tables if source.partitions else ():
        _add_partitions(table, source.partitions, request.matcher)
    return tables


@contextmanager
def _as_unreadable(request: Request) -> Iterator[None]:
    """Turn the libraries' errors for a damaged or locked file into `Unreadable`."""
    try:
        yield
    except PasswordError:
        raise request.unreadable("has a password", "Save a copy without it.") from None
    except duckdb.Error as error:
        problem = f"is a DuckDB file that cannot be read ({str(error).splitlines()[0][:200]})"
        raise request.unreadable(problem, "Copy the table to Parquet.") from None
    except (OSError, EOFError, UnicodeError, RuntimeError, *_DAMAGE) as error:
        if reason := getattr(error, "strerror", None):
            raise request.unreadable(f"cannot be read ({reason})", "Check the path.") from None
        problem = f"is damaged or cut short ({str(error).strip().rstrip('.')[:200]})"
        raise request.unreadable(problem, "Export or copy it again.") from None


def _open(stream: IO[bytes], magic: bytes, request: Request) -> list[Table]:
    """Return the tables of a stream that begins with `magic`, whatever its format."""
    if magic.startswith(b"PAR1"):
        return [read_parquet(stream, request)]
    raw = unpacked(stream, magic, request)
    if raw.startswith(b"PAR1"):
        return [read_parquet(io.BytesIO(raw), request)]
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(raw, request)
    if raw.startswith(ARROW_MARKS):
        return [read_arrow_file(raw, request)]
    refuse_other_format(raw, request)
    if _JSON.match(raw[:200].replace(b"\0", b"")):
        return read_json(raw, request)
    try:
        table = _open_text(raw, request)
    except Unreadable:
        _refuse_misnamed(raw, request)
        raise
    if not table.match.places:
        _refuse_misnamed(raw, request)
    return [table]


def _refuse_misnamed(raw: bytes, request: Request) -> None:
    """Raise if a file that yields no table is HTML or XML, or has a binary format's suffix."""
    refuse_other_format(raw[:200].lstrip(b"\xef\xbb\xbf \r\n"), request, TEXT_FORMATS)
    suffix = Path(request.file).suffix.lower()
    if raw and suffix in (".parquet", ".xlsx", ".xls", ".feather"):
        raise request.unreadable(f"is not a {suffix[1:]} file, or is damaged")


def _open_text(raw: bytes, request: Request) -> Table:
    """Decode a text file, and read it as SSIM or as delimited text."""
    text, encoding, guess = decoded(raw, request)
    head = text[:_HEAD]
    if request.matcher.kind == "schedule" and _SSIM.match(head.replace("\xa0", " ")):
        table = read_ssim(text.replace("\xa0", " "), request)
    else:
        del text  # the rows are decoded one at a time, which takes far less memory
        lines = io.TextIOWrapper(io.BytesIO(raw), encoding, newline="")
        table = read_delimited(lines, head, request)
    table.account.encoding = encoding
    if guess is not None:
        message = f"{table.name} is not Unicode and is read as {encoding}, which gives: {guess}"
        advice = "Confirm or correct that with --encoding"
        table.notices.append(Notice("encoding_guessed", f"{message}. {advice}"))
    return table


def _add_partitions(table: Table, partitions: dict[str, str], matcher: Matcher) -> None:
    """Add columns that the file lacks from the key=value folders in its path."""
    match = table.match
    wider = matcher([*match.headers, *partitions])
    places = dict(match.places)
    for name, place in wider.places.items():
        if name not in places and place >= len(match.headers):
            header = wider.headers[place]
            table.columns[name] = Column(header, ([partitions[header]], np.zeros(len(table), int)))
            places[name] = place
    unmapped = [column for column in match.unmapped if column not in places]
    absent = missing(matcher.kind, places)
    table.match = match._replace(
        headers=wider.headers, places=places, missing=absent, unmapped=unmapped
    )
