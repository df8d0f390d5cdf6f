"""Fingerprints, which tell whether a day would come out the same if it were planned again.

They are stored, so the same day must have the same hashes in every release. A new field or setting
belongs in `_newer_terms`, where it counts only if it is in use.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gate_opt.hashes import TURN_FIELDS, Labelled, digest, field_values
from gate_opt.model.aircraft import codes_for
from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.model.rulebook import columns_of, named_by, values_of
from gate_opt.model.towing import Place, Towed, tow_times
from gate_opt.planning.days.carry_over import handed_over

_GATE = (
    *("gate_id", "terminal", "kind", "arrival_types", "departure_types", "body", "aircraft_types"),
    *("airlines", "max_size", "activation_cost", "service_cost", "distance_m"),
)
_LATER_TURN = (
    *TURN_FIELDS,
    *("unpaired", "origin", "destination", "service_type", "wingspan_m", "length_m"),
    *("rule_columns", "buffer_minutes"),
)
_CLOSURE = ("gate_id", "start", "end")
_NEIGHBOURS = ("gate_id", "other_gate_id", "min_size", "other_min_size")
_PREFERENCE = ("airline", "terminal", "gate_id", "penalty")
_RULE = (
    *("rule", "gate_ids", "terminals", "conditions", "applies_to", "penalty", "note"),
    *("source_file", "source_row"),  # always hashed as None
)


class Fingerprints(NamedTuple):
    inputs: str
    solver: str
    carry_over: str | None  # None if the day was planned alone


def fingerprints(problem: Problem, previous: Sequence[Stay]) -> Fingerprints:
    """Hash the day's inputs, its solver settings, and what the plan before it hands over."""
    settings, apron = problem.settings, problem.apron
    inputs = digest(
        settings.timezone,
        settings.buffer_seconds,
        settings.weights.model_dump(exclude={"change", "tow"}, exclude_defaults=True),
        [field_values(turn, TURN_FIELDS) for turn in problem.turns],
        tuple(Labelled("Gate", gate, _GATE) for gate in apron.gates),
        [Labelled("Closure", c, _CLOSURE) for c in apron.closures if c.start < problem.extent[1]],
        tuple(Labelled("Neighbours", rule, _NEIGHBOURS) for rule in apron.neighbours),
        tuple(Labelled("Preference", rule, _PREFERENCE) for rule in apron.preferences),
        [(i, _place(problem.on_ground[i])) for i in sorted(problem.carried_over)],
        [(h.turn.turn_id, h.start, h.end, h.turn.size, h.gate_id) for h in problem.holds],
        sorted((f.problem, f.column or "", f.value or "") for f in problem.rejected),
        *_newer_terms(problem),
    )
    # Defaults are left out, so that a release that adds a setting does not re-plan every day.
    unrelated = {"threads", "runner", "dask_address", "seeds", "first_seed"}
    search = settings.solver.model_dump(exclude=unrelated, exclude_defaults=True)
    return Fingerprints(
        inputs,
        digest(settings.solver.seed_list, search),
        carry_over_fingerprint(previous, problem),
    )


def carry_over_fingerprint(previous: Sequence[Stay], problem: Problem) -> str | None:
    """Hash the stays of the plan before that the day depends on."""
    if not problem.settings.solver.carry_over:
        return None
    return digest(sorted(map(outline, handed_over(previous, problem))))


def outline(stay: Stay) -> tuple[object, ...]:
    """Return the fields of a stay that can affect other stays, for hashing."""
    turn = stay.turn
    own_buffer = () if turn.buffer_minutes is None else (turn.buffer_minutes,)
    return turn.turn_id, stay.start, stay.end, turn.size or "", stay.gate_id or "", *own_buffer


def _place(place: Place) -> object:
    """Return a place in the form in which it is hashed."""
    return Labelled("Towed", place, ("gates", "tows")) if isinstance(place, Towed) else place


def _newer_terms(problem: Problem) -> Iterator[object]:
    """Yield the terms that later releases added, but only if in use, so that old hashes hold."""
    settings = problem.settings
    if settings.weights.conflict:
        yield settings.delays.chance
    if settings.towing.enabled:
        yield settings.weights.tow, [tow_times(turn, settings.towing) for turn in problem.turns]
    limits = [(gate.max_wingspan_m, gate.max_length_m) for gate in problem.apron.gates]
    if any(map(any, limits)):
        yield limits, [(turn.wingspan_m, turn.length_m) for turn in problem.turns]
    for name in ("part_of", "max_stay_minutes", "size_letters"):
        if any(cells := [getattr(gate, name) for gate in problem.apron.gates]):
            yield name, cells
    listed = {code for gate in problem.apron.gates for code in gate.aircraft_types}
    listed.update(
        c for r in problem.apron.rules for c in columns_of(r.conditions).get("aircraft_type", ())
    )
    types = {turn.aircraft_type for turn in problem.turns}
    if others := sorted(code for code in listed if any(code in codes_for(t) - {t} for t in types)):
        yield "other codes", others
    turns = (*problem.turns, *(hold.turn for hold in problem.holds))
    buffers = [settings.buffer_of(turn.size, turn.buffer_minutes) for turn in turns]
    if set(buffers) - {settings.buffer_seconds}:
        yield "buffers", buffers
    if rules := problem.apron.rules:
        unplaced = (rule._replace(source_file=None, source_row=None) for rule in rules)
        yield [Labelled("StandRule", rule, _RULE) for rule in unplaced]
        yield [[values_of(turn, name) for turn in problem.turns] for name in named_by(rules)]
    if ahead := problem.ahead:
        yield "ahead", settings.solver.look_ahead_hours, ahead.forecast
        yield [field_values(turn, _LATER_TURN) for turn in ahead.turns]
        yield [Labelled("Closure", closure, _CLOSURE) for closure in ahead.closures]
