"""Plan one scenario's days in order, each joined to the one before as in a backfill."""

from dataclasses import replace
from datetime import date

from gate_opt.database.ledger import Ledger
from gate_opt.hashes import digest
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.planning.days.classify import with_sound_pins
from gate_opt.planning.days.schedule import Listed
from gate_opt.planning.replanning.drafting import Draft, Given, draft_day
from gate_opt.studies.scenarios import Scenario


class Course:
    """One scenario's sequence of days.

    Draft the days in order, and record each plan in `ledger` before drafting a day that needs it.
    """

    def __init__(self, scenario: Scenario, listed: Listed) -> None:
        self.scenario, self._listed = scenario, listed
        self.ledger = Ledger(None, scenario.settings)

    def draft(self, day: date) -> Draft:
        """Draft the day from the files and this scenario's own earlier plans in `ledger`.

        Published plans and amendments are ignored, and pins that cannot be kept are dropped.
        """
        settings = self.scenario.settings
        stored = self.ledger.stored(day, settings)
        draft = draft_day(day, settings, stored, self._listed, Given())
        return replace(draft, problem=_without_unsound_pins(draft.problem))


def _without_unsound_pins(problem: Problem) -> Problem:
    """Drop the pins that cannot be kept, as a scenario may well close or change a pinned stand."""
    free = [i for i in range(len(problem.turns)) if i not in problem.on_ground]
    on_ground = [stay for i in problem.on_ground for stay in problem.fixed_stays[i]]
    checked = with_sound_pins(problem, on_ground, [problem.turns[i] for i in free])
    turns, notices = list(problem.turns), list(problem.notices)
    for i, turn in zip(free, checked, strict=True):
        if turn != turns[i]:
            pin = turns[i].pinned_gate
            message = f"{problem.name(turn)} cannot keep its pin to {pin}, so it is placed freely."
            notices.append(Notice("pin_dropped", message, turn.turn_id, pin))
            turns[i] = turn
    return replace(problem, turns=tuple(turns), notices=tuple(notices))


def fingerprint(draft: Draft) -> str:
    """Return a hash of all that decides the day's plan, to tell if a stored one still holds."""
    problem = draft.problem
    usual = [dict(problem.usual), dict(problem.ahead.usual) if problem.ahead else {}]
    with_cost = usual if problem.unusual_cost else []
    return digest(draft.fingerprints.inputs, draft.fingerprints.solver, with_cost)
