"""A solve's time and threads. Work is counted in iterations; a deadline only cuts it short."""

import math
import os
import threading
import time
from contextvars import ContextVar

from gate_opt.settings.solver import Solver

# This is set in the threads of a solve, so that interrupting the waiting thread ends them too.
cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class Deadline:
    """A moment to stop at. It records whether it cut any work short, as a repeat may differ."""

    def __init__(
        self, seconds: float = math.inf, parent: "Deadline | None" = None, speculative: bool = False
    ) -> None:
        """Start a deadline `seconds` from now, which also ends when its `parent` does.

        Work that it cuts short is recorded in the parent too, unless it is `speculative`.
        """
        self._started = time.perf_counter()
        self._seconds = seconds
        self._parent = parent
        self._speculative = speculative
        self._cancelled = cancelled.get()
        self.cut_short = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Return the seconds left, which are none once the solve is cancelled."""
        if self._cancelled is not None and self._cancelled.is_set():
            return 0.0
        own = max(0.0, self._seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    def share(self, fraction: float) -> "Deadline":
        """Return a deadline for one step, at this fraction of the time that is left."""
        return Deadline(self.remaining * fraction, self)

    def end(self) -> None:
        """Make the time run out now, for this deadline and for those that were made from it."""
        self._seconds = 0.0

    def stops(self, needed: float = 0.0) -> bool:
        """Return whether at most `needed` seconds remain, and if so record work as cut short.

        Ask only when work is left.
        """
        if self.remaining > needed:
            return False
        self.record_cut_short()
        return True

    def record_cut_short(self) -> None:
        """Record that work was left undone, here and in the parent, unless it is speculative."""
        self.cut_short = True
        if self._parent is not None and not self._speculative:
            self._parent.record_cut_short()


def thread_count(settings: Solver) -> int:
    """Return how many threads to use, which by default is every core available."""
    if settings.threads:
        return settings.threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
