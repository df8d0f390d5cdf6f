"""Add, change and close the stands of an apron."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from gate_opt.model.records import Apron, Closure, Gate

Cells = Mapping[str, Any]  # new values for some fields of a `Gate`
_ALWAYS = (0, 2**33)  # instants, from 1970 until long after any schedule


def with_copies(apron: Apron, like: Sequence[str]) -> tuple[Apron, list[tuple[str, ...]]]:
    """Add a copy of each of these stands. Return the apron, and the ids of each copy.

    The copies of T7 are called T7+1, T7+2 and so on. A copy has its original's row of the gates
    file, rules and preferences, but no closure and no neighbour. A split stand is copied with its
    parts, whose ids follow its own. A copy of a part is a stand by itself.
    """
    by_id = {gate.gate_id: gate for gate in apron.gates}
    taken, new = set(by_id), list[Gate]()
    copies_of: dict[str | None, list[str]] = {}
    ids = []
    for gate_id in like:
        originals = [by_id[gate_id], *(gate for gate in apron.gates if gate.part_of == gate_id)]
        candidates = ([f"{gate.gate_id}+{n}" for gate in originals] for n in count(1))
        names = next(names for names in candidates if taken.isdisjoint(names))
        for gate, name in zip(originals, names, strict=True):
            new.append(gate._replace(gate_id=name, part_of=None if name == names[0] else names[0]))
            copies_of.setdefault(gate.gate_id, []).append(name)
        taken.update(names)
        ids.append(tuple(names))
    rules = tuple(
        rule._replace(
            gate_ids=(*rule.gate_ids, *(c for g in rule.gate_ids for c in copies_of.get(g, ())))
        )
        for rule in apron.rules
    )
    return apron._replace(gates=(*apron.gates, *new), rules=rules), ids


def with_changes(apron: Apron, changes: Mapping[str, Cells]) -> Apron:
    """Return the apron with new cells for some of its stands."""
    gates = tuple(gate._replace(**changes.get(gate.gate_id, {})) for gate in apron.gates)
    return apron._replace(gates=gates)


def with_closed(apron: Apron, gate_ids: Iterable[str]) -> Apron:
    """Return the apron with these stands closed at all times."""
    closures = (Closure(gate_id, *_ALWAYS) for gate_id in gate_ids)
    return apron._replace(closures=(*apron.closures, *closures))


def closed_for_good(apron: Apron) -> set[str]:
    """Return the stands that `with_closed` has closed at all times."""
    return {c.gate_id for c in apron.closures if (c.start, c.end) == _ALWAYS}
