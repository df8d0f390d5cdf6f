"""Turn a planned day into the rows of the published tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from zoneinfo import ZoneInfo

from attrs import asdict

from gate_opt.database.connection import Row
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay, Turn
from gate_opt.model.rulebook import preference_rows
from gate_opt.model.rules import refusing
from gate_opt.model.scoring import transfers
from gate_opt.model.solution import SeedResult
from gate_opt.model.timekeeping import local_time
from gate_opt.model.towing import ends_of, stays_of, tows_of
from gate_opt.planning.replanning import comparison
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.moves import PlanChange

TURN_TIMES = ("arrival", "departure", "actual_arrival", "actual_departure")
_VERSION = version("gate-opt")


def time_cells(zone: ZoneInfo, **instants: int | None) -> Row:
    """Return a wall-clock cell `NAME_time` and a cell `NAME_utc` for each instant given."""
    row: Row = {}
    for name, instant in instants.items():
        if instant is not None:
            row[f"{name}_time"] = local_time(instant, zone)
            row[f"{name}_utc"] = instant * 1_000_000  # microseconds, as a TIMESTAMP is stored
    return row


def turn_cells(turn: Turn, zone: ZoneInfo) -> Row:
    """Return a turn's fields as cells, with its category and its times in both forms."""
    cells = turn._asdict()
    times = time_cells(zone, **{name: cells[name] for name in TURN_TIMES})
    arrival, departure = turn.scheduled
    times |= time_cells(zone, scheduled_arrival=arrival, scheduled_departure=departure)
    return {**cells, **times, "category": turn.category}


def _fixed_by(problem: Problem, i: int) -> str | None:
    """Return why turn `i` could not be moved, as `assignments.fixed_by` has it, or None."""
    if i in problem.ordered:
        return "tow"
    if i in problem.on_ground:
        return "carried_over" if i in problem.carried_over else "arrived"
    return "pin" if i in problem.fixed else None


def _assignments(checked: CheckedPlan, turns: list[Row]) -> Iterator[Row]:
    """Yield a row of the table `assignments` for each turn."""
    problem = checked.problem
    so_far: Counter[str | None] = Counter()
    for i, (turn, place) in enumerate(zip(turns, checked.plan, strict=True)):
        gate_id, departure_gate_id = ends_of(place)
        so_far[gate_id] += 1
        reason, text = checked.reasons.get(i, (None, None))
        yield turn | {
            "gate_id": gate_id,
            "terminal": None if gate_id is None else problem.gates[gate_id].terminal,
            "sequence": None if gate_id is None else so_far[gate_id],
            "carried_over": i in problem.carried_over,
            "fixed_by": _fixed_by(problem, i),
            "passengers": problem.passengers[i],
            "reason": reason,
            "reason_text": text,
            "departure_gate_id": departure_gate_id,
            "tows": len(tows_of(place)),
            "usual_gate_id": problem.usual.get(i),
            "kept_to": sorted(problem.kept_to[i]) if i in problem.kept_to else None,
            "overridden": i in problem.overridden,
            "note": problem.notes.get(i),
        }


def stay_rows(problem: Problem, plan: Plan) -> Iterator[Row]:
    """Yield a row of the table `stays` for each stay of the plan."""
    for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True)):
        for n, stay in enumerate(stays_of(turn, place), 1):
            yield {
                "turn_id": turn.turn_id,
                "gate_id": stay.gate_id,
                **time_cells(problem.settings.zone, start=stay.start, end=stay.end),
                "arrives": stay.arrives,
                "departs": stay.departs,
                "share": stay.share,
                "kind": "temporary" if stay.gate_id is None else problem.gates[stay.gate_id].kind,
                "turn_number": i + 1,
                "stay_number": n,
            }


def _gate_usage(checked: CheckedPlan) -> Iterator[Row]:
    """Yield a row for each stand, with its turns, passengers, occupied time and cost."""
    problem = checked.problem
    start, end = problem.bounds
    at_gate = defaultdict(list)
    for turn, place, passengers in zip(
        problem.turns, checked.plan, problem.passengers, strict=True
    ):
        for stay in stays_of(turn, place):
            at_gate[stay.gate_id].append((stay.start, stay.end, stay.share, passengers))
    opened = {position for gate_id in at_gate if gate_id for position in problem.positions[gate_id]}
    for gate in problem.apron.gates:
        stays = sorted(at_gate[gate.gate_id])
        seconds, busy_until = 0, start
        for came, left, _, _ in stays:  # fixed stays can overlap, and that time counts once
            seconds += max(0, min(left, end) - max(came, busy_until))
            busy_until = max(busy_until, left)
        service = gate.service_cost * sum(share for _, _, share, _ in stays)
        yield gate._asdict() | {
            "turns": len(stays),
            "passengers": sum(share * passengers for _, _, share, passengers in stays),
            "occupied_minutes": seconds / 60,
            "utilisation": seconds / (end - start),
            "maintenance_cost": gate.activation_cost * (gate.gate_id in opened) + service,
            "opened": gate.gate_id in opened,
        }


def _category_summary(checked: CheckedPlan) -> Iterator[Row]:
    """Yield a row for each category, with its turns placed and the gates that accept it."""
    problem = checked.problem
    whole = [Stay(turn, None) for turn in problem.turns]
    accepted = ~refusing(problem, whole)
    in_category = defaultdict(list)
    for i, turn in enumerate(problem.turns):
        in_category[turn.category].append(i)
    for category, turns in sorted(in_category.items()):
        assigned = sum(None not in ends_of(checked.plan[i]) for i in turns)
        yield {
            "category": category,
            "turns": len(turns),
            "assigned": assigned,
            "temporary": len(turns) - assigned,
            "match_rate": assigned / len(turns),
            "gates_accepting": int(accepted[turns].any(axis=0).sum()),
        }


def _connections(problem: Problem, plan: Plan) -> Iterator[Row]:
    """Yield a row of the table `day_connections` for each of the day's transfers."""
    for change in transfers.changes(problem, plan):
        inbound, outbound, passengers, _ = change.transfer
        yield change._asdict() | {
            "arrival_flight": inbound.arrival_flight,
            "departure_flight": outbound.departure_flight,
            "passengers": passengers,
            "from_zone": problem.zone_of(change.from_gate_id),
            "to_zone": problem.zone_of(change.to_gate_id),
            "available_minutes": change.transfer.available_minutes,
            "missed": change.missed,
            "arrival_turn_id": inbound.turn_id,
            "departure_turn_id": outbound.turn_id,
            "arrival_type": inbound.arrival_type,
            "turn_number": problem.numbers[outbound.key] + 1,
            **time_cells(
                problem.settings.zone,
                arrival=inbound.arrival,
                departure=outbound.departure,
                scheduled_arrival=inbound.scheduled[0],
                scheduled_departure=outbound.scheduled[1],
            ),
        }


def _run(draft: Draft, checked: CheckedPlan) -> Row:
    """Return the run's row of the table `runs`."""
    settings, solution = checked.problem.settings, checked.solution
    now, ahead = draft.now, checked.problem.ahead
    return {
        "kind": "plan" if now is None else "replan",
        "is_current": True,
        "published_utc": datetime.now(UTC).replace(tzinfo=None),
        "replanned_at": None if now is None else local_time(now, settings.zone),
        "timezone": settings.timezone,
        "buffer_minutes": settings.buffer_minutes,
        "algorithm": settings.solver.algorithm,
        "settings": settings.model_dump_json(),
        "input_fingerprint": comparison.input_fingerprint(checked.problem),
        "solver_fingerprint": comparison.solver_fingerprint(settings),
        "carry_over_fingerprint": draft.start.night_stops,
        "seconds": solution.seconds + checked.problem.seconds_spent,
        "cut_short": solution.cut_short or bool(ahead and ahead.cut_short),
        "version": _VERSION,
        "load_id": draft.load and draft.load.load_id,
        "origin": draft.origin,
        "undone": False,
        "look_ahead_fingerprint": comparison.later_arrivals_fingerprint(checked.problem),
    } | time_cells(settings.zone, tows_from=checked.problem.tows_from)


def change_rows(changes: Iterable[PlanChange], zone: ZoneInfo) -> list[Row]:
    """Return the rows of the table `plan_changes`."""
    return [
        {"turn_id": turn.turn_id, "kind": kind, "note": note}
        | dict(zip(("from_gate_id", "from_departure_gate_id"), ends_of(old), strict=True))
        | dict(zip(("to_gate_id", "to_departure_gate_id"), ends_of(new), strict=True))
        | time_cells(zone, arrival=turn.arrival)
        for kind, turn, old, new, note in changes
    ]


def _start(draft: Draft) -> Row:
    """Return the row of the table `day_starts`, which says what the day was planned from."""
    return {
        "night_stops": draft.start.night_stops,
        "amendments": sorted(draft.start.amendments),
        # Publishing works this out again. Until then it keeps the day before from seeming wrong.
        "stale_reason": "night_stops" if draft.out_of_order else None,
    }


def tables(draft: Draft, checked: CheckedPlan, prefect_run_id: str | None) -> dict[str, list[Row]]:
    """Return the run's rows for each table, without the key columns that all of them share."""
    problem, solution, zone = checked.problem, checked.solution, checked.problem.settings.zone
    apron = problem.apron
    turns = [turn_cells(turn, zone) | {"turn_number": n} for n, turn in enumerate(problem.turns, 1)]
    return {
        "assignments": list(_assignments(checked, turns)),
        "kpis": [checked.figures],
        "gate_usage": list(_gate_usage(checked)),
        "category_summary": list(_category_summary(checked)),
        "seed_runs": [
            asdict(seed, recurse=False) | {"won": seed.seed == solution.best_seed.seed}
            for seed in solution.seed_results
        ],
        "convergence": [
            {"seed": seed.seed, "iteration": iteration, "best_objective": best}
            for seed in solution.seed_results
            if isinstance(seed, SeedResult)
            for iteration, best in enumerate(seed.curve.tolist(), 1)
        ],
        "runs": [_run(draft, checked) | {"prefect_run_id": prefect_run_id}],
        "turns": turns,
        "gates": [
            {name: None if cell == () else cell for name, cell in gate._asdict().items()}
            | {"gate_number": n}
            for n, gate in enumerate(apron.gates, 1)
        ],
        "closures": [
            c._asdict() | time_cells(zone, start=c.start, end=c.end) for c in apron.closures
        ],
        "neighbours": [rule._asdict() for rule in apron.neighbours],
        "preferences": preference_rows(apron.rules),
        "rules": [rule._asdict() for rule in apron.rules if rule.rule != "preference"],
        "transfer_times": [row._asdict() for row in apron.transfer_times],
        "day_connections": list(_connections(problem, checked.plan)),
        "holds": [
            turn_cells(turn, zone)
            | {"gate_id": gate_id}
            | time_cells(zone, towed_in=a, towed_out=b)
            for turn, gate_id, a, b in problem.holds
        ],
        "stays": list(stay_rows(problem, checked.plan)),
        "rejected_rows": [
            vars(f) | {"source_file": f.file, "source_row": f.row, "column_name": f.column}
            for f in problem.rejected
        ],
        "warnings": [notice._asdict() for notice in checked.notices],
        "plan_changes": change_rows(draft.changes(checked.plan), zone)
        if draft.prices_moves
        else [],
        "day_starts": [_start(draft)],
        "changes_given": [{"fingerprint": each} for each in draft.changes_files],
        # The local hours are stored, because DuckDB's time zone rules can differ from Python's.
        "day_hours": [time_cells(zone, hour=hour) for hour in range(*problem.bounds, 3600)],
    }
