"""Look up the minutes that passengers need from one zone to another."""

from collections import defaultdict
from collections.abc import Iterable

from gate_opt.model.records import TransferTime

Types = tuple[str | None, str | None]  # the inbound flight's type, and the outbound's


class TransferTimes:
    """The table of transfer times. A row that names flight types wins over one that does not."""

    def __init__(self, rows: Iterable[TransferTime]) -> None:
        self._given: dict[Types, dict[tuple[str, str], float]] = defaultdict(dict)
        for row in rows:
            minutes = self._given[row.arrival_type, row.departure_type]
            minutes[row.from_zone, row.to_zone] = row.minutes
            minutes.setdefault((row.to_zone, row.from_zone), row.minutes)
        self._known: dict[Types, tuple[dict[tuple[str, str], float], float]] = {}

    def listed(self, types: Types) -> dict[tuple[str, str], float]:
        """Return the minutes of each pair of zones that the table has for these flight types."""
        return self._for(types)[0]

    def needed(self, types: Types, from_zone: str | None, to_zone: str | None) -> float:
        """Return the minutes between two zones. A stand without one needs the longest time."""
        minutes, longest = self._for(types)
        return minutes.get((from_zone or "", to_zone or ""), longest)

    def _for(self, types: Types) -> tuple[dict[tuple[str, str], float], float]:
        if types not in self._known:
            arrival, departure = types
            minutes: dict[tuple[str, str], float] = {}
            for named in dict.fromkeys(((None, None), (None, departure), (arrival, None), types)):
                minutes |= self._given.get(named, {})
            self._known[types] = minutes, max(minutes.values(), default=0.0)
        return self._known[types]
