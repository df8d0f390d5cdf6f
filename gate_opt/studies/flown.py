"""Score the stands that the schedule logs, and find the rules that they break."""

from gate_opt.database.results.studies import StudiedDay
from gate_opt.inputs.plans import LoggedStands
from gate_opt.model.checking.audit import PlanRow, at_known_stands, audit
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings
from gate_opt.studies.scenarios import FLOWN, Scenario

_UNPLANNED = {"status": FLOWN, "look_ahead_hours": 0.0, "look_ahead_turns": 0, "forecast_turns": 0}


def flown_scenario(base: Settings) -> Scenario:
    """Return the scenario under which the logged stands are scored.

    It has the base settings, but does not look ahead, as nothing is planned.
    """
    settings = load_settings(None, {"solver": {"look_ahead_hours": 0}}, base)
    return Scenario(FLOWN, settings, "the stands that the schedule logs")


def as_flown(problem: Problem, log: LoggedStands) -> StudiedDay | None:
    """Return the day with its logged stands, or None if none of its own arrivals has one."""
    own = (turn for turn in problem.turns if turn.arrival >= problem.bounds[0])
    if not any(turn.key in log for turn in own):
        return None
    rows = (log.get(t.key) or PlanRow(t.turn_id, None, t.arrival) for t in problem.turns)
    found = audit(problem, rows)
    notices = list(problem.notices)
    if blank := sum(turn.key not in log for turn in problem.turns):
        message = f"{blank} turn(s) have no logged stand, and count as on temporary stands."
        notices.append(Notice("no_logged_stand", message))
    plan, figures = at_known_stands(problem, found.plan), found.kpis._asdict() | _UNPLANNED
    return StudiedDay(FLOWN, problem, plan, figures, notices, broken=found.broken)
