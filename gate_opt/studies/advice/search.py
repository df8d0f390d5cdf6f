"""Decide which variants to solve, round by round, until the best ones are known.

Every solve gives a cut, which bounds all variants, whether they add stands or convert one. A
variant is solved only if no cut shows that it cannot beat the best so far.

These are Benders cuts: no variant's objective is below the cut's constant, less a saving for each
stand that the variant adds or converts. A conversion is one change, such as accepting a larger
size, made to one stand. To count as better, a variant must win by more than a margin.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gate_opt.studies.advice.master import most_promising
from gate_opt.studies.advice.options import Options, Variant
from gate_opt.studies.advice.precision import Precision
from gate_opt.studies.advice.trials import Trial

AS_IT_IS = Variant()
CONVERSIONS_LISTED = 5
_CONVERSIONS_A_ROUND = 4


class Finding(NamedTuple):
    """The best variant with a given number of new stands, or with a given change to one stand."""

    variant: Variant
    objective: float  # the objective that was used to compare variants
    proven: bool


class Search:
    """The search for the best variants.

    Call `next_round`, solve its variants and `record` them, until a round is empty.
    """

    def __init__(self, options: Options, most_added: int, precision: Precision) -> None:
        self._options = options
        self._margin = precision.margin
        self._most_rounds = precision.most_rounds
        self._rounds = 0
        self.trials: dict[Variant, Trial] = {}
        # By the number of new stands: a lower bound on the sets that have not been solved.
        self._untried_bound = dict.fromkeys(range(1, most_added + 1), 0.0)
        self._open_counts = list(self._untried_bound)

    def record(self, variant: Variant, days: Sequence[Trial]) -> None:
        """Record a variant's trials, one for each day."""
        self.trials[variant] = Trial.total(days)

    def next_round(self) -> list[Variant]:
        """Return the variants to solve next, which do not depend on each other."""
        if not self.trials:
            return [AS_IT_IS]
        self._rounds += 1
        additions = {count: self._next_addition(count) for count in self._open_counts}
        self._open_counts = [count for count, variant in additions.items() if variant]
        if self._rounds > self._most_rounds:
            return []
        return [*filter(None, additions.values()), *self._next_conversions()]

    def _best(self, variants: Sequence[Variant]) -> Variant:
        return min(variants, key=lambda variant: self.trials[variant].objective)

    def _with_added(self, count: int) -> list[Variant]:
        """Return the solved variants that add this number of stands."""
        return [variant for variant in self.trials if len(variant.added) == count]

    def _next_addition(self, count: int) -> Variant | None:
        """Return the most promising untried set of `count` new stands, if any can win.

        Also record the lower bound on all the untried sets of that size.
        """
        tried, cuts = self._with_added(count), self.trials.values()
        # The cutoff is the best set's lower bound, not its objective: if that set is unproven,
        # another whose bound is no lower promises no better plan.
        cutoff = self.trials[self._best(tried)].lower_bound - self._margin / 2 if tried else np.inf
        constants = np.array([cut.constant_for(count) for cut in cuts])
        savings = np.array([cut.addition_savings for cut in cuts])
        kinds, self._untried_bound[count] = most_promising(
            constants, savings, count, [variant.added for variant in tried], cutoff
        )
        return Variant(kinds) if kinds else None

    def as_it_is(self) -> Finding:
        """Return the finding for the airport without any change."""
        return self._finding([AS_IT_IS], np.inf)

    def additions(self) -> list[Finding]:
        """Return the best set of new stands for each number of them."""
        return [
            self._finding(self._with_added(count), bound)
            for count, bound in self._untried_bound.items()
        ]

    def _finding(self, tried: Sequence[Variant], untried_bound: float) -> Finding:
        """Return the best of the tried variants, and whether the bounds prove it best.

        `untried_bound` is a lower bound on the objectives of its rivals that were not solved.
        """
        best = self._best(tried)
        bound = min(untried_bound, *(self.trials[variant].lower_bound for variant in tried))
        objective = self.trials[best].objective
        return Finding(best, objective, bool(objective - bound <= self._margin))

    def _untried_conversions(self) -> dict[str, tuple[float, Variant]]:
        """Return, for each change, the lowest bound of any untried stand, and that variant."""
        cuts = (cut.constant_for(0) - cut.conversion_savings for cut in self.trials.values())
        bounds, found = np.max([*cuts], axis=0), dict[str, tuple[float, Variant]]()
        for n in np.argsort(bounds, kind="stable").tolist():
            if (variant := Variant(conversion=n)) not in self.trials:
                found.setdefault(self._options.conversions[n].change, (float(bounds[n]), variant))
        return found

    def _tried_conversions(self) -> dict[str, list[Variant]]:
        """Return the conversions that have been solved, grouped by their change."""
        by_change = defaultdict(list)
        for variant in self.trials:
            if variant.conversion is not None:
                by_change[self._options.conversions[variant.conversion].change].append(variant)
        return by_change

    def _next_conversions(self) -> list[Variant]:
        """Return the conversions to solve next.

        Each could be the best stand for its change, and could put that change among those listed.
        """
        tried = self._tried_conversions()
        best = {change: self.trials[self._best(own)].lower_bound for change, own in tried.items()}
        to_be_listed = self.trials[AS_IT_IS].lower_bound - self._margin
        to_be_listed = min([to_be_listed, *sorted(best.values())[CONVERSIONS_LISTED - 1 :]])
        return [
            variant
            for change, (bound, variant) in self._untried_conversions().items()
            if bound < min(best.get(change, np.inf), to_be_listed) - self._margin / 2
        ][:_CONVERSIONS_A_ROUND]

    def conversions(self) -> list[Finding]:
        """Return the changes that help most, each made to the stand that suits it best."""
        untried = {change: bound for change, (bound, _) in self._untried_conversions().items()}
        findings = (
            self._finding(tried, untried.get(change, np.inf))
            for change, tried in self._tried_conversions().items()
        )
        no_gain = self.trials[AS_IT_IS].objective - self._margin
        helpful = (finding for finding in findings if finding.objective < no_gain)
        return sorted(helpful, key=lambda finding: finding.objective)[:CONVERSIONS_LISTED]
