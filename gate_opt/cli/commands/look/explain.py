"""gate-opt explain."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from gate_opt.cli.options import AirportOptions, Day, Json
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.model.timekeeping import local_time

if TYPE_CHECKING:
    from gate_opt.report.explain import Candidate, Explanation


def explain(
    turn_or_flight: str,
    /,
    *,
    date: Day | None = None,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Say why a turn is where it is: what blocks each gate, or what it would cost.

    Parameters
    ----------
    turn_or_flight
        A turn's id, or its inbound or outbound flight.
    date
        The day, such as 2026-03-02. Needed only if several days have such a turn.
    """
    from gate_opt.database.published import choose_airport
    from gate_opt.database.store import open_published
    from gate_opt.report.explain import explain as explanations

    settings = (options or AirportOptions()).settings()
    with open_published(settings.files.db) as connection:
        airport = choose_airport(connection, settings.named_airport)
        found = explanations(connection, airport, turn_or_flight, date)
    if json:
        say_json({"airport": airport, "turns": [_as_json(each) for each in found]})
        return
    for n, each in enumerate(found):
        if n:
            say()
        _say(each)


def _as_json(found: "Explanation") -> dict[str, Any]:
    """Return the turn's row of `assignments`, with the explanation of this stay added."""
    gates = [
        gate._asdict() | {"obstacles": [obstacle._asdict() for obstacle in gate.obstacles]}
        for gate in found.candidates
    ]
    more = {"notes": found.notes, "gates": gates, "temporary_cost": found.temporary_cost}
    stay, zone = found.stay, found.day.problem.settings.zone
    times = {"start_time": local_time(stay.start, zone), "end_time": local_time(stay.end, zone)}
    more["stay"] = {
        "gate_id": stay.gate_id,
        **times,
        "arrives": stay.arrives,
        "departs": stay.departs,
    }
    return found.day.assignments[found.turn_index] | more


def _say(found: "Explanation") -> None:
    """Print where the stay is, and what each other stand would cost or why it is ruled out."""
    from gate_opt.model.checking.wording import place

    problem, gate_id = found.day.problem, found.stay.gate_id
    turn = problem.turns[found.turn_index]
    flights = " to ".join(filter(None, (turn.arrival_flight, turn.departure_flight)))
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
    opens = "it would open an idle stand" if gate.opens_gate else ""
    risk = (
        f"{gate.extra_conflicts:+.3f} expected conflicts"
        if round(gate.extra_conflicts or 0, 3)
        else ""
    )
    return (
        gate.gate_id,
        gate.state,
        f"{gate.extra_cost:+.4f}",
        "; ".join(filter(None, (opens, risk))),
    )
