"""Describe each file that was read, for the table `loads`."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from io import BufferedReader
from typing import NamedTuple

from gate_opt.errors import Fault
from gate_opt.inputs.tables.table import Account
from gate_opt.planning.days.schedule import FileRead


class Content(NamedTuple):
    size_bytes: int
    sha256: str


def content_of(stream: BufferedReader) -> Content:
    """Measure and hash an open file, and leave it at its start."""
    sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    size = stream.tell()
    stream.seek(0)
    return Content(size, sha256)


def files_read(
    contents: Mapping[tuple[str, str], Content],
    accounts: Iterable[Account],
    faults: Iterable[Fault],
    days: Mapping[str, tuple[date, date]],
) -> tuple[FileRead, ...]:
    """Return a record for each of `contents`, whose keys are a kind of input and a path.

    The record counts the file's rows from `accounts`, and its rejected rows from `faults`. `days`
    has the first and last day that each schedule file lists.
    """
    rows: Counter[tuple[str, str]] = Counter()
    file_of = {}  # maps a table's name in faults, which may include its sheet, to its file
    for account in accounts:
        rows[account.kind, account.file] += account.rows
        file_of[f"{account.file} [{account.sheet}]"] = account.file
    rejected = defaultdict(set)
    for fault in faults:
        if fault.file and fault.row is not None:
            rejected[file_of.get(fault.file, fault.file)].add((fault.file, fault.row))
    return tuple(
        FileRead(
            kind,
            path,
            *content,
            rows.get((kind, path)),
            len(rejected[path]),
            *(days[path] if kind == "schedule" and path in days else (None, None)),
        )
        for (kind, path), content in contents.items()
    )
