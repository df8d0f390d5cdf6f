"""Short hashes that tell whether a day would come out the same if it were planned again."""

import hashlib
from collections import namedtuple
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gate_opt.days.carry_over import handed_over
from gate_opt.model.problem import Problem
from gate_opt.model.records import Gate, Stay, Turn
from gate_opt.model.rulebook import named_by, values_of
from gate_opt.model.towing import tow_times

_CONTENT = Turn._fields.index("source_file")  # where a row was found does not change a plan
# A hash takes in a record's name and fields, so gates are hashed without the later ones.
_AsFirstReleased = namedtuple("Gate", Gate._fields[: Gate._fields.index("max_wingspan_m")])  # type: ignore[misc]


class Fingerprints(NamedTuple):
    inputs: str
    solver: str
    carry_over: str | None  # None if the day was planned alone


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def turn_fingerprint(turn: Turn) -> str:
    return digest(turn[:_CONTENT])


def carry_over_fingerprint(previous: Sequence[Stay], problem: Problem) -> str | None:
    if not problem.settings.solver.carry_over:
        return None
    return digest(sorted(map(outline, handed_over(previous, problem))))


def outline(stay: Stay) -> tuple[object, ...]:
    """What other stays have to keep clear of."""
    return stay.turn.turn_id, stay.start, stay.end, stay.turn.size or "", stay.gate_id or ""


def _newer_terms(problem: Problem) -> Iterator[object]:
    """Only those that are switched on, so that days from before them are not planned again."""
    settings = problem.settings
    if settings.weights.conflict:
        yield settings.delays.chance
    if settings.towing.enabled:
        yield settings.weights.tow, [tow_times(turn, settings.towing) for turn in problem.turns]
    limits = [(gate.max_wingspan_m, gate.max_length_m) for gate in problem.apron.gates]
    if any(map(any, limits)):
        yield limits, [(turn.wingspan_m, turn.length_m) for turn in problem.turns]
    if rules := problem.apron.rules:
        yield [rule._replace(source_file=None, source_row=None) for rule in rules]
        yield [[values_of(turn, name) for turn in problem.turns] for name in named_by(rules)]


def fingerprints(problem: Problem, previous: Sequence[Stay]) -> Fingerprints:
    settings, apron = problem.settings, problem.apron
    inputs = digest(
        settings.timezone,
        settings.buffer_seconds,
        settings.weights.model_dump(exclude={"change", "tow"}, exclude_defaults=True),
        [turn[:_CONTENT] for turn in problem.turns],
        tuple(_AsFirstReleased(*gate[: len(_AsFirstReleased._fields)]) for gate in apron.gates),
        [closure for closure in apron.closures if closure.start < problem.extent[1]],
        apron.neighbours,
        apron.preferences,
        [(i, problem.on_ground[i]) for i in sorted(problem.carried_over)],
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
