"""From a file, folder or glob to the files to read, and what their paths say."""

import glob
import os
import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables.headers import closest, listed
from gate_opt.model.records import Notice, natural_order
from gate_opt.settings.airport import UNNAMED

_DATA = {".parquet", ".parq", ".pq", ".csv", ".tsv", ".tab", ".txt", ".ssim", ".sim", ".dat"}
_DATA |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz", ""}
_NEVER_DATA = {".md", ".toml", ".crc", ".tmp", ".part", ".crdownload", ".bak", ".lock", ".log"}
_CLUTTER = re.compile(r"~\$|(readme|license|thumbs\.db|desktop\.ini)(\.|$)|.*~$", re.IGNORECASE)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")


class Source(NamedTuple):
    path: str
    partitions: dict[str, str]  # the key=value folders of a hive layout

    @property
    def stem(self) -> str:
        """The path without its endings, so that a name sorts before one that extends it."""
        stem, ending = os.path.splitext(self.path)  # noqa: PTH122
        return Source(stem, {}).stem if ending and ending.lower() in _DATA else self.path

    def extends(self, other: "Source") -> bool:
        """As 2026-03-02-v2 does 2026-03-02. A longer number is another number."""
        more = self.stem.removeprefix(other.stem)
        return more != self.stem and re.fullmatch(r"[^\d/\\][^/\\]*", more) is not None

    def day(self) -> date | None:
        """The one date that the file's name gives, or else its folders."""
        path = Path(self.path)
        parts = [self.partitions.get(part, "").zfill(2) for part in ("year", "month", "day")]
        for text in (path.name, "-".join(parts), "/".join(path.parts[-4:])):
            if found := {(y, m, d) for y, _, m, d in _DATE.findall(text)}:
                try:
                    return date(*map(int, found.pop())) if len(found) == 1 else None
                except ValueError:
                    return None
        return None


def find_sources(
    pattern: str, airport: str, others: Collection[str] = ()
) -> tuple[list[Source], list[Notice]]:
    """The files in natural order. A folder or glob leaves out those that `others` name."""
    path = Path(os.path.expanduser(pattern))  # noqa: PTH111 (Path's raises on ~nobody)
    try:
        if path.is_file():
            return [Source(str(path), _partitions(path))], []
        found = _in_folder(path) if path.is_dir() else _matching(str(path))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Fault(f"cannot be read ({reason})", "Check the path.", pattern)) from None
    taken = {os.path.realpath(other) for other in others}
    names = {Path(other).name for other in others}
    found = [file for file in found if file.name not in names or str(file.resolve()) not in taken]
    found = [file for file in found if file.suffix.lower() not in _NEVER_DATA]
    # A glob that spells out the ending means it.
    wanted = _DATA | {path.suffix.lower()}
    sources = [Source(str(f), _partitions(f)) for f in found if f.suffix.lower() in wanted]
    if not sources:
        _refuse_managed([Source(str(path / "data" / "any"), {})], pattern)
        raise InputError(_nothing_at(path, pattern))
    _refuse_managed(sources, pattern)
    sources.sort(key=lambda source: (natural_order(source.stem), source.path))
    odd = [file.name for file in found if file.suffix.lower() not in wanted]
    notice = Notice("file_ignored", f"{pattern}: not read, as their kind is unknown: {listed(odd)}")
    return _of_airport(sources, airport, pattern), [notice] if odd else []


def _refuse_managed(sources: list[Source], pattern: str) -> None:
    """Only its log tells which of such a table's files still count."""
    for folder in {folder for source in sources for folder in Path(source.path).absolute().parents}:
        marks = {"a Delta": folder / "_delta_log", "a Hudi": folder / ".hoodie"}
        found = [name for name, mark in marks.items() if os.path.isdir(mark)]  # noqa: PTH112
        if folder.name == "data" and any(folder.with_name("metadata").glob("*.metadata.json*")):
            found.append("an Iceberg")
        if found:
            problem = f"is {found[0]} table, whose folder keeps the files of deleted rows"
            raise InputError(Fault(problem, "Export it to Parquet.", pattern))


def _is_clutter(name: str) -> bool:
    return (name.startswith((".", "_")) and "=" not in name) or bool(_CLUTTER.match(name))


def _in_folder(folder: Path) -> list[Path]:
    def fail(error: OSError) -> None:
        raise error

    found: list[Path] = []
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = [name for name in folders if not _is_clutter(name)]
        found += [Path(parent, name) for name in names if not _is_clutter(name)]
    return found


def _matching(pattern: str) -> list[Path]:
    # The folder of an airport.toml may have brackets in its name.
    root = next((parent for parent in Path(pattern).parents if parent.is_dir()), Path())
    rest = str(Path(pattern).relative_to(root))
    found: dict[Path, None] = {}
    for name in glob.glob(rest, root_dir=root, recursive=True):  # noqa: PTH207
        if not any(_is_clutter(part) for part in Path(name).parts):
            path = root / name
            found |= dict.fromkeys(_in_folder(path) if path.is_dir() else [path])
    return list(found)


def _partitions(path: Path) -> dict[str, str]:
    pairs = (part.split("=", 1) for part in path.parent.parts if "=" in part)
    return {k: "" if v == "__HIVE_DEFAULT_PARTITION__" else unquote(v) for k, v in pairs}


def _of_airport(sources: list[Source], airport: str, pattern: str) -> list[Source]:
    """Folders such as airport=FRA keep several airports in one data set."""
    codes = {source.partitions.get("airport", "").upper() for source in sources} - {""}
    if not codes or (len(codes) == 1 and airport == UNNAMED):
        return sources
    if airport.upper() not in codes:
        problem = f"holds the airports {listed(sorted(codes))}"
        raise InputError(Fault(problem, "Say which with --airport.", pattern))
    return [s for s in sources if s.partitions.get("airport", airport).upper() == airport.upper()]


def _nothing_at(path: Path, pattern: str) -> Fault:
    if path.is_dir():
        return Fault("holds no Parquet, CSV, Excel or SSIM file", "Check the path.", pattern)
    if re.search(r"[*?\[]", pattern):
        return Fault("matches no file", "Check the pattern.", pattern)
    beside = [name for _, _, names in [next(os.walk(path.parent), ("", [], []))] for name in names]
    close = closest(path.name, beside, 0.75)
    return Fault(
        "does not exist", f"Did you mean {close}?" if close else "Check the path.", pattern
    )
