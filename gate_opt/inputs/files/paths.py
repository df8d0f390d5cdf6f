"""Find the files that a path, folder or glob names, and read dates and keys from paths."""

import glob
import os
import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from gate_opt.errors import Fault, InputError
from gate_opt.files import objects
from gate_opt.files.addresses import Address, address_of, location_of
from gate_opt.files.matching import folders_beside, matches, root_of
from gate_opt.files.objects import ObjectInfo
from gate_opt.inputs.tables.name_hints import closest, names_text
from gate_opt.model.records import Notice, natural_order
from gate_opt.settings.airport import UNNAMED

_DATA = {".parquet", ".parq", ".pq", ".csv", ".tsv", ".tab", ".txt", ".ssim", ".sim", ".dat"}
_DATA |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz", ""}
_DATA |= {".feather", ".arrow", ".arrows", ".ipc"}
_JSON = {".json", ".jsonl", ".ndjson", ".geojson"}
_NEVER_DATA = {".md", ".toml", ".crc", ".tmp", ".part", ".crdownload", ".bak", ".lock", ".log"}
# Table formats, keyed by their log folder.
_MANAGED = {"_delta_log": "a Delta", ".hoodie": "a Hudi"}
_LOG = re.compile(r"(.*?)/(?:(_delta_log|\.hoodie)/|metadata/[^/]*\.metadata\.json)")
_CLUTTER = re.compile(r"~\$|(readme|license|thumbs\.db|desktop\.ini)(\.|$)|.*~$", re.IGNORECASE)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")


class Source(NamedTuple):
    """One input file, on disk or in object storage."""

    path: str
    partitions: dict[str, str]  # the key=value folders of a hive layout
    object_info: ObjectInfo | None = None  # set only for a file in object storage

    @staticmethod
    def of(file: Path | ObjectInfo) -> "Source":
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
    found = _in_storage(place, others) if isinstance(place, Address) else _on_disk(place, others)
    if isinstance(found, Source):
        return [found], []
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


def _on_disk(path: Path, others: Collection[str]) -> Source | list[Source]:
    """Return the one file that the path names, or the files of a folder or a glob."""
    try:
        if path.is_file():
            return Source.of(path)
        found = _in_folder(path) if path.is_dir() else _matching(str(path))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            Fault(f"cannot be read ({reason})", "Check the path.", str(path))
        ) from None
    # A Delta, Hudi or Iceberg log may be in any folder above a file. If no file was found, a
    # made-up one stands in, so that the path itself is still checked.
    for folder in {
        up for file in found or [path / "data" / "any"] for up in file.absolute().parents
    }:
        logs = [name for name in _MANAGED if os.path.isdir(folder / name)]  # noqa: PTH112
        iceberg = folder.name == "data" and any(
            folder.with_name("metadata").glob("*.metadata.json*")
        )
        _refuse_managed(logs, iceberg, path)
    taken, names = {os.path.realpath(o) for o in others}, {Path(other).name for other in others}
    return [Source.of(f) for f in found if f.name not in names or str(f.resolve()) not in taken]


def _in_storage(pattern: Address, others: Collection[str]) -> Source | list[Source]:
    """Return the one object that the address names, or those of a folder or a glob."""
    if one := objects.exists(pattern):
        return Source.of(one)
    root, taken = root_of(pattern), {address_of(other) for other in others}
    everything, depth = objects.list_objects(root), root.key.count("/") + 1
    named = [each for each in everything if matches(pattern, each.address)]
    # A Delta, Hudi or Iceberg log lies beside the data folders, so it may be above the root.
    above = folders_beside(root, [*_MANAGED, "metadata"]) if named else []
    logs = [log for folder in above for log in objects.list_objects(folder, recursive=False)]
    marks = {match.groups() for o in (*everything, *logs) if (match := _LOG.match(o.address.key))}
    for table, log in sorted(marks, key=str):
        inside = f"{table}/" if log else f"{table}/data/"
        if any(each.address.key.startswith(inside) for each in named):
            _refuse_managed([log] if log else [], not log, pattern)
    return [
        Source.of(each)
        for each in named
        if each.address not in taken
        and not any(map(_is_clutter, each.address.key.split("/")[depth:]))
    ]


def _refuse_managed(logs: list[str], iceberg: bool, place: Path | Address) -> None:
    """Raise for a Delta, Hudi or Iceberg table: only its log says which files are current."""
    if logs or iceberg:
        kind = _MANAGED[logs[0]] if logs else "an Iceberg"
        problem = f"is {kind} table, whose folder keeps the files of deleted rows"
        raise InputError(Fault(problem, "Export it to Parquet.", str(place)))


def _is_clutter(name: str) -> bool:
    """Return whether a file or folder is hidden, temporary or a readme, and so not input."""
    return (name.startswith((".", "_")) and "=" not in name) or bool(_CLUTTER.match(name))


def _in_folder(folder: Path) -> list[Path]:
    """Return the files under a folder, following links and skipping hidden files and clutter."""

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
    """Return the files that a glob matches, including those in matching folders."""
    # Match only below the deepest existing folder, whose name may have brackets in it.
    root = next((parent for parent in Path(pattern).parents if parent.is_dir()), Path())
    rest = str(Path(pattern).relative_to(root))
    found: dict[Path, None] = {}
    for name in glob.glob(rest, root_dir=root, recursive=True):  # noqa: PTH207
        if not any(_is_clutter(part) for part in Path(name).parts):
            path = root / name
            found |= dict.fromkeys(_in_folder(path) if path.is_dir() else [path])
    return list(found)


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


def _nothing_at(place: Path | Address, pattern: str, odd: list[str]) -> Fault:
    """Return the fault for a pattern that yields no file, suggesting a similar name if any.

    `odd` has the names of the files that it does match, but whose kind is unknown.
    """
    if odd or (isinstance(place, Path) and place.is_dir()):
        problem = "holds no Parquet, Arrow, CSV, JSON, Excel or SSIM file" + (
            f", only {names_text(odd)}" * bool(odd)
        )
        return Fault(problem, "Check the path.", pattern)
    if re.search(r"[*?\[]", pattern):
        return Fault("matches no file", "Check the pattern.", pattern)
    if isinstance(place, Address):
        beside = [each.address.name for each in objects.list_objects(place.parent, recursive=False)]
    else:
        beside = next(os.walk(place.parent), ("", [], []))[2]
    close = closest(place.name, beside, 0.75)
    return Fault(
        "does not exist", f"Did you mean {close}?" if close else "Check the path.", pattern
    )
