"""A file that is being opened: what is wanted of it, and how it is refused."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Column, Table, Unreadable
from gate_opt.settings.airport import Settings

_SPLIT = "Split it, and name the folder."


class Request(NamedTuple):
    """A file's name in messages, and the matcher of headers for the kind of input that it is."""

    file: str
    matcher: Matcher
    settings: Settings

    def table(
        self, form: str, match: Match, column_at: Callable[[int], Column], rows: ArrayLike
    ) -> Table:
        """Return a table of the wanted columns, which `column_at` reads by their index.

        `form` is the file's format, and `rows` has the row numbers that the user sees.
        """
        columns = {name: column_at(place) for name, place in match.wanted.items()}
        account = Account(self.matcher.kind, self.file, form)
        table = Table(self.file, account, columns, np.asarray(rows, np.int64), match)
        self.refuse_rows(len(table))
        return table

    def unreadable(
        self, problem: str, remedy: str = "Export it again.", row: int | None = None
    ) -> Unreadable:
        return Unreadable(Fault(problem, remedy, self.file, row))

    def refuse_rows(self, count: int) -> None:
        """Raise if `count` rows are more than this kind of file may have."""
        is_long = self.matcher.kind in ("schedule", "plan", "connections")
        most = limits.ROWS if is_long else limits.RULE_ROWS
        if count > most:
            raise InputError(Fault(f"has more than the limit of {most:,} rows", _SPLIT, self.file))

    def refuse_size(self, size: int) -> None:
        """Raise if `size` bytes are more than a file may have."""
        if size > limits.FILE_BYTES:
            problem = f"is larger than the limit of {limits.FILE_BYTES // 1024**2:,} MB"
            raise InputError(Fault(problem, _SPLIT, self.file))
