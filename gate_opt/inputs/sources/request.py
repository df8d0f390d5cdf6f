"""A file that is being opened: what is wanted of it, and how it is refused."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Column, Table, Unreadable
from gate_opt.settings.airport import Settings

Opened = tuple[Table, Match]
_SPLIT = "Split it, and name the folder."


class Request(NamedTuple):
    """A file's name in messages, and the matcher of headers for the kind of input that it is."""

    file: str
    matcher: Matcher
    settings: Settings

    def table(
        self, form: str, match: Match, columns: Mapping[int, Column], rows: ArrayLike
    ) -> Table:
        """Return a table of the file, whose format is `form`, from its columns by their index."""
        named = {name: columns[place] for name, place in match.wanted.items()}
        account = Account(self.matcher.kind, self.file, form)
        table = Table(self.file, account, named, np.asarray(rows, np.int64))
        self.refuse_rows(len(table))
        return table

    def unreadable(
        self, problem: str, remedy: str = "Export it again.", row: int | None = None
    ) -> Unreadable:
        return Unreadable(Fault(problem, remedy, self.file, row))

    def refuse_rows(self, count: int) -> None:
        """Raise if `count` rows are more than this kind of file may have."""
        if count > (most := limits.rows(self.matcher.kind)):
            raise InputError(Fault(f"has more than the limit of {most:,} rows", _SPLIT, self.file))

    def refuse_size(self, size: int) -> None:
        """Raise if `size` bytes are more than a file may have."""
        if size > limits.FILE_BYTES:
            problem = f"is larger than the limit of {limits.FILE_BYTES // 1024**2:,} MB"
            raise InputError(Fault(problem, _SPLIT, self.file))
