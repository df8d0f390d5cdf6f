"""Find the rows of the rules file that apply to a turn, and how much each binds a stay."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from gate_opt.model.aircraft import codes_for
from gate_opt.model.identity import flight_key
from gate_opt.model.records import PLAIN_FIELDS, StandRule, Stay, Turn

# The columns that every turn has, each with the fields that hold it. Any other column is read only
# if a rule names it.
FIELDS = {
    name: (name,)
    for name in (
        *Turn._fields[Turn._fields.index("arrival_type") : Turn._fields.index("source_file")],
        *("turn_id", "origin", "destination", "service_type", "wingspan_m", "length_m"),
        *PLAIN_FIELDS,
    )
} | {
    "flight": ("arrival_flight", "departure_flight"),
    "flight_type": ("arrival_type", "departure_type"),
    "other_airport": ("origin", "destination"),
}


@lru_cache(maxsize=4096)
def columns_of(as_json: str | None) -> dict[str, list[str]]:
    """Parse a rule's `conditions` or a turn's `rule_columns`. Do not change the cached result."""
    return json.loads(as_json or "{}")


def as_json(columns: dict[str, list[str]]) -> str:
    return json.dumps(columns, ensure_ascii=False, sort_keys=True)


def named_by(rules: Iterable[StandRule]) -> tuple[str, ...]:
    """Return the columns of the schedule that the rules file's conditions name."""
    conditions = (rule.conditions for rule in rules if rule.rule != "preference")
    return tuple(dict.fromkeys(name for each in conditions for name in columns_of(each)))


def preference(
    airline: str, terminal: str | None, gate_id: str | None, penalty: float
) -> StandRule:
    """Return the rule that charges the airline at the gate or, if none is named, the terminal."""
    gate_ids, terminals = ((gate_id,), ()) if gate_id else ((), (terminal or "",))
    conditions = as_json({"airline": [airline]})
    return StandRule("preference", gate_ids, terminals, conditions, penalty=penalty)


def preference_rows(rules: Iterable[StandRule]) -> list[dict[str, object]]:
    """Return the preferences among the rules, as their file and their table have them."""
    return [
        {
            "airline": columns_of(rule.conditions)["airline"][0],
            "terminal": next(iter(rule.terminals), None),
            "gate_id": next(iter(rule.gate_ids), None),
            "penalty": rule.penalty,
        }
        for rule in rules
        if rule.rule == "preference"
    ]


def values_of(turn: Turn, column: str) -> list[str]:
    """Return the turn's values in a column. There are two if its flights differ in it."""
    if (carried := columns_of(turn.rule_columns).get(column)) is not None:
        return carried
    cells = (getattr(turn, name) for name in FIELDS.get(column, ()))
    return [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells if cell is not None]


def with_columns_of(turn: Turn, other: Turn) -> Turn:
    """Fill in the turn's blank rule columns from another listing of the same turn."""
    own, others = (columns_of(each.rule_columns) for each in (turn, other))
    columns = {name: values for name, values in others.items() if name not in FIELDS} | own
    names = ("origin", "destination", "service_type", *PLAIN_FIELDS)
    kept = {name: getattr(other, name) for name in names if getattr(turn, name) is None}
    return turn._replace(**kept, rule_columns=as_json(columns) if columns else None)


@lru_cache(maxsize=16_384)
def comparable(column: str, value: str) -> str:
    """Return the value in a standard spelling, so that a rule and a turn can be compared."""
    if column.endswith("flight") or column == "registration":
        return flight_key(value) or value
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split())


def _with_other_codes(column: str, values: list[str]) -> list[str]:
    """Add the equivalent IATA and ICAO codes to aircraft types. Other values are unchanged."""
    if column != "aircraft_type":
        return values
    return [code for value in values for code in codes_for(value) if code]


class Rulebook:
    """Finds the rules that apply to a turn. Sets of rules are bit masks, which is quick."""

    def __init__(self, rules: Sequence[StandRule]) -> None:
        self._rules, self._known = rules, dict[Turn, tuple[StandRule, ...]]()
        self._testing: dict[str, int] = defaultdict(int)  # the rules that test each column
        # The rules that accept each column's value.
        self._accepting: dict[tuple[str, str], int] = defaultdict(int)
        for n, rule in enumerate(rules):
            for column, values in columns_of(rule.conditions).items():
                self._testing[column] |= 1 << n
                for value in values:
                    self._accepting[column, comparable(column, value)] |= 1 << n

    def applying(self, turn: Turn) -> tuple[StandRule, ...]:
        """Return the rules whose conditions the turn meets."""
        if not self._rules:
            return ()
        if turn not in self._known:
            failed = 0
            for column, testing in self._testing.items():
                passed = 0
                for value in _with_other_codes(column, values_of(turn, column)):
                    passed |= self._accepting.get((column, comparable(column, value)), 0)
                failed |= testing & ~passed
            self._known[turn] = tuple(r for n, r in enumerate(self._rules) if not failed >> n & 1)
        return self._known[turn]

    def binding(self, stay: Stay) -> Iterator[tuple[StandRule, float]]:
        """Yield each rule that binds the stay, with the stay's share of its penalty."""
        parts = {None: stay.share, "arrival": stay.lands, "departure": stay.takes_off}
        for rule in self.applying(stay.turn):
            if part := parts[rule.applies_to]:
                yield rule, part
