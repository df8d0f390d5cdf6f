"""Remember the days that each schedule file covers, so that a load can skip distant files."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path

from pydantic import TypeAdapter

from gate_opt.files.files import replacing
from gate_opt.hashes import digest
from gate_opt.inputs.sources.paths import Source
from gate_opt.inputs.tables.table import Days
from gate_opt.settings.airport import Settings

# A day is compared with the week before it, and a re-plan follows a delay for a week after.
# Two more days allow for night stops and time zones.
_MARGIN = timedelta(days=9)
_CACHE = TypeAdapter(dict[str, Days])


class Coverage:
    """A cache of the first and last day in each schedule file.

    It starts empty if its file is lost, damaged or was written under other settings.
    """

    def __init__(self, folder: Path | None, settings: Settings) -> None:
        """Load the schedule's cache from its file in `folder`. With no folder, nothing is kept."""
        read_as = settings.model_dump_json(include={"airport", "timezone", "reading", "values"})
        columns = settings.columns.schedule.model_dump_json()
        self._settings = digest(version("gate-opt"), read_as, columns)
        self._file = folder and folder / f"{digest(settings.airport, settings.files.schedule)}.json"
        self._saved: dict[str, Days] = {}  # keyed by `_key`
        self._keys: dict[str, str | None] = {}  # each file's key, as this load found it
        self.skipped = False
        with suppress(OSError, ValueError):
            self._saved = _CACHE.validate_json(self._file.read_bytes()) if self._file else {}

    def needed(self, sources: list[Source], days: Days | None) -> list[Source]:
        """Return the files to read for these days.

        Only a file that is known to be far from the days is left out. One that overlaps a near file
        is kept, because it may replace that file's listings.
        """
        self._keys = {source.path: self._key(source) for source in sources}
        if days is None:
            return sources
        known = {path: self._saved[key] for path, key in self._keys.items() if key in self._saved}
        first, last = max(days[0], date.min + _MARGIN), min(days[1], date.max - _MARGIN)
        near = [(first - _MARGIN, last + _MARGIN)]
        near += [span for span in known.values() if _meet(span, near[0])]
        reach = min(first for first, _ in near), max(last for _, last in near)
        far = {path for path, span in known.items() if not _meet(span, reach)}
        self.skipped = bool(far)
        return [source for source in sources if source.path not in far]

    def save(self, spans: Mapping[str, Days]) -> None:
        """Add the days of the files that have been read, and forget any file that has changed."""
        own = (
            (key, spans.get(path) or self._saved.get(key))
            for path, key in self._keys.items()
            if key
        )
        known = {key: span for key, span in own if span}
        if self._file and known != self._saved:
            with suppress(OSError), replacing(self._file) as partial:
                partial.write_bytes(_CACHE.dump_json(known))

    def _key(self, source: Source) -> str | None:
        """Return a text that changes whenever the file or the settings do, or None if unsure."""
        stamp = _stamp(source)
        return stamp and digest(self._settings, source.path, stamp)


def _meet(one: Days, other: Days) -> bool:
    """Return whether two ranges of days overlap."""
    return one[0] <= other[1] and other[0] <= one[1]


def _stamp(source: Source) -> str | None:
    """Return a text that changes whenever the file does.

    Return None if the file cannot be examined, or is so new that it could change again within one
    tick of the file system's modification times.
    """
    if source.object_info:
        return source.object_info.tag
    try:
        found = os.stat(source.path)  # noqa: PTH116
    except OSError:
        return None
    tick = 2.0 if found.st_mtime_ns % 10**9 == 0 else 0.02
    if abs(time.time() - found.st_mtime) < tick:
        return None
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns} {found.st_ino}"
