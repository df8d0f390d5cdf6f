"""Terminal output: results go to stdout, and progress and errors to stderr.

Users' text is never interpreted as markup.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)
from rich.table import Table
from rich.text import Text

from gate_opt.progress import Announcement, listening

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNWRAPPED = 10_000  # the line width for a pipe or file, so that nothing wraps


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _UNWRAPPED
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=width)


def _text(value: object, style: str = "") -> Text:
    """Return the value as styled text, with its control characters escaped."""
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], str(value)), style)


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    _console(stderr).print(_text(text, style), soft_wrap=True)


def say_table(headers: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
    """Print a table without borders or trailing spaces."""
    table = Table(box=None, show_header=headers is not None, padding=(0, 0, 0, 2))
    for header in headers or ():
        table.add_column(_text(header), overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    console = _console()
    for line in console.render_lines(table, pad=False):
        words = Text.assemble(*((part.text, part.style or "") for part in line))
        words.rstrip()
        console.print(words, soft_wrap=True)


def say_json(value: dict[str, Any]) -> None:
    """Print the value as JSON. NumPy's scalars become Python's, and dates and paths become text."""
    print(json.dumps(value, default=lambda x: x.item() if hasattr(x, "item") else str(x), indent=2))


def fail(message: str, as_json: bool) -> None:
    """Print an error to stderr and, with `as_json`, also as JSON to stdout."""
    say(f"Error: {message}", "red", stderr=True)
    if as_json:
        say_json({"error": message})


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress as a live line on a terminal, or as one line per announcement in a log."""
    console = _console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}", markup=False),
    )
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=5,
        speed_estimate_period=120,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as display:
        task = display.add_task("Starting", total=None, left="")

        def show(announcement: Announcement) -> None:
            if announcement.total is not None:
                display.update(task, completed=announcement.done, total=announcement.total)
            elif display.tasks[0].total is not None:
                return  # While a count is shown, skip what has none, which would flood a log.
            display.update(task, description=announcement.text, left=(left := _left(display)))
            if not console.is_terminal:
                say(f"{announcement.text}  {left}".rstrip(), stderr=True)

        with listening(show):
            yield


def _left(display: Progress) -> str:
    """Return the progress count and the estimated time left, or "" if there is no total."""
    task = display.tasks[0]
    if task.total is None:
        return ""
    count, seconds = f"{task.completed:.0f}/{task.total:.0f}", task.time_remaining
    return count if not seconds else f"{count}, {seconds // 60:.0f}:{seconds % 60:02.0f} left"
