"""What advice chooses among: the kinds of stand to add, and the conversions of existing stands."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gate_opt.inputs.tables.spellings import names_text
from gate_opt.model.aircraft import size_of, widest
from gate_opt.model.problem import Problem
from gate_opt.model.records import SIZES, Apron, Gate, Turn
from gate_opt.model.scoring.kpis import highest_cost
from gate_opt.report.headline import likes_text
from gate_opt.studies.stands import with_changes, with_copies

_LABELLED = ("arrival_type", "departure_type", "body", "airline", "size")
_TIE_BREAKERS = dict.fromkeys(("activation_cost", "service_cost", "distance_m"), 0.0)


class Conversion(NamedTuple):
    gate_id: str
    change: str  # a description, worded alike for every stand that it can be made to
    cells: dict[str, Any]  # the fields of the `Gate` that change


class Variant(NamedTuple):
    """The airport with some new stands or with one conversion. The default changes nothing."""

    added: tuple[int, ...] = ()  # sorted indices into `Options.kinds`, one for each new stand
    conversion: int | None = None  # an index into `Options.conversions`

    def contains(self, other: "Variant") -> bool:
        """Return whether this makes all of the other's changes, so that its plans hold here."""
        converts = other.conversion in (None, self.conversion)
        return converts and Counter(other.added) <= Counter(self.added)


class Options(NamedTuple):
    """The kinds of stand that can be added, and the conversions that can be made."""

    kinds: tuple[str, ...]  # the id of an existing stand of each kind
    conversions: tuple[Conversion, ...]

    def name(self, variant: Variant) -> str:
        """Return a short description of the variant."""
        if variant.conversion is not None:
            conversion = self.conversions[variant.conversion]
            return f"{conversion.gate_id} to {conversion.change}"
        return likes_text([self.kinds[kind] for kind in variant.added]) or "as it is"

    def applied(self, variant: Variant, apron: Apron) -> Apron:
        """Return the apron with the variant's new stands or its conversion."""
        if variant.conversion is not None:
            conversion = self.conversions[variant.conversion]
            return with_changes(apron, {conversion.gate_id: conversion.cells})
        return with_copies(apron, [self.kinds[kind] for kind in variant.added])[0]


def options_for(days: Sequence[Problem], without_ties: bool) -> Options:
    """Return the options. Of stands that differ only in name, one represents them all.

    With `without_ties`, stands that differ only in cost and walk count as alike too, and the
    cheapest represents them.
    """
    apron, turns = days[0].apron, [turn for day in days for turn in day.turns]
    special = set().union(*map(special_stands, days))
    special.update(closure.gate_id for day in days for closure in day.apron.closures)
    ignored: dict[str, Any] = dict(_TIE_BREAKERS) if without_ties else {}
    # A terminal matters to turns that name one, and as a zone for transfers.
    if not any(turn.terminal for turn in turns) and not any(day.transfers for day in days):
        ignored["terminal"] = None
    kinds: dict[Hashable, str] = {}
    convertible: dict[Hashable, Gate] = {}
    # Parts come last, so that a further copy of one never changes the ids of whole stands' copies.
    for gate in sorted(_cheapest_first(days[0]), key=lambda gate: gate.part_of is not None):
        kind = _kind(gate, apron, ignored)
        kinds.setdefault(kind, gate.gate_id)
        # Pins, neighbours, parts and closures set a stand apart when it is converted, not copied.
        convertible.setdefault(gate.gate_id if gate.gate_id in special else kind, gate)
    labels = {name: _labels(turns, name) for name in _LABELLED}
    conversions = (c for gate in convertible.values() for c in _conversions(gate, labels))
    return Options(tuple(kinds.values()), tuple(conversions))


def special_stands(day: Problem) -> set[str]:
    """Return the stands with a pin, a neighbour rule, or a position shared with another."""
    special = {gate_id for gate_id, shared in day.sharing.items() if len(shared) > 1}
    special.update(turn.pinned_gate for turn in day.turns if turn.pinned_gate)
    return special.union(*((rule.gate_id, rule.other_gate_id) for rule in day.apron.neighbours))


def stand_text(gate: Gate) -> str:
    """Describe a stand, as in `contact stand; terminal T; arrival types D, I; max size E`."""
    cells = (
        f"{name.replace('_', ' ')} {names_text(cell, 8) if isinstance(cell, tuple) else cell}"
        for name, cell in gate._asdict().items()
        if cell and name not in ("gate_id", "kind", *_TIE_BREAKERS)
    )
    return "; ".join((f"{gate.kind} stand", *cells))


def _kind(gate: Gate, apron: Apron, ignored: dict[str, Any]) -> Hashable:
    """Return a value that is the same for stands whose copies would be the same.

    `ignored` has the fields that do not count, each with a value to overwrite it.
    """
    return (
        gate._replace(gate_id="", part_of=None, **ignored),
        # Preferences that differ only in their stand count as one.
        tuple(r._replace(gate_ids=(), terminals=()) for r in apron.rules if r.names(gate)),
        tuple(_kind(part, apron, ignored) for part in apron.gates if part.part_of == gate.gate_id),
    )


def _cheapest_first(day: Problem) -> list[Gate]:
    """Sort the stands by what their cost and walk add to the objective.

    Each stand is taken to get an equal share of the turns.
    """
    gates, weights = day.apron.gates, day.settings.weights
    per_cost = weights.cost / (highest_cost(day) or 1)
    per_metre = weights.walk / (len(gates) * max(gate.distance_m for gate in gates) or 1)
    turns = len(day.turns) / len(gates)
    return sorted(
        gates,
        key=lambda g: (
            per_cost * (g.activation_cost + turns * g.service_cost) + per_metre * g.distance_m
        ),
    )


def _labels(turns: Iterable[Turn], field: str) -> list[str]:
    """Return the distinct values that the turns have in this field."""
    return sorted({getattr(turn, field) for turn in turns} - {None})


def _conversions(gate: Gate, labels: dict[str, list[str]]) -> Iterator[Conversion]:
    """Yield each single change that lets the stand accept another label of the schedule."""

    def also(change: str, label: str, *lists: str) -> Iterator[Conversion]:
        """Yield the conversion that adds the label to these lists, if each excludes it."""
        accepted = [getattr(gate, name) for name in lists]
        if all(listed and label not in listed for listed in accepted):
            widened = (tuple(sorted((*listed, label))) for listed in accepted)
            yield Conversion(gate.gate_id, change, dict(zip(lists, widened, strict=True)))

    for label in labels["arrival_type"]:
        yield from also(f"also take {label} arrivals", label, "arrival_types")
    for label in labels["departure_type"]:
        yield from also(f"also take {label} departures", label, "departure_types")
        if label in labels["arrival_type"]:
            both = f"also take {label} arrivals and departures"
            yield from also(both, label, "arrival_types", "departure_types")
    for label in labels["body"]:
        yield from also(f"also take body {label}", label, "body")
    for label in labels["airline"]:
        yield from also(f"also take airline {label}", label, "airlines")
    yield from _one_size_more(gate, labels["size"])


def _one_size_more(gate: Gate, sizes: Sequence[str]) -> Iterator[Conversion]:
    """Yield the conversion that raises the stand's limits to the next size letter, if useful.

    The limits are those on size letter and on wingspan.
    """
    by_wingspan = size_of(gate.max_wingspan_m - 0.01) if gate.max_wingspan_m else SIZES[-1]
    size = min(gate.max_size or SIZES[-1], by_wingspan, max(gate.size_letters or SIZES))
    if not sizes or size == SIZES[-1]:
        return
    larger, cells = SIZES[SIZES.index(size) + 1], dict[str, Any]()
    if gate.max_size and gate.max_size < larger:
        cells["max_size"] = larger
    if gate.max_wingspan_m and gate.max_wingspan_m < widest(larger):
        cells["max_wingspan_m"] = widest(larger)
    if gate.size_letters and larger not in gate.size_letters:
        cells["size_letters"] = (*gate.size_letters, larger)
    if larger in sizes or "max_wingspan_m" in cells:
        yield Conversion(gate.gate_id, f"also take size {larger}", cells)
