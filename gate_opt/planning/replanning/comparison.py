"""Compare a drafted day with its published self, field by field, and say what has changed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gate_opt.hashes import digest
from gate_opt.model.identity import PLANNED_FIELDS, differing_fields, paired
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Gate, Turn
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.settings.airport import Settings

_NAMED = 3  # differences; any more are only counted
_WHERE_IT_RUNS = {"threads", "runner", "dask_address"}


class Difference(NamedTuple):
    text: str
    # A correction to the day's traffic or closures leaves its other turns where they are. Other
    # stands, rules or weights make it another problem, which is planned afresh.
    is_correction: bool


def differences(published: PublishedRun, new: Problem) -> list[Difference]:
    """Return how the day's inputs differ from those that its published plan was made from."""
    old = published.problem
    settings = _changed_settings(_problem_settings(old), _problem_settings(new))
    corrections = [*_changed_turns(old, new), *_changed_closures(old, new)]
    if _connections(old) != _connections(new):
        corrections.append("the connections have changed")
    if _rejected(old) != _rejected(new):
        corrections.append("other rows are left out as faulty")
    if _later_arrivals_differ(published, new):
        corrections.append("the arrivals after midnight have changed")
    return [
        *(Difference(text, False) for text in (*settings, *_changed_apron(old, new))),
        *(Difference(text, True) for text in corrections),
    ]


def solver_differences(old: Settings, new: Settings) -> list[Difference]:
    """Return how the settings of the search differ."""
    changed = _changed_settings(_solver_settings(old), _solver_settings(new))
    return [Difference(text, False) for text in changed]


def differences_text(found: Sequence[Difference]) -> str:
    """Name the first few differences, and count the others."""
    text = "; ".join(difference.text for difference in found[:_NAMED])
    return text if len(found) <= _NAMED else f"{text}; and {len(found) - _NAMED:,} more changes"


def input_fingerprint(problem: Problem) -> str:
    """Hash all that a day is planned from, for results that are stored without their inputs."""
    apron = problem.apron._replace(closures=tuple(_closures_met(problem)))
    return digest(
        _problem_settings(problem),
        [_planned_cells(turn) for turn in problem.turns],
        [list(map(_without_source, records)) for records in apron],
        sorted(problem.on_ground.items()),
        [(_planned_cells(hold.turn), *hold[1:]) for hold in problem.holds],
        _rejected(problem),
        _connections(problem),
        later_arrivals_fingerprint(problem),
    )


def solver_fingerprint(settings: Settings) -> str:
    return digest(_solver_settings(settings))


def later_arrivals_fingerprint(problem: Problem) -> str | None:
    """Hash the arrivals and closures that the day looks ahead to, which no table stores."""
    if not (ahead := problem.ahead):
        return None
    turns = [_planned_cells(turn) for turn in ahead.turns]
    return digest(turns, [tuple(closure) for closure in ahead.closures], ahead.forecast)


def _later_arrivals_differ(published: PublishedRun, new: Problem) -> bool:
    """Compare the later arrivals by their hash or, for a run without one, by their numbers."""
    if published.later_arrivals:
        return published.later_arrivals != later_arrivals_fingerprint(new)
    counts = (len(new.ahead.turns), new.ahead.forecast) if new.ahead else (0, 0)
    return counts != (published.kpis["look_ahead_turns"], published.kpis["forecast_turns"])


def _planned_cells(turn: Turn) -> dict[str, Any]:
    """Return the fields that a plan goes by. Blank ones are left out, so a new one changes none."""
    cells = {name: getattr(turn, name) for name in PLANNED_FIELDS}
    return {name: cell for name, cell in cells.items() if cell is not None}


def _problem_settings(problem: Problem) -> dict[str, Any]:
    """Return the settings that decide which plan is best, by their dotted names."""
    settings = problem.settings
    values = settings.model_dump(
        include={"timezone", "buffer_minutes", "buffers", "weights", "delays", "towing"}
    )
    values["solver"] = settings.solver.model_dump(include={"carry_over", "look_ahead_hours"})
    del values["weights"]["change"]
    if not settings.weights.conflict:
        del values["delays"]
    if problem.has_lanes:
        values["lane_minutes"] = settings.lane_minutes
    else:
        del values["weights"]["lane"]
    if not problem.transfers:
        del values["weights"]["transfer"], values["weights"]["missed"]
    if not settings.towing.enabled:
        del values["weights"]["tow"]
        values["towing"] = {"enabled": False}
    return dict(_dotted(values))


def _solver_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings of the search that can change its result, by their dotted names."""
    values = settings.solver.model_dump(exclude={*_WHERE_IT_RUNS, "first_seed"})
    return dict(_dotted({"solver": values | {"seeds": settings.solver.seed_list}}))


def _dotted(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in sorted(values.items()):
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _changed_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for name in sorted(old.keys() | new.keys(), key=lambda name: (name not in old, name)):
        was, now = old.get(name, "unset"), new.get(name, "unset")
        if was != now:
            yield f"{name} was {was} and is {now}"


def _changed_turns(old: Problem, new: Problem) -> Iterator[str]:
    counterparts = paired(old.turns, new.turns)
    for i, turn in enumerate(new.turns):
        if i not in counterparts:
            yield f"turn {turn.turn_id} is new"
        elif names := differing_fields(old.turns[counterparts[i]], turn):
            yield f"turn {turn.turn_id} has another {', '.join(names)}"
    kept = set(counterparts.values())
    yield from (f"turn {turn.turn_id} is gone" for k, turn in enumerate(old.turns) if k not in kept)


def _closures_met(problem: Problem) -> list[Closure]:
    return [closure for closure in problem.apron.closures if closure.start < problem.extent[1]]


def _changed_closures(old: Problem, new: Problem) -> Iterator[str]:
    was, now = set(_closures_met(old)), set(_closures_met(new))
    for closure in sorted(was ^ now):
        state = "closed" if closure in now else "no longer closed"
        yield f"stand {closure.gate_id} is {state} {new.span(closure.start, closure.end)}"


def _changed_apron(old: Problem, new: Problem) -> Iterator[str]:
    """Yield each stand that differs, and each kind of rule whose rows do."""
    yield from (f"stand {gate_id} is gone" for gate_id in old.gates if gate_id not in new.gates)
    # Zones and the times between them matter only to passengers who change flights.
    unused = () if new.transfers else ("zone", "transfer_times")
    fields = [name for name in Gate._fields if name not in unused]
    for gate_id, gate in new.gates.items():
        if (was := old.gates.get(gate_id)) is None:
            yield f"stand {gate_id} is new"
        elif names := [name for name in fields if getattr(was, name) != getattr(gate, name)]:
            yield f"stand {gate_id} has another {', '.join(names)}"
    for kind in sorted({*new.apron._fields} - {"gates", "closures", "connections", *unused}):
        before, after = (Counter(map(_without_source, getattr(p.apron, kind))) for p in (old, new))
        if before != after:
            yield f"the {kind} have changed"


def _without_source(record: Any) -> tuple[Any, ...]:
    """Return a record's cells, apart from the file and the row in which it was found."""
    return tuple(cell for name, cell in record._asdict().items() if not name.startswith("source_"))


def _connections(problem: Problem) -> list[tuple[object, ...]]:
    """Return the day's transfers, with the zone of each arrival that an earlier day placed."""
    return [
        (inbound.key, outbound.key, passengers, problem.zone_of(gate_id))
        for inbound, outbound, passengers, gate_id in problem.transfers
    ]


def _rejected(problem: Problem) -> list[tuple[str, str, str]]:
    return sorted((f.turn_id or "", f.column or "", f.value or "") for f in problem.rejected)
