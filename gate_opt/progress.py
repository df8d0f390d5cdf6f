"""Report a flow run's progress to any listeners, such as the command line's progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Announcement(NamedTuple):
    text: str
    done: int | None = None
    total: int | None = None


_listeners: list[Callable[[Announcement], None]] = []


def announce(text: str, done: int | None = None, total: int | None = None) -> None:
    for listener in _listeners:
        listener(Announcement(text, done, total))


@contextmanager
def listening(listener: Callable[[Announcement], None]) -> Iterator[None]:
    """Call the listener with each announcement that is made while the context is open."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
