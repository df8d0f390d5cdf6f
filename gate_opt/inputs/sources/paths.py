"""Find the files that a path, folder or glob names, and read dates and keys from paths."""

import os
import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from gate_opt.errors import Fault, InputError
from gate_opt.files import matching
from gate_opt.files.addresses import Location, location_of
from gate_opt.files.matching import File, names_in, parts_below, path_of
from gate_opt.files.objects import ObjectInfo
from gate_opt.inputs.tables.spellings import closest, names_text
from gate_opt.model.records import Notice, natural_order
from gate_opt.settings.airport import UNNAMED

_DATA = {".parquet", ".parq", ".pq", ".csv", ".tsv", ".tab", ".txt", ".ssim", ".sim", ".dat"}
_DATA |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz", ""}
_DATA |= {".feather", ".arrow", ".arrows", ".ipc"}
_JSON = {".json", ".jsonl", ".ndjson", ".geojson"}
_NEVER_DATA = {".md", ".toml", ".crc", ".tmp", ".part", ".crdownload", ".bak", ".lock", ".log"}
# Table formats, keyed by their log folder.
_MANAGED = {"_delta_log": "a Delta", ".hoodie": "a Hudi", "metadata": "an Iceberg"}
_LOG = re.compile(r"(.*?)/(_delta_log|\.hoodie|metadata(?=/[^/]*\.metadata\.json))/")
_CLUTTER = re.compile(r"~\$|(readme|license|thumbs\.db|desktop\.ini)(\.|$)|.*~$", re.IGNORECASE)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")


class Source(NamedTuple):
    """One input file, on disk or in object storage."""

    path: str
    partitions: dict[str, str]  # the key=value folders of a hive layout
    object_info: ObjectInfo | None = None  # set only for a file in object storage

    @staticmethod
    def of(file: File) -> "Source":
        info = None if isinstance(file, Path) else file
        path = str(info.address if info else file)
        return Source(path, _partitions(Path(path)), info)

    @property
    def suffix(self) -> str:
        return Path(self.path).suffix.lower()

    @property
    def stem(self) -> str:
        """Return the path without data suffixes, so that a name sorts before longer ones."""
        stem, ending = os.path.splitext(self.path)  # noqa: PTH122
        return Source(stem, {}).stem if ending and ending.lower() in _DATA | _JSON else self.path

    def extends(self, other: "Source") -> bool:
        """Return whether this name extends the other, as 2026-03-02-v2 does 2026-03-02.

        Further digits do not count, because they make a different number.
        """
        more = self.stem.removeprefix(other.stem)
        return more != self.stem and re.fullmatch(r"[^\d/\\][^/\\]*", more) is not None

    def day(self) -> date | None:
        """Return the date in the file's name or else its folders, if there is exactly one."""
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
    """Return the files that the pattern names, in natural order, and any notices.

    A folder or glob leaves out the files listed in `others`. If it has folders such as airport=FRA,
    it also leaves out those that are not for `airport`.
    """
    place = location_of(pattern)
    try:
        if file := matching.one_file(place):
            return [Source.of(file)], []
        files = _files_named(place)
    except OSError as error:
        if not isinstance(place, Path):
            raise
        problem = f"cannot be read ({error.strerror})"
        raise InputError(Fault(problem, "Check the path.", pattern)) from None
    taken = {_real(location_of(other)) for other in others}
    found = [Source.of(file) for file in files if _real(file) not in taken]
    found = [source for source in found if source.suffix not in _NEVER_DATA]
    wanted = _DATA | {place.suffix.lower()}  # also accept a suffix that the glob spells out
    if not any(source.suffix in wanted for source in found):
        wanted = _JSON  # only as a last resort: beside other data, JSON is usually metadata
    sources = [source for source in found if source.suffix in wanted]
    odd = [Path(source.path).name for source in found if source.suffix not in wanted]
    if not sources:
        raise InputError(_nothing_at(place, pattern, odd))
    sources.sort(key=lambda source: (natural_order(source.stem), source.path))
    notice = Notice(
        "file_ignored", f"{pattern}: not read, as their kind is unknown: {names_text(odd)}"
    )
    return _of_airport(sources, airport, pattern), [notice] if odd else []


def _real(file: File | Location) -> str:
    return os.path.realpath(file) if isinstance(file, Path) else path_of(file)


def _files_named(place: Location) -> list[File]:
    """Return the files of a folder or a glob, without hidden files and clutter."""
    root = matching.root_of(place)
    glob = parts_below(root, place)
    depth = glob.index("**") if "**" in glob else len(glob)

    def enters(parts: list[str]) -> bool:
        """Return whether a folder may hold a file that the glob matches, or a table's log."""
        may_match = matching.begins_as(parts, glob[: min(len(parts), depth)])
        return parts[-1] in _MANAGED or (may_match and not _is_clutter(parts[-1]))

    everything = matching.files_under(root, enters)
    named = [
        file
        for file in everything
        if matching.begins_as(parts := parts_below(root, file), glob)
        and not any(map(_is_clutter, parts))
    ]
    if named:
        _refuse_managed(place, named, everything)
    return named


def _refuse_managed(place: Location, named: list[File], listed: list[File]) -> None:
    """Raise for a Delta, Hudi or Iceberg table: only its log says which files are current.

    The log is among the `listed` files, or in a folder above them.
    """

    def whole(file: File) -> str:
        return path_of(file.absolute() if isinstance(file, Path) else file)

    paths = [whole(file) for file in listed]
    folder = matching.root_of(place).absolute()
    while folder.name:
        folder = folder.parent
        paths += [
            path_of(folder / log / name) for log in _MANAGED for name in names_in(folder / log)
        ]
    for table, log in sorted({found.groups() for path in paths if (found := _LOG.match(path))}):
        inside = f"{table}/data/" if log == "metadata" else f"{table}/"
        if any(whole(file).startswith(inside) for file in named):
            problem = f"is {_MANAGED[log]} table, whose folder keeps the files of deleted rows"
            raise InputError(Fault(problem, "Export it to Parquet.", str(place)))


def _is_clutter(name: str) -> bool:
    """Return whether a file or folder is hidden, temporary or a readme, and so not input."""
    return (name.startswith((".", "_")) and "=" not in name) or bool(_CLUTTER.match(name))


def _partitions(path: Path) -> dict[str, str]:
    """Return the keys and values of the path's key=value folders."""
    pairs = (part.split("=", 1) for part in path.parent.parts if "=" in part)
    return {k: "" if v == "__HIVE_DEFAULT_PARTITION__" else unquote(v) for k, v in pairs}


def _of_airport(sources: list[Source], airport: str, pattern: str) -> list[Source]:
    """Return this airport's files, if folders such as airport=FRA partition the data set."""
    codes = {source.partitions.get("airport", "").upper() for source in sources} - {""}
    if not codes or (len(codes) == 1 and airport == UNNAMED):
        return sources
    if airport.upper() not in codes:
        problem = f"holds the airports {names_text(sorted(codes))}"
        raise InputError(Fault(problem, "Say which with --airport.", pattern))
    return [s for s in sources if s.partitions.get("airport", airport).upper() == airport.upper()]


def _nothing_at(place: Location, pattern: str, odd: list[str]) -> Fault:
    """Return the fault for a pattern that yields no file, suggesting a similar name if any.

    `odd` has the names of the files that it does match, but whose kind is unknown.
    """
    if odd or (isinstance(place, Path) and place.is_dir()):
        problem = "holds no Parquet, Arrow, CSV, JSON, Excel or SSIM file" + (
            f", only {names_text(odd)}" * bool(odd)
        )
        return Fault(problem, "Check the path.", pattern)
    if matching.WILDCARD.search(pattern):
        return Fault("matches no file", "Check the pattern.", pattern)
    close = closest(place.name, names_in(place.parent), 0.75)
    return Fault(
        "does not exist", f"Did you mean {close}?" if close else "Check the path.", pattern
    )
