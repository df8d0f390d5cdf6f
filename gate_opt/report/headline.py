"""A plan's result in plain words."""

from datetime import date
from typing import NamedTuple

from gate_opt.report.charts.gantt import counted
from gate_opt.settings.airport import UNNAMED, Weights
from gate_opt.store.connection import Row

REASONS = {
    "no_gate_accepts": "No gate accepts it",
    "gates_blocked": "Gates blocked",
    "carried_over": "Already there",
    "not_worth_opening": "Not worth a gate",
    "not_proven": "Not proven",
}


class Verdict(NamedTuple):
    claim: str
    detail: str


def day_text(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def airport_text(airport: str) -> str:
    return "" if airport == UNNAMED else airport


def percent(share: float) -> str:
    """Never rounded up to 100%, which would hide a turn without a gate."""
    return f"{min(share, 0.999) if share < 1 else share:.1%}".replace("100.0", "100")


def placed_text(kpis: Row) -> str:
    turns = counted(kpis["turns"], "turn")
    if not kpis["temporary"]:
        return f"{turns} placed, none on a temporary stand"
    need = "needs a temporary stand" if kpis["temporary"] == 1 else "need temporary stands"
    return f"{kpis['assigned']:,} of {turns} placed, {kpis['temporary']:,} {need}"


def verdict(kpis: Row, weights: Weights, on_ground: int = 0) -> Verdict:
    """Whether a better plan can exist, with `on_ground` aircraft that no plan may move."""
    score = f"{kpis['objective'] + kpis['change_cost']:,.4f}"
    score += ", with the price of its moves" if kpis["change_cost"] else ""
    if kpis["status"] == "optimal":
        given = f", given the {on_ground:,} aircraft already on the ground" if on_ground else ""
        detail = f"It is proven optimal under these rules and weights{given}. It scores {score}."
        return Verdict("No better plan exists.", detail)
    if kpis["gap"] is None:
        detail = f"This one keeps the rules and scores {score}, but it was not proven best."
        return Verdict("A better plan may exist.", detail)
    detail = (
        f"This one scores {score}, and none can score more than {kpis['gap']:,.4f} lower. "
        f"For scale, a turn on a temporary stand adds {weights.temporary:g} "
        f"and a gate in use adds {weights.gates:g}."
    )
    slight = kpis["gap"] < min(weights.gates, weights.temporary)
    return Verdict(f"A {'slightly ' * slight}better plan may exist.", detail)
