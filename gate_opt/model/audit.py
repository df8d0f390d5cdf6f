"""Hold anyone's plan, as rows of turn and gate, against a day's rules."""

from collections import defaultdict
from collections.abc import Container, Iterable
from typing import NamedTuple

from gate_opt.model.checker import Breach, check
from gate_opt.model.kpis import Kpis, score
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.model.wording import describe, place


class Audit(NamedTuple):
    broken: list[Notice]  # the code is the rule
    facts: list[Notice]  # broken by aircraft on the ground alone
    kpis: Kpis  # a turn with no row, or at an unknown gate, counts as temporary


def audit(
    problem: Problem,
    rows: Iterable[tuple[str, str | None, int | None]],
    on_other_days: Container[str] = (),
) -> Audit:
    """Rows are (turn id, gate id, arrival if known). Those of other days are passed over."""
    placed, broken = _match(problem, rows, on_other_days)
    for i, turn in enumerate(problem.turns):
        if i not in placed:
            message = f"{problem.name(turn)} is missing from the plan"
            broken.append(Notice("missing_turn", message, turn.turn_id))
    plan = tuple(placed.get(i) for i in range(len(problem.turns)))
    breaches, facts = check(problem, plan)

    def worded(breach: Breach) -> Notice:
        return Notice(breach.rule, describe(problem, breach), breach.turn.turn_id, breach.gate_id)

    known = tuple(gate_id if gate_id in problem.gates else None for gate_id in plan)
    return Audit([*broken, *map(worded, breaches)], [*map(worded, facts)], score(problem, known))


def _match(
    problem: Problem,
    rows: Iterable[tuple[str, str | None, int | None]],
    on_other_days: Container[str],
) -> tuple[dict[int, str | None], list[Notice]]:
    """Where an id repeats within the day, the arrival decides or, without one, the rows' order."""
    with_id = defaultdict(list)
    for i, turn in enumerate(problem.turns):
        with_id[turn.turn_id].append(i)
    placed: dict[int, str | None] = {}
    broken = []
    for turn_id, gate_id, arrival in rows:
        candidates = with_id[turn_id]
        if arrival is not None and (len(candidates) > 1 or turn_id in on_other_days):
            candidates = [i for i in candidates if problem.turns[i].arrival == arrival]
        if not candidates:
            if turn_id not in on_other_days:
                message = f"{turn_id} is not in the schedule for {problem.day}"
                broken.append(Notice("unknown_turn", message, turn_id, gate_id))
            continue
        i = next((i for i in candidates if i not in placed), candidates[-1])
        if placed.setdefault(i, gate_id) != gate_id:
            message = f"{turn_id} is listed at both {place(placed[i])} and {place(gate_id)}"
            broken.append(Notice("listed_twice", message, turn_id, gate_id))
    return placed, broken
