"""Remember the days that each schedule file covers, so that a load can skip distant files."""

import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path

from gate_opt.files.files import replacing
from gate_opt.hashes import digest
from gate_opt.inputs.sources.paths import Source
from gate_opt.settings.airport import Settings

Days = tuple[date, date]
# A day is compared with the week before it, and a re-plan follows a delay for a week after.
# Two more days allow for night stops and time zones.
_MARGIN = timedelta(days=9)


class Coverage:
    """A cache of the first and last day in each schedule file.

    It starts empty if its file is lost, damaged or was written under other settings.
    """

    def __init__(self, folder: Path | None, settings: Settings) -> None:
        """Load the schedule's cache from its file in `folder`. With no folder, nothing is kept."""
        read_as = settings.model_dump_json(include={"airport", "timezone", "reading", "values"})
        self._settings = digest(
            version("gate-opt"), read_as, settings.columns.schedule.model_dump_json()
        )
        self._file = folder and folder / f"{digest(settings.airport, settings.files.schedule)}.json"
        # Maps a path to its stamp, first day and last day.
        self._known: dict[str, tuple[str, date, date]] = {}
        self._stamps: dict[str, str | None] = {}  # each file's stamp, as this load found it
        self.skipped = False
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            saved = json.loads(self._file.read_bytes()) if self._file else {}
            if saved["settings"] == self._settings:
                self._known = {
                    path: (stamp, date.fromisoformat(first), date.fromisoformat(last))
                    for path, (stamp, first, last) in saved["files"].items()
                }
        self._saved = dict(self._known)

    def needed(self, sources: list[Source], days: Days | None) -> list[Source]:
        """Return the files to read for these days, and forget the days of any that have changed.

        Only a file that is known to be far from the days is left out. One that overlaps a near file
        is kept, because it may replace that file's listings.
        """
        self._stamps = {}
        known, self._known = self._known, {}
        for source in sources:
            before = known.get(source.path)
            self._stamps[source.path] = _stamp(source)
            if before and before[0] == self._stamps[source.path]:
                self._known[source.path] = before
        if days is None:
            return sources
        first, last = max(days[0], date.min + _MARGIN), min(days[1], date.max - _MARGIN)
        near = [(first - _MARGIN, last + _MARGIN)]
        near += [known[1:] for known in self._known.values() if _meet(known[1:], near[0])]
        reach = min(first for first, _ in near), max(last for _, last in near)
        far = {path for path, known in self._known.items() if not _meet(known[1:], reach)}
        self.skipped = bool(far)
        return [source for source in sources if source.path not in far]

    def save(self, spans: Mapping[str, Days]) -> None:
        """Add the days of the files that have been read, and write the cache if it changed."""
        self._known |= {p: (stamp, *d) for p, d in spans.items() if (stamp := self._stamps.get(p))}
        if self._file is None or self._known == self._saved:
            return
        text = json.dumps({"settings": self._settings, "files": self._known}, default=str)
        with suppress(OSError), replacing(self._file) as partial:
            partial.write_text(text)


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
