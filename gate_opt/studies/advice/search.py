"""Decide which variants to try, round by round, until the best ones are known.

Every trial gives a Benders cut: no variant's objective is below the cut's constant, less a saving
for each stand that the variant adds or converts. The search is best first. A variant that the cuts
favour is first only bounded, which is quick, and it is solved if its own bound is still the best.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.studies.advice.master import most_promising
from gate_opt.studies.advice.options import Options, Variant
from gate_opt.studies.advice.trials import Trial

AS_IT_IS = Variant()
CONVERSIONS_LISTED = 5
_MOST_ROUNDS = 100
_GAP_SHARE = 0.1  # bounds that differ by this share of the airport's own gap count as equal


class Step(NamedTuple):
    variant: Variant
    solve: bool  # if not, it is only bounded


class Finding(NamedTuple):
    """The best variant with a given number of new stands, or with a given change to one stand."""

    variant: Variant
    objective: float
    lower_bound: float  # on it and all of its rivals
    proven: bool


class Search:
    """The search for the best variants. `record` the airport as it is, and then each round."""

    def __init__(
        self, options: Options, most_added: int, margin: float, seconds: float, plain: bool
    ) -> None:
        """Prepare a search in which a variant is better only if it wins by over `margin`.

        Once its trials have taken `seconds`, it only solves what it needs to give each answer.
        The days are `plain` if they have no tows, conflicts, lanes or transfers.
        """
        self._options, self._margin, self._seconds_left = options, margin, seconds
        self._plain = plain
        self.trials: dict[Variant, Trial] = {}
        self._solved: dict[Variant, Trial] = {}
        # By the number of new stands: a lower bound on the sets that have not been tried.
        self._untried_bound = dict.fromkeys(range(1, most_added + 1), 0.0)

    def record(self, step: Step, days: Sequence[Trial]) -> None:
        """Record a step's trials, one for each day."""
        trial = self.trials[step.variant] = Trial._make(map(sum, zip(*days, strict=True)))
        if step.solve:
            self._solved[step.variant] = trial
        if step.variant != AS_IT_IS:
            self._seconds_left -= trial.seconds

    @property
    def noise(self) -> float:
        """Return the difference in a bound that the gaps of this airport's plans would drown."""
        base = self.trials[AS_IT_IS]
        return _GAP_SHARE * (base.compared - base.lower_bound)

    @property
    def tolerance(self) -> float:
        """Return by how much a variant's bound must beat a rival's for it to be worth trying."""
        return max(self._margin / 2, self.noise)

    @property
    def _solves_at_once(self) -> bool:
        """Return whether a solve costs so little more than a bound that none is only bounded."""
        base = self.trials[AS_IT_IS]
        return self._plain and base.compared - base.lower_bound <= self._margin

    def rounds(self) -> Iterator[list[Step]]:
        """Yield each round's steps, which do not depend on each other."""
        sizes = list(self._untried_bound)
        for number in count():
            exploring = number == 0 or (number < _MOST_ROUNDS and self._seconds_left > 0)
            additions = list(filter(None, map(partial(self._next_addition, exploring), sizes)))
            sizes = [len(step.variant.added) for step in additions]
            if not (steps := [*additions, *self._next_conversions(exploring)]):
                break
            yield steps
        # A set that did worse than the one before yields to that one with a further stand.
        for size in self._untried_bound:
            fewer = self.best_with(size - 1)
            if self.best_with(size).objective > fewer.objective:
                kind = int(self.trials[fewer.variant].addition_savings.argmax())
                yield [Step(Variant(tuple(sorted((*fewer.variant.added, kind)))), solve=True)]

    def start_for(self, variant: Variant) -> Variant:
        """Return the tried variant with the best plan, of those that this one contains."""
        within = (other for other in reversed(self.trials) if variant.contains(other))
        return min(within, key=lambda other: (self.trials[other].objective, other != variant))

    def _with_added(self, size: int) -> list[Variant]:
        return [v for v in self.trials if len(v.added) == size and v.conversion is None]

    def _next_addition(self, exploring: bool, size: int) -> Step | None:
        """Return the next step for the sets of `size` new stands, and bound the untried ones."""
        tried, cuts = self._with_added(size), self.trials.values()
        # Rivals are compared by their bounds: if a set is unproven, another whose bound is no lower
        # promises no better plan.
        bounds = {
            v: self.trials[v].lower_bound - self.tolerance * (v in self._solved) for v in tried
        }
        leader = min(bounds, key=bounds.__getitem__, default=None)
        cutoff = self.trials[leader].lower_bound - self.tolerance if leader else math.inf
        constants = np.array([cut.constant_for(size) for cut in cuts])
        savings = np.array([cut.addition_savings for cut in cuts])
        kinds, self._untried_bound[size] = most_promising(
            constants, savings, size, [variant.added for variant in tried], cutoff
        )
        if kinds and exploring:
            return Step(Variant(kinds), self._solves_at_once)
        answered = not exploring and any(variant in self._solved for variant in tried)
        return (
            Step(leader, True) if leader and leader not in self._solved and not answered else None
        )

    def best_with(self, size: int) -> Finding:
        """Return the best set of this many new stands. With none, that is the airport as it is."""
        tried = self._with_added(size)
        bounds = (self.trials[variant].lower_bound for variant in tried)
        return self._finding(tried, min([self._untried_bound.get(size, math.inf), *bounds]))

    def _finding(self, rivals: Sequence[Variant], bound: float) -> Finding:
        """Return the best of those rivals that have been solved."""
        solved = {variant: self._solved[variant] for variant in rivals if variant in self._solved}
        variant, best = min(solved.items(), key=lambda each: each[1].objective)
        proven = bool(best.compared - bound <= self._margin)
        return Finding(variant, best.objective, min(bound, best.objective), proven)

    def _conversion_bounds(self) -> tuple[Floats, Floats]:
        """Return a lower bound on each conversion's objective, and an estimate to rank it by."""
        cuts = self.trials.values()
        bounds = np.max([cut.constant_for(0) - cut.conversion_savings for cut in cuts], axis=0)
        likely = np.max([cut.constant_for(0) - cut.likely_savings for cut in cuts], axis=0)
        likely += self.tolerance
        for variant, trial in self.trials.items():
            if (n := variant.conversion) is not None:
                likely[n] = bounds[n] = max(bounds[n], trial.lower_bound)
        return bounds, likely

    def _solved_changes(self) -> dict[str, float]:
        """Return each change that has been solved for some stand, with the lowest such bound."""
        lowest: dict[str, float] = {}
        for variant, trial in self._solved.items():
            if variant.conversion is not None:
                change = self._options.conversions[variant.conversion].change
                lowest[change] = min(trial.lower_bound, lowest.get(change, math.inf))
        return lowest

    def open_conversions(self) -> list[int]:
        """Return the unsolved conversions that could yet be listed, the most promising first."""
        (bounds, likely), solved = self._conversion_bounds(), self._solved_changes()
        listed = self.trials[AS_IT_IS].lower_bound - self._margin
        listed = min([listed, *sorted(solved.values())[CONVERSIONS_LISTED - 1 :]])
        to_beat = np.array([solved.get(each.change, listed) for each in self._options.conversions])
        could_win = bounds < to_beat.clip(max=listed) - self.tolerance
        ranked = np.argsort(likely, kind="stable")
        return [n for n in ranked[could_win[ranked]].tolist() if Variant((), n) not in self._solved]

    def _next_conversions(self, exploring: bool) -> list[Step]:
        """Return a step for each of the most promising changes."""
        solved, steps = self._solved_changes(), dict[str, Step]()
        for n in self.open_conversions():
            variant, change = Variant(conversion=n), self._options.conversions[n].change
            if exploring or (variant in self.trials and change not in solved):
                steps.setdefault(
                    change, Step(variant, self._solves_at_once or variant in self.trials)
                )
        places_left = max(CONVERSIONS_LISTED - len(solved), int(exploring))
        leading = list(steps.values())[:CONVERSIONS_LISTED]
        return [step for rank, step in enumerate(leading) if not step.solve or rank < places_left]

    def conversions(self) -> list[Finding]:
        """Return the changes that help most, each made to the stand that suits it best."""
        (bounds, _), findings = self._conversion_bounds(), []
        for change in self._solved_changes():
            own = [n for n, each in enumerate(self._options.conversions) if each.change == change]
            findings.append(self._finding([Variant(conversion=n) for n in own], bounds[own].min()))
        no_gain = self.trials[AS_IT_IS].objective - self._margin
        helpful = (finding for finding in findings if finding.objective < no_gain)
        return sorted(helpful, key=lambda finding: finding.objective)[:CONVERSIONS_LISTED]
