"""Resolve the gate and terminal names that other files use."""

import re
from collections.abc import Iterable

from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain, text
from gate_opt.inputs.tables.spellings import closest
from gate_opt.inputs.values.labels import bracketed


class Directory:
    """Finds the gate or terminal that another file means: a1 is A1, and 7 is 007 if no other."""

    def __init__(self, what: str, names: Iterable[str] | None) -> None:
        """Index the names. If they are None, as without a gates file, any name is accepted."""
        self._what = what
        self.names = None if names is None else set(names)
        self._loosely: dict[str, list[str]] = {}
        for known in self.names or ():
            self._loosely.setdefault(self._spelling(known), []).append(known)

    def find(self, cell: Cell) -> str | None:
        """Return the name that the cell means, or None if it is blank. Raise if unknown."""
        written = text(cell)
        if written is None or (self.names is not None and written in self.names):
            return written
        if filled(cell) is None or self.names is None:
            return filled(cell)
        if len(same := self._loosely.get(self._spelling(written), [])) == 1:
            return same[0]
        if (part := bracketed(written, self.names.__contains__)) != written:
            return part
        close = closest(written, sorted(self.names), 0.8)
        remedy = f"Did you mean {close}?" if close else "Correct it, or add it to the gates."
        raise BadCell(f"is not a {self._what} in the gates file", remedy)

    def _spelling(self, written: str) -> str:
        """Return a name without case, a terminal's T, or a number's leading zeros and final .0."""
        name = plain(written).casefold()
        if self._what == "terminal":
            name = re.sub(r"^(terminal ?|t ?(?=\d))", "", name)
        return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", name)
