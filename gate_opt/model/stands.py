"""Split stands. A position is a part of a stand, or a stand that has no parts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from gate_opt.model.records import Gate

Positions = Mapping[str, tuple[str, ...]]  # a tuple of ids for each stand's id


def positions_of(gates: Sequence[Gate]) -> Positions:
    """Return, for each stand, the positions that an aircraft on it occupies."""
    parts = defaultdict(list)
    for gate in gates:
        parts[gate.part_of].append(gate.gate_id)
    return {gate.gate_id: tuple(parts.get(gate.gate_id, [gate.gate_id])) for gate in gates}


def stands_sharing(gates: Sequence[Gate]) -> Positions:
    """Return, for each stand, those that have a position in common with it: itself first."""
    positions = positions_of(gates)
    return {
        gate.gate_id: tuple(
            dict.fromkeys((gate.gate_id, gate.part_of or gate.gate_id, *positions[gate.gate_id]))
        )
        for gate in gates
    }
