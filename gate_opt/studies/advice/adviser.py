"""Prepare the days to advise on, and turn the findings into rows of the table `advice`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gate_opt.database.connection import Row
from gate_opt.model.kpis import Kpis
from gate_opt.model.problem import Problem
from gate_opt.settings.config import load_settings
from gate_opt.studies.advice.options import Variant, options_for
from gate_opt.studies.advice.precision import as_compared, precision_for
from gate_opt.studies.advice.search import AS_IT_IS, Search
from gate_opt.studies.advice.spare import Spare
from gate_opt.studies.scenarios import Scenario

_SECONDS = 10.0  # for each solve, unless the settings give a time limit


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


class Adviser:
    """One request for advice: its days, the options to choose among, and the search."""

    def __init__(self, scenario: Scenario, days: Sequence[Problem], most_added: int) -> None:
        """Prepare a search among the conversions and the sets of up to `most_added` new stands."""
        self._scenario, self.days = scenario, days
        self.precision = precision_for(days)
        # The days with the weights and the gap under which variants are solved and compared.
        self.compared = [as_compared(day, self.precision, len(days)) for day in days]
        self.options = options_for(days, self.precision.without_ties)
        self.search = Search(self.options, most_added, self.precision)

    def chosen(self) -> list[Variant]:
        """Return the variants that the advice lists, once the search is over."""
        findings = (*self.search.additions(), *self.search.conversions())
        return [AS_IT_IS, *(finding.variant for finding in findings)]

    def rows(self, figures: Mapping[Variant, Sequence[Kpis]], spare: Spare) -> list[Row]:
        """Return the advice as rows, given each day's KPIs under each chosen variant."""
        sorts = {
            "base": [self.search.as_it_is()],
            "addition": self.search.additions(),
            "conversion": self.search.conversions(),
        }
        rows = [
            {"kind": kind, "rank": rank, "proven": finding.proven}
            | self._described(finding.variant)
            | _added_up(figures[finding.variant])
            for kind, findings in sorts.items()
            for rank, finding in enumerate(findings, 1)
        ]
        rows.append({"kind": "spare", "rank": 1, "stands": spare.stands, "proven": spare.proven})
        shared = {
            "days": len(self.days),
            "without_ties": self.precision.without_ties,
            "margin": self.precision.margin,
            "description": self._scenario.description,
            "synthetic": bool(self._scenario.growth),
            "settings": self._scenario.settings.model_dump_json(),
        }
        return [row | shared for row in rows]

    def _described(self, variant: Variant) -> Row:
        """Return the cells that say which stands a variant adds or converts, and how."""
        if variant.conversion is None:
            return {"stands": sorted(self.options.kinds[kind] for kind in variant.added)}
        gate_id, change, cells = self.options.conversions[variant.conversion]
        written = {c: ",".join(new) if isinstance(new, tuple) else new for c, new in cells.items()}
        return {"stands": [gate_id], "change": change, "cells": json.dumps(written)}


def _added_up(days: Sequence[Kpis]) -> Row:
    """Return the totals of the days' KPIs, with pier service as a weighted mean."""
    weights = [day.passengers or day.turns for day in days]
    served = sum(day.pier_service * weight for day, weight in zip(days, weights, strict=True))
    return {
        "turns": sum(day.turns for day in days),
        "temporary": sum(day.temporary for day in days),
        "pier_service": served / sum(weights),
        "objective": sum(day.objective for day in days),
    }
