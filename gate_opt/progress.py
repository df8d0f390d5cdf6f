"""Say what a run is doing, to whoever is listening. Nobody is, unless a command is running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Step(NamedTuple):
    text: str
    done: int | None = None
    total: int | None = None


_listeners: list[Callable[[Step], None]] = []


def announce(text: str, done: int | None = None, total: int | None = None) -> None:
    for listener in _listeners:
        listener(Step(text, done, total))


@contextmanager
def listening(listener: Callable[[Step], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
