"""Draft one scenario's days in order, each joined to the one before as in a backfill."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from attrs import evolve

from gate_opt.database.ledger import Ledger
from gate_opt.hashes import digest
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice
from gate_opt.planning.days.classify import with_sound_pins
from gate_opt.planning.days.schedule import InputFiles, Listed
from gate_opt.planning.operations.deciding import Order, draft_for
from gate_opt.planning.operations.drafts import Drafter, Stages
from gate_opt.planning.replanning.comparison import input_fingerprint, solver_fingerprint
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.studies.scenarios import Scenario


class ScenarioDays:
    """One scenario's days. Published plans and amendments play no part in them."""

    def __init__(self, scenario: Scenario, listed: Listed) -> None:
        self.name, self._files = scenario.name, InputFiles(scenario.settings, listed)
        self.ledger = Ledger(None, scenario.settings)

    def drafts(self, days: Sequence[date], draft: Callable[..., Draft]) -> Iterator[Draft]:
        """Yield the days' drafts. Record each plan in `ledger` before asking for one that needs it.

        `draft` is a task that calls `draft_scenario`, and takes the scenario's `name` too.
        """
        stages = Stages(lambda _: self._files, partial(draft, name=self.name))
        drafter = Drafter(self.ledger, (days[0], days[-1]), "changed", stages)
        for decision in drafter.decisions(days):
            if decision.error:
                raise decision.error
            if decision.draft is None:
                skip_bad_rows = self._files.settings.reading.skip_bad_rows
                self._files.listed.schedule.require(decision.day, skip_bad_rows)
            else:
                yield decision.draft


def draft_scenario(files: InputFiles, ledger: Ledger, order: Order) -> Draft:
    """Draft a scenario's day, without the pins that cannot be kept."""
    draft = draft_for(files, ledger, order)
    return evolve(draft, problem=_without_unsound_pins(draft.problem))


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
    warnings = [notice.message for notice in problem.notices]
    settings = solver_fingerprint(problem.settings)
    return digest(input_fingerprint(problem), settings, with_cost, warnings)
