"""Find an unread column that would pair the movements otherwise than they were guessed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.listings import Listings
from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.tables.cells import is_nothing, plain, shown
from gate_opt.inputs.tables.table import Account, Array, Column, Table
from gate_opt.inputs.values.profile import Profile
from gate_opt.inputs.values.unread import stopping
from gate_opt.model.spelling import key

_SAMPLE = 2_000  # movements
_LEAST_JOINED = 0.7  # the share of its filled cells that a column of links pairs up
# Our column for each type of values that pairing goes by. Any other may be a turn's id.
_FLEET = ("aircraft_type", "airline")
_EVIDENCE = {name: name for name in ("registration", *_FLEET)} | {"stand": "logged_gate"}


class UnreadLinks:
    """The unread columns of the tables in which rows lack a registration and a turn id."""

    def __init__(self) -> None:
        self._columns: dict[str, dict[int, tuple[Column, Array]]] = defaultdict(dict)

    def add(self, table: Table) -> None:
        links = ({"registration", "turn_id"} - table.match.guessed) & table.columns.keys()
        if not table.account.unread or any(not table.columns[n].blank().any() for n in links):
            return
        for column in table.columns.values():
            if plain(column.header) in table.account.unread:
                self._columns[plain(column.header)][table.account.part] = column, table.rows

    def faults(
        self, movements: list[Movement], paired: Listings, accounts: list[Account]
    ) -> Iterator[Fault]:
        """Yield a fault for each column that matters. The movements are in order of time."""
        for header, columns in self._columns.items():
            account = accounts[min(columns)]
            own = (m for m in movements if m.part in columns and not (m.cancelled or m.faults))
            sample = [m for m in islice(own, _SAMPLE) if not (m.registration or m.turn_id)]
            for name in _readings(account.unread[header], account):
                groups = defaultdict(list)
                for movement in sample:
                    column, rows = columns[movement.part]
                    cell = column.cell(int(rows.searchsorted(movement.row)))
                    if name == "onward_flight" and not movement.arriving:
                        cell = movement.flight
                    if not is_nothing(cell):
                        groups[key(shown(cell))].append(movement)
                if _pairs_otherwise(list(groups.values()), paired, name):
                    yield from stopping(account, {header: name})
                    break


def _readings(profile: Profile, account: Account) -> list[str]:
    """Return the columns by which pairing goes that an unread one may be."""
    if known := [name for kind, name in _EVIDENCE.items() if profile.holds(kind)]:
        return [name for name in known[:1] if name not in account.columns]
    like_ids = all(re.search(r"\d|^\w{,3}$", word) for word in profile.words) and profile.varies
    if not like_ids or any(map(profile.holds, ("date", "flag", "terminal", "airport"))):
        return []
    return ["turn_id", "onward_flight"] if profile.holds("flight") else ["turn_id"]


def _pairs_otherwise(groups: list[list[Movement]], paired: Listings, name: str) -> bool:
    """Return whether the movements that share each value of a column contradict the turns."""
    came, left = paired.columns["arrival"].tolist(), paired.columns["departure"].tolist()
    turns = set(zip(came, left, strict=True))
    joined = [
        (one.instant, other.instant)
        for group in groups
        for one, other in pairwise(group)
        if one.arriving and not other.arriving
    ]
    if name in _FLEET:  # a type or an airline links nothing, but no turn has two
        leaves = [{m.instant for m in group if not m.arriving} for group in groups]
        until, listed = dict(turns), set().union(*leaves)
        return any(
            until.get(m.instant) in listed and until[m.instant] not in own
            for group, own in zip(groups, leaves, strict=True)
            for m in group
            if m.arriving
        )
    links = name != "turn_id" or 2 * len(joined) >= _LEAST_JOINED * sum(map(len, groups))
    return links and len(groups) > 1 and not turns.issuperset(joined)
