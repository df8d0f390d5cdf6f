"""Open a file as tables, detecting its format from its content rather than its name."""

import io
import json
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, PasswordError

from gate_opt.errors import Fault
from gate_opt.files.files import local_copy
from gate_opt.inputs.sources.databases import read_duckdb
from gate_opt.inputs.sources.delimited import read_delimited
from gate_opt.inputs.sources.encoding import decoded
from gate_opt.inputs.sources.json_lists import parsed, read_json
from gate_opt.inputs.sources.loads import Content, content_of
from gate_opt.inputs.sources.packing import TEXT_FORMATS, refuse_other_format, refuse_size, unpacked
from gate_opt.inputs.sources.parquet import ARROW_MARKS, read_arrow_file, read_parquet
from gate_opt.inputs.sources.paths import Source
from gate_opt.inputs.sources.workbook import read_workbook
from gate_opt.inputs.tables.headers import Match, Matcher, missing
from gate_opt.inputs.tables.table import Account, Column, Table, Unreadable
from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings

_HEAD = 65_536  # how many characters are searched for the header
_SSIM = re.compile(r"\s*(1AIRLINE STANDARD SCHEDULE|2[UL][A-Z0-9]{2}[A-Z ].{9}\d\d[A-Z]{3}\d\d"
                   r"|3.[A-Z0-9]{2}[A-Z ][ \d]{3}\d{5}[A-Z]\d\d[A-Z]{3}\d\d)")  # fmt: skip
_JSON = re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?((//|```).*)?\s*(\{\s*["}]|\[\s*[\[\]{])')
_DAMAGE = (pa.ArrowException, CalamineError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class SsimText(NamedTuple):
    text: str
    account: Account


Opened = tuple[Table, Match] | SsimText


def open_source(
    source: Source, matcher: Matcher, settings: Settings, contents: dict[tuple[str, str], Content]
) -> list[Opened]:
    """Return the file's tables, and record its size and hash in `contents`.

    They are recorded even if the file yields no table. `matcher` maps headers to our columns for
    one kind of input, and each table comes with that match. An SSIM file is returned as text.
    """
    if info := source.object_info:
        refuse_size(info.size, source.path)
    with local_copy(info.address if info else Path(source.path)) as path:
        opened = _open_file(path, source.path, matcher, settings, contents)
    return [
        one if isinstance(one, SsimText) else _with_partitions(*one, source, matcher)
        for one in opened
    ]


def _open_file(
    path: Path,
    file: str,
    matcher: Matcher,
    settings: Settings,
    contents: dict[tuple[str, str], Content],
) -> list[Opened]:
    """Return the tables of a local file, and record its size and hash in `contents`.

    Messages call it `file`. Raise `Unreadable` if it is damaged, locked or cannot be opened.
    """
    try:
        with path.open("rb") as stream:
            if not (is_database := stream.peek(12)[8:12] == b"DUCK"):
                refuse_size(path.stat().st_size, file)
            contents[matcher.kind, file] = content_of(stream)
            if not is_database:
                return _open(stream, file, matcher, settings)
        return [*read_duckdb(path, file, matcher, settings)]
    except PasswordError:
        raise Unreadable(Fault("has a password", "Save a copy without it.", file)) from None
    except duckdb.Error as error:
        problem = f"is a DuckDB file that cannot be read ({str(error).splitlines()[0][:200]})"
        raise Unreadable(Fault(problem, "Copy the table to Parquet.", file)) from None
    except (OSError, EOFError, UnicodeError, RuntimeError, *_DAMAGE) as error:
        if reason := getattr(error, "strerror", None):
            raise Unreadable(Fault(f"cannot be read ({reason})", "Check the path.", file)) from None
        problem = f"is damaged or cut short ({str(error).strip().rstrip('.')[:200]})"
        raise Unreadable(Fault(problem, "Export or copy it again.", file)) from None


def _open(stream: IO[bytes], file: str, matcher: Matcher, settings: Settings) -> list[Opened]:
    """Detect the stream's format, unpack it if necessary, and return its tables."""
    magic = stream.read(8)
    stream.seek(0)
    if magic.startswith(b"PAR1"):
        return [read_parquet(stream, file, matcher, settings)]
    raw = unpacked(stream, magic, matcher.kind, file)
    if raw.startswith(b"PAR1"):
        return [read_parquet(io.BytesIO(raw), file, matcher, settings)]
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [*read_workbook(raw, file, matcher, settings)]
    if raw.startswith(ARROW_MARKS):
        return [read_arrow_file(raw, file, matcher)]
    refuse_other_format(raw, file)
    if _JSON.match(raw[:200].replace(b"\0", b"")):
        try:
            return [*read_json(parsed(raw), file, matcher, settings)]
        except json.JSONDecodeError as error:
            problem = f"is JSON that is damaged or cut short ({error.msg.lower()})"
            raise Unreadable(Fault(problem, "Export it again.", file, error.lineno)) from None
    try:
        opened = _open_text(raw, file, matcher, settings)
    except Unreadable:
        _refuse_misnamed(raw, file)
        raise
    if not isinstance(opened, SsimText) and not opened[1].places:
        _refuse_misnamed(raw, file)
    return [opened]


def _refuse_misnamed(raw: bytes, file: str) -> None:
    """Raise if a file that yields no table is HTML or XML, or has a binary format's suffix."""
    refuse_other_format(raw[:200].lstrip(b"\xef\xbb\xbf \r\n"), file, TEXT_FORMATS)
    if raw and (suffix := Path(file).suffix.lower()) in (".parquet", ".xlsx", ".xls", ".feather"):
        problem = f"is not a {suffix[1:]} file, or is damaged"
        raise Unreadable(Fault(problem, "Export or copy it again.", file))


def _open_text(raw: bytes, file: str, matcher: Matcher, settings: Settings) -> Opened:
    """Decode a text file, and return it as SSIM text or as a table."""
    text, encoding, guess = decoded(raw, file, settings.reading.encoding)
    head = text[:_HEAD]
    account = Account(matcher.kind, file, "CSV", encoding=encoding)
    if matcher.kind == "schedule" and _SSIM.match(head.replace("\xa0", " ")):
        return SsimText(text.replace("\xa0", " "), replace(account, format="SSIM", layout="legs"))
    del text  # the rows are decoded one at a time, which takes far less memory
    lines = io.TextIOWrapper(io.BytesIO(raw), encoding, newline="")
    table, match = read_delimited(lines, head, account, matcher)
    if guess is not None:
        message = (
            f"{file} is not Unicode and is read as {encoding}, which gives: {guess}. "
            "Confirm or correct that with --encoding"
        )
        table.notices.append(Notice("encoding_guessed", message))
    return table, match


def _with_partitions(
    table: Table, match: Match, source: Source, matcher: Matcher
) -> tuple[Table, Match]:
    """Add columns that the file lacks from the key=value folders in its path."""
    if not source.partitions:
        return table, match
    wider = matcher([*match.headers, *source.partitions])
    places, values = dict(match.places), list(source.partitions.values())
    for name, place in wider.places.items():
        if name not in places and place >= len(match.headers):
            cell = values[place - len(match.headers)]
            table.columns[name] = Column(wider.headers[place], ([cell], np.zeros(len(table), int)))
            places[name] = place
    unmapped = [column for column in match.unmapped if column not in places]
    absent = missing(matcher.kind, places)
    return table, match._replace(
        headers=wider.headers, places=places, missing=absent, unmapped=unmapped
    )
