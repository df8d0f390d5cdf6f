"""Errors for bad input, which say what is wrong, where it is, and what to do about it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

_EXAMPLES = 3


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input."""

    problem: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None  # the line or sheet row that the user sees; from 1 in Parquet
    column: str | None = None  # the user's header
    value: str | None = None
    turn_id: str | None = None
    # The first and last day that the fault can affect; None if it could be any.
    days: tuple[date, date] | None = None
    skippable: bool = False  # whether leaving one row out of the schedule gets round it

    def touches(self, day: date) -> bool:
        return self.days is None or self.days[0] <= day <= self.days[1]

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.turn_id is None else f"turn {self.turn_id}",
            None if self.column is None else f"column {self.column!r}",
            None if self.value is None else f"value {self.value!r}",
        ]
        where = ", ".join(part for part in place if part)
        what = f"{self.problem}. {self.remedy}".strip()
        return f"{where}: {what}" if where else what


class InputError(ValueError):
    """The files or settings cannot be planned as they are. The message lists every fault."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults.removesuffix("."))
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        return "\n".join([f"{len(self.faults)} faults:", *(f"- {n}" for n in lines(self.faults))])


def lines(faults: Iterable[Fault]) -> list[str]:
    """Return a line for each fault, but only one for a fault that repeats down a column."""
    alike = defaultdict(list)
    for n, fault in enumerate(faults):
        kind = fault.file, fault.column, re.sub(r"\d+", "", fault.problem), fault.remedy
        alike[n if fault.row is None else kind].append((n, fault))
    told: list[tuple[int, str]] = []
    for group in alike.values():
        if len(group) <= _EXAMPLES:
            told += [(n, str(fault)) for n, fault in group]
            continue
        (n, first), *others = group
        rows = ", ".join(str(fault.row) for _, fault in others[:_EXAMPLES])
        rows += " and more" * (len(others) > _EXAMPLES)
        values = [
            repr(v) for v in dict.fromkeys(f.value for _, f in others) if v and v != first.value
        ]
        also = f", with values such as {', '.join(values[:_EXAMPLES])}" if values else ""
        told.append((n, f"{first} It is in {len(group):,} rows in all: also {rows}{also}."))
    return [line for _, line in sorted(told)]


def describe(error: Exception) -> str:
    """Return an error's message, prefixed with its type unless it is about bad input."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
