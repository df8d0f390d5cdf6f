"""gate-opt explain."""

from collections import defaultdict
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import AirportOptions, Day, Json
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.errors import InputError
from gate_opt.model.records import Closure, Stay
from gate_opt.model.timekeeping import local_time
from gate_opt.report.headline import counted

if TYPE_CHECKING:
    from gate_opt.model.problem import Problem
    from gate_opt.report.explain import Candidate, Explanation, StandDay


def explain(
    turn_or_flight: str,
    /,
    *,
    date: Day | None = None,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Say why a turn is where it is: what blocks each gate, or what it would cost.

    Given a stand, list its day.

    Parameters
    ----------
    turn_or_flight
        A turn's id, its inbound or outbound flight, or a stand.
    date
        The day, such as 2026-03-02. Needed only if several days have such a turn. For a stand, the
        default is the latest day.
    """
    from gate_opt.database.runs import choose_airport
    from gate_opt.database.store import open_published
    from gate_opt.report.explain import explain as explanations
    from gate_opt.report.explain import stand_day

    settings = (options or AirportOptions()).settings()
    with open_published(settings.files.db) as connection:
        airport = choose_airport(connection, settings.named_airport)
        stand, found = stand_day(connection, airport, turn_or_flight, date), []
        # A turn's id can be a stand's name too, and then both are shown.
        with suppress(*([InputError] if stand else [])):
            found = explanations(connection, airport, turn_or_flight, date)
    if json:
        turns = [_as_json(each) for each in found]
        say_json({"airport": airport, "turns": turns, "stand": stand and _stand_json(stand)})
        return
    for n, each in enumerate(found):
        if n:
            say()
        _say(each)
    if stand:
        if found:
            say()
        _say_stand(stand)


def _period_json(problem: "Problem", period: Stay | Closure) -> dict[str, Any]:
    """Return the stand and the times of a stay or a closure, and a stay's turn."""
    start, end = (local_time(at, problem.settings.zone) for at in (period.start, period.end))
    row: dict[str, Any] = {"gate_id": period.gate_id, "start_time": start, "end_time": end}
    if isinstance(period, Stay):
        turn = period.turn
        row |= {"turn_id": turn.turn_id, "note": problem.notes.get(problem.turns.index(turn))}
        row |= {"arrival_flight": turn.arrival_flight, "departure_flight": turn.departure_flight}
        row |= {"arrives": period.arrives, "departs": period.departs}
    return row


def _stand_json(stand: "StandDay") -> dict[str, Any]:
    return {
        "gate_id": stand.gate_id,
        "plan_date": stand.problem.day,
        "stays": [_period_json(stand.problem, stay) for stay in stand.stays],
        "closures": [_period_json(stand.problem, closure) for closure in stand.closures],
    }


def _say_stand(stand: "StandDay") -> None:
    """Print a stand's stays and closures in order of time."""
    problem, gate_id, stays, closures = stand
    say(f"Stand {gate_id} has {counted(len(stays), 'stay')} on {problem.day}.", "bold")
    rows: list[tuple[Any, ...]] = [(c.start, c.end, c.gate_id, "closed") for c in closures]
    for stay in stays:
        turn = stay.turn
        comes = (turn.arrival_flight or "") if stay.arrives else "towed in"
        goes = (turn.departure_flight or "") if stay.departs else "towed out"
        note = problem.notes.get(problem.turns.index(turn), "")
        rows.append((stay.start, stay.end, stay.gate_id, turn.turn_id, comes, goes, note))
    if rows:
        timed = ((problem.time(a), problem.time(b), *rest) for a, b, *rest in sorted(rows))
        say_table(["From", "Until", "Stand", "Turn", "In", "Out", "Note"], timed)


def _as_json(found: "Explanation") -> dict[str, Any]:
    """Return the turn's row of `assignments`, with the explanation of this stay added."""
    gates = [
        gate._asdict() | {"obstacles": [obstacle._asdict() for obstacle in gate.obstacles]}
        for gate in found.candidates
    ]
    more = {"notes": found.notes, "gates": gates, "temporary_cost": found.temporary_cost}
    more["stay"] = _period_json(found.day.problem, found.stay)
    return found.day.assignments[found.turn_index] | more


def _say(found: "Explanation") -> None:
    """Print where the stay is, and what each other stand would cost or why it is ruled out."""
    from gate_opt.model.checking.wording import place
    from gate_opt.report.explain import flights_text

    problem, gate_id = found.day.problem, found.stay.gate_id
    turn = problem.turns[found.turn_index]
    flights = flights_text(turn)
    say(f"{problem.stay_name(found.stay)} is at {place(gate_id)} on {problem.day}.", "bold")
    say(", ".join(filter(None, (flights, f"category {turn.category}", turn.aircraft_type))) + ".")
    for note in found.notes:
        say(note)

    rows = [_row(gate) for gate in found.candidates if gate.state != "refuses"]
    if gate_id is not None:
        rows.append(("(temporary)", "free", f"{found.temporary_cost:+.4f}", ""))
    if rows:
        say()
        say_table(["Gate", "State", "Extra cost", "Why"], rows)
    refusing = defaultdict(list)
    for gate in found.candidates:
        if gate.state == "refuses":
            refusing[gate.obstacles[0].text].append(gate.gate_id)
    if refusing:
        say()
        say("Ruled out:")
        for why, gate_ids in refusing.items():
            say(f"  {', '.join(gate_ids)}: {why}")
    if any(state == "free" for _, state, _, _ in rows):
        say("\nExtra cost is what moving this stay alone would add to the objective.")


def _row(gate: "Candidate") -> tuple[str, str, str, str]:
    """Return a stand's row of the table: its name, state, extra cost and reasons."""
    why = [obstacle.text for obstacle in gate.obstacles]
    if gate.state != "free":
        return gate.gate_id, gate.state, "", "\n".join(why)
    if gate.opens_gate:
        why.append("it would open an idle stand")
    if round(gate.extra_conflicts or 0, 3):
        why.append(f"{gate.extra_conflicts:+.3f} expected conflicts")
    if gate.extra_lane_minutes:
        why.append(f"{gate.extra_lane_minutes:+g} min of overlap in lanes")
    if round(gate.extra_transfer_cost or 0, 3):
        why.append(f"{gate.extra_transfer_cost:+.3f} for connections")
    return gate.gate_id, gate.state, f"{gate.extra_cost:+.4f}", "; ".join(why)
