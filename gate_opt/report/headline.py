"""A plan's result in plain words."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.settings.airport import UNNAMED, Weights

Row = Mapping[str, Any]  # not imported from the store, which would slow the command line's start

REASONS = {
    "no_gate_accepts": "No gate accepts it",
    "gates_blocked": "Gates blocked",
    "carried_over": "Already there",
    "not_worth_opening": "Not worth a gate",
    "not_proven": "Not proven",
    "kept_for_later": "Kept for later arrivals",
}
SYNTHETIC = (
    "Grown traffic is synthetic: copies of each day's own turns, shifted by 15 to 60 minutes. "
    "It is no forecast."
)
STOP_REASONS = {  # why the solver stopped short of a proof, and how to make it go on
    "within_gap": "The solver stopped within the --gap that was asked for.",
    "no_progress": "The solver stopped as more work had ceased to help. --no-stop-early goes on.",
    "time_limit": "The solver ran out of time. A longer --time-limit may find a better plan.",
}


class Verdict(NamedTuple):
    claim: str
    detail: str


class Figure(NamedTuple):
    """A KPI in words, for the page and the terminal. The note reads on from the value."""

    label: str
    value: str
    note: str
    known: object = True  # false if the inputs give it nothing to measure
    alert: object = False


def counted(number: int, noun: str) -> str:
    """Return the number with the noun in its singular or plural, as in `3 turns`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def likes_text(stands: Iterable[str]) -> str:
    """Describe new stands by those that they copy: `2 like T7, 1 like T8`."""
    return ", ".join(f"{count} like {gate_id}" for gate_id, count in Counter(stands).most_common())


def day_text(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def airport_text(airport: str) -> str:
    """Return the airport's name for a title, or "" if it has none."""
    return "" if airport == UNNAMED else airport


def percent(share: float) -> str:
    """Format a share as a percentage.

    It is never rounded up to 100%, which would hide a turn without a gate.
    """
    return f"{min(share, 0.999) if share < 1 else share:.1%}".replace("100.0", "100")


def served(days: Iterable[Row]) -> str:
    """Return what pier service is a share of in these rows of KPIs: passengers or turns."""
    return "passengers" if any(day["passengers"] for day in days) else "turns"


def placed_text(kpis: Row) -> str:
    """Say how many turns were placed, and how many need a temporary stand."""
    turns = counted(kpis["turns"], "turn")
    if not kpis["temporary"]:
        peak = kpis["peak_temporary"]
        parked = f"but between tows up to {peak:,} aircraft at once on temporary stands"
        return f"{turns} placed, {parked if peak else 'none on a temporary stand'}"
    need = "needs a temporary stand" if kpis["temporary"] == 1 else "need temporary stands"
    return f"{kpis['assigned']:,} of {turns} placed, {kpis['temporary']:,} {need}"


def figures(kpis: Row) -> list[Figure]:
    """Return the figures of a row of `kpis`, including those that are not known."""
    temporary, peak, used = kpis["temporary"], kpis["peak_temporary"], kpis["gates_used"]
    cost, walk, tows = kpis["maintenance_cost"], kpis["mean_walk_m"], kpis["tows"]
    turns = f"of {counted(kpis['turns'], 'turn')} ({percent(kpis['match_rate'])})"
    turns += f", {kpis['remote']:,} remote" if kpis["remote"] else ""
    gates = f"of {counted(used + kpis['gates_idle'], 'contact gate')}, {kpis['gates_idle']:,} idle"
    pier, usual = f"of {served([kpis])} use a contact gate", kpis["usual_departures"]
    keep = f"of {counted(usual, 'departure')} keep theirs"
    overlap, meeting = kpis["lane_overlap_minutes"], counted(kpis["lane_turns"], "turn")
    minutes, changing = kpis["transfer_minutes"], kpis["transfer_passengers"]
    missed = f"and {kpis['missed_passengers']:,.0f} of {changing:,.0f} miss their flight"
    return [
        Figure("Placed", f"{kpis['assigned']:,}", turns),
        Figure("Temporary", f"{temporary:,}", "without a gate", alert=temporary),
        Figure("Peak temporary", f"{peak:,}", "aircraft at once with no stand", alert=peak),
        Figure("Pier service", percent(kpis["pier_service"]), pier),
        Figure("Gates used", f"{used:,}", gates),
        Figure("Cost", f"{cost:,.0f}", "to open and service stands", cost),
        Figure("Mean walk", f"{walk:,.0f} m" if walk else "–", "per placed passenger", walk),
        Figure("Conflicts", f"{kpis['expected_conflicts']:,.1f}", "expected from delays"),
        Figure("Tows", f"{tows:,}", "within the day", tows),
        Figure("Usual stands", percent(kpis["usual_share"] or 0), keep, usual),
        Figure("Lane overlap", f"{overlap:,.0f} min", f"among {meeting}", overlap),
        Figure("Transfers", f"{minutes or 0:,.0f} min", f"on average, {missed}", changing),
    ]


def rounded_kpis(kpis: Row) -> dict[str, str | int | float | None]:
    """Return the main figures of a row of `kpis`, few and short enough for a narrow table."""
    return {
        "Day": str(kpis["plan_date"]),
        "Placed": f"{kpis['assigned']}/{kpis['turns']}",
        "Peak temp.": kpis["peak_temporary"],
        "Pier": percent(kpis["pier_service"]),
        "Gates": kpis["gates_used"],
        "Conflicts": round(kpis["expected_conflicts"], 1),
        "Tows": kpis["tows"],
        "Objective": round(kpis["objective"], 2),
        "Status": kpis["status"],
    }


def verdict(kpis: Row, weights: Weights, on_ground: int = 0) -> Verdict:
    """Say whether a better plan can exist, and by how much.

    `on_ground` is the number of aircraft that no plan may move.
    """
    score = f"{kpis['objective'] + kpis['change_cost']:,.4f}"
    score += ", with the price of its moves" if kpis["change_cost"] else ""
    if kpis["status"] == "optimal":
        given = f", given the {on_ground:,} aircraft already on the ground" if on_ground else ""
        if kpis.get("look_ahead_hours"):
            given += " and" if given else ", given"
            given += " the stands that looking ahead chose for night stops"
        detail = f"It is proven optimal under these rules and weights{given}. It scores {score}."
        return Verdict("No better plan exists.", detail)
    if kpis["gap"] is None:
        detail = f"This one keeps the rules and scores {score}, but it was not proven best."
        return Verdict("A better plan may exist.", detail)
    detail = (
        f"This one scores {score}, and none can score more than {kpis['gap']:,.4f} lower. "
        f"That is worth {gap_worth(kpis['gap'], weights)}."
    )
    slight = kpis["gap"] < min(weights.gates, weights.temporary)
    return Verdict(f"A {'slightly ' * slight}better plan may exist.", detail)


def is_far_from_bound(kpis: Row, weights: Weights) -> bool:
    """Return whether a plan's gap is over 1% of its objective, and worth a gate or a turn."""
    least = max(0.01 * kpis["objective"], min(weights.gates, weights.temporary))
    return kpis["gap"] is not None and kpis["gap"] > least


def proof_text(scenario: Row, weights: Weights) -> str:
    """Say how good a scenario's plans are known to be, from its totals."""
    if scenario["scenario"] == "flown":
        return f"not planned; breaks {counted(scenario['broken_rules'], 'rule')}"
    if scenario["optimal_days"] == scenario["days"]:
        return "every day is optimal"
    optimal = f"{scenario['optimal_days']} of {counted(scenario['days'], 'day')} optimal"
    if (gap := scenario["gap"]) is None:
        return optimal
    return f"{optimal}; within {gap:,.3f} in all{_in_turns(gap, weights)}"


def _in_turns(gap: float, weights: Weights) -> str:
    """Return a clause that compares a gap with turns without a gate, if those have a cost."""
    if not weights.temporary:
        return ""
    return f", less than {counted(math.floor(gap / weights.temporary) + 1, 'turn')} without a gate"


def proven_text(base: Row, weights: Weights) -> str:
    """Say what it means that a row of advice is proven, and how good the first row's plans are."""
    text = "Proven means that no other plan, set of that size, or stand for that change is better"
    text += f" by more than {base['margin']:,.1f}." if base["without_ties"] else "."
    if not base["proven"]:
        gap = base["most_saving"]
        text += f" As it is, a better plan could save {gap:,.2f}{_in_turns(gap, weights)}."
    return f"{text} A turn without a gate adds {weights.temporary:g} to the objective."


def saving_text(row: Row, base: Row) -> str:
    """Give what a row of advice saves, as a range unless it and the base are both proven."""
    if row["proven"] and base["proven"]:
        return f"{base['objective'] - row['objective']:z,.2f}"
    least, most = f"{row['least_saving']:,.2f}", f"{row['most_saving']:,.2f}"
    return least if least == most else f"{least} to {most}"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:,} h {rest:02d} min" if hours else f"{rest} min"


def look_ahead_text(kpis: Row) -> str | None:
    """Say what the plan looked at after midnight, if anything."""
    if not (hours := kpis["look_ahead_hours"]):
        return None
    turns, forecast = kpis["look_ahead_turns"], kpis["forecast_turns"]
    text = (
        f"It looked {hours:g} hour{'s' * (hours != 1)} past midnight, at "
        f"{counted(turns, 'arrival')}, and keeps night stops to stands that suit those."
    )
    if forecast:
        which = "them" if forecast == turns else f"{forecast:,} of them"
        text += f" No file covers {which} yet, so the day's own arrivals were the forecast."
    return text


def usual_share_of(days: Iterable[Row]) -> float | None:
    """Return the share of these days' departures with a usual stand that leave from it."""
    counts = [(day["usual_departures"], day["usual_share"] or 0.0) for day in days]
    departures = sum(count for count, _ in counts)
    return sum(count * share for count, share in counts) / departures if departures else None


def gap_worth(gap: float, weights: Weights) -> str:
    """Express a gap as a number of turns without a gate, or of gates.

    Of those two terms of the objective, it uses the one with the larger weight that the gap can pay
    for at least once.
    """
    terms = {
        "turn(s) without a gate": weights.temporary,
        "gate(s)": weights.gates,
    }
    fitting = [(weight, name) for name, weight in terms.items() if 0 < weight <= gap + OPTIMAL_GAP]
    if not fitting:
        return "less than a turn or a gate, so only small costs such as the walk are in doubt"
    weight, name = max(fitting)
    return f"as much as {math.floor((gap + OPTIMAL_GAP) / weight):,} {name}"


def conflicts_in_all(days: Sequence[Row]) -> float:
    """Add up the days' expected conflicts. A handover after midnight counts only once."""
    dates = {day["plan_date"] for day in days}
    repeated = (d["next_day_conflicts"] for d in days if d["plan_date"] + timedelta(1) in dates)
    return sum(day["expected_conflicts"] for day in days) - sum(repeated)


def robust_hint(expected_conflicts: float, turns: int, robust: bool) -> str | None:
    """Suggest --robust if conflicts have no cost and many are expected.

    Many is at least one for every hundred turns, and at least half a conflict.
    """
    if robust or expected_conflicts < max(0.5, turns / 100):
        return None
    return "Delays are likely to cause gate conflicts. --robust spreads the turns to avoid them."


def stands_of_change(change: Row) -> tuple[str, str]:
    """Return the stands before and after, as text, for a row of `plan_changes`."""

    def stands(side: str) -> str:
        ends = dict.fromkeys(change[f"{side}_{end}gate_id"] for end in ("", "departure_"))
        return " then ".join(gate_id or "temporary" for gate_id in ends)

    gone = change["kind"] in ("cancelled", "postponed")
    return "–" if change["kind"] == "added" else stands("from"), "–" if gone else stands("to")
