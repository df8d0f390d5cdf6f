"""Prepare the trials of a request for advice, and turn the findings into rows of `advice`."""

import json
from collections.abc import Sequence
from dataclasses import replace

from gate_opt.database.connection import Row
from gate_opt.model.problem import Problem
from gate_opt.model.scoring.kpis import Kpis
from gate_opt.settings.config import load_settings
from gate_opt.studies.advice.options import options_for, stand_text
from gate_opt.studies.advice.planning import Planned
from gate_opt.studies.advice.precision import precision_for
from gate_opt.studies.advice.search import AS_IT_IS, CONVERSIONS_LISTED, Finding, Search, Step
from gate_opt.studies.advice.spare import Spare
from gate_opt.studies.advice.trials import Trial, VariantDay
from gate_opt.studies.scenarios import Scenario

_SECONDS = 15.0  # for each solve, unless the settings give a time limit
_SHORTLIST = 250  # the conversions that each cut but the first bounds


def each_day_alone(scenario: Scenario) -> Scenario:
    """Return the scenario with the solver's settings for advice.

    Advice runs many small solves, so each day is solved alone, with one seed and one thread.
    """
    own = scenario.settings.solver
    solver = {
        "carry_over": False,
        "look_ahead_hours": 0,
        "prove": True,
        "threads": 1,
        "seeds": own.seed_list[:1],
        "time_limit": own.time_limit if "time_limit" in own.model_fields_set else _SECONDS,
    }
    return replace(scenario, settings=load_settings(None, {"solver": solver}, scenario.settings))


def _is_plain(day: Problem) -> bool:
    """Return whether the day has no tows, and no cost that depends on two turns' stands."""
    between_turns = day.settings.weights.conflict or day.transfers or day.has_lanes
    return not (any(day.open_tows) or between_turns)


class Adviser:
    """One request for advice: its days, the options to choose among, and the search."""

    def __init__(self, scenario: Scenario, days: Sequence[Problem], most_added: int) -> None:
        """Prepare a search among the conversions and the sets of up to `most_added` new stands."""
        self._scenario, self._days, self._most_added = scenario, days, most_added
        self._precision = precision_for(days)
        self._options = options_for(days, self._precision.without_ties)
        self._margin = len(days) * self._precision.margin
        seconds = (
            len(days) * scenario.settings.solver.time_limit * (most_added + CONVERSIONS_LISTED)
        )
        plain = all(map(_is_plain, days))
        self.search = Search(self._options, most_added, self._margin, seconds, plain)
        self.planned = {AS_IT_IS: list[Planned]()}  # each tried variant's days

    def as_it_is(self, workers: int) -> list[VariantDay]:
        """Return the first trials. All rows start from these, so they get more time and threads."""
        settings, threads = self._scenario.settings, max(1, workers // len(self._days))
        solver = {"time_limit": 2 * settings.solver.time_limit, "threads": threads}
        settings = load_settings(None, {"solver": solver}, settings)
        longer = (replace(day, settings=settings) for day in self._days)
        to_price = range(len(self._options.conversions))
        return [
            VariantDay(day, self._options, self._precision, AS_IT_IS, to_price) for day in longer
        ]

    def trials_for(self, step: Step) -> list[VariantDay]:
        """Return a step's trial for each day, with the plan and prices to start it from."""
        search, variant = self.search, step.variant
        to_price, starts = search.open_conversions()[:_SHORTLIST], search.start_for(variant)
        slack = (search.noise if step.solve else search.tolerance) / 10 / len(self._days)
        shared = self._options, self._precision, variant, to_price
        return [
            VariantDay(day, *shared, start, slack, step.solve)
            for day, start in zip(self._days, self.planned[starts], strict=True)
        ]

    def record(self, step: Step, days: Sequence[tuple[Trial, Planned]]) -> None:
        self.search.record(step, [trial for trial, _ in days])
        self.planned[step.variant] = [planned for _, planned in days]

    def rows(self, spare: Spare) -> list[Row]:
        """Return the advice as rows, once the search is over."""
        base, *additions = map(self.search.best_with, range(self._most_added + 1))
        sorts = {"base": [base], "addition": additions, "conversion": self.search.conversions()}
        rows: list[Row] = [
            {"kind": kind, "rank": rank} | self._cells(finding, base)
            for kind, findings in sorts.items()
            for rank, finding in enumerate(findings, 1)
        ]
        closed = {"kind": "spare", "rank": 1, "stands": spare.stands, "proven": spare.proven}
        rows.append(closed | _added_up(spare.days) | {"least_saving": None, "most_saving": None})
        shared: Row = {
            "days": len(self._days),
            "without_ties": self._precision.without_ties,
            "margin": self._margin,
            "description": self._scenario.description,
            "synthetic": bool(self._scenario.growth),
            "settings": self._scenario.settings.model_dump_json(),
        }
        gates = self._days[0].gates
        return [
            row | shared | {"stand_details": [stand_text(gates[g]) for g in row["stands"]]}
            for row in rows
        ]

    def _cells(self, finding: Finding, base: Finding) -> Row:
        """Return the cells that say what a finding changes, and what that saves."""
        variant = finding.variant
        cells = _added_up([day.kpis for day in self.planned[variant]]) | {
            "stands": sorted(self._options.kinds[kind] for kind in variant.added),
            "proven": finding.proven,
            "least_saving": max(0.0, float(base.lower_bound - finding.objective)),
            "most_saving": float(base.objective - finding.lower_bound),
        }
        if variant.conversion is None:
            return cells
        gate_id, change, new = self._options.conversions[variant.conversion]
        written = {
            c: ",".join(cell) if isinstance(cell, tuple) else cell for c, cell in new.items()
        }
        return cells | {"stands": [gate_id], "change": change, "cells": json.dumps(written)}


def _added_up(days: Sequence[Kpis]) -> Row:
    """Return the totals of the days' KPIs, their highest peak, and their mean pier service."""
    weights = [day.passengers or day.turns for day in days]
    served = sum(day.pier_service * weight for day, weight in zip(days, weights, strict=True))
    summed = ("turns", "temporary", "tows", "expected_conflicts", "objective")
    return {name: sum(getattr(day, name) for day in days) for name in summed} | {
        "peak_temporary": max(day.peak_temporary for day in days),
        "pier_service": served / sum(weights),
    }
