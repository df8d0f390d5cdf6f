"""The two stages of a seed, on each component in turn: its swarm, and then a negotiation."""

import math

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Ints
from gate_opt.settings.solver import Solver
from gate_opt.solver.algorithms import SearchResult
from gate_opt.solver.components import join, outside_cost, split, time_shares
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import first_come_first_served
from gate_opt.solver.price_swarm import search_prices
from gate_opt.solver.proof.bound import Bound, seconds_to_set_up
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.proof.negotiating import negotiate_first_plan
from gate_opt.solver.search.swarm import VARIANTS

# A negotiation gains more in the same time, so a swarm that one follows is kept short.
SWARM_SHARE = 0.15  # of the seed's time, at most
ITERATIONS_SHARE = 0.01  # of a swarm's iterations


class Seed:
    """One seed's work from the bound's prices. Its stages share each component's relaxation."""

    def __init__(self, arrays: Arrays, bound: Bound, seed: int, settings: Solver) -> None:
        """Prepare the components, which share half of the day's allowed gap by their sizes."""
        self._arrays, self._seed, self._settings = arrays, seed, settings
        self._components = split(arrays)
        self._searches = []
        all_stays = sum(len(component.stays) for component in self._components)
        for component, first_bound in zip(self._components, bound.components, strict=True):
            nothing_placed = np.full(len(component.stays), TEMPORARY)
            search = ComponentSearch(component.arrays, nothing_placed, first_bound)
            search.allowed_gap = settings.gap / 2 * len(component.stays) / all_stays
            self._searches.append(search)

    def run_swarm(self, deadline: Deadline) -> SearchResult:
        """Run a swarm on each component, and put their plans and their curves together.

        A component that there is no time to set up is planned first come, first served.
        """
        variant, swarm = VARIANTS[self._settings.algorithm], self._settings.swarm
        fraction = 1.0
        if self._settings.improve:
            iterations = math.ceil(ITERATIONS_SHARE * swarm.iterations)
            swarm, fraction = swarm.model_copy(update={"iterations": iterations}), SWARM_SHARE
        own, results = deadline.share(fraction), []
        for search, share in zip(self._searches, time_shares(self._components, own), strict=True):
            if deadline.stops(needed=seconds_to_set_up(search.arrays)):
                plan = first_come_first_served(search.arrays)
                results.append(SearchResult(plan, np.array([search.arrays.objective(plan)]), 0))
            else:
                results.append(search_prices(search, variant, swarm, self._seed, share))

        longest = max((len(result.curve) for result in results), default=1)
        curve = np.full(longest, outside_cost(self._arrays, self._components))
        for result in results:
            curve += np.pad(result.curve, (0, longest - len(result.curve)), mode="edge")
        plan = join(self._arrays, self._components, [result.plan for result in results])
        return SearchResult(plan, curve, max((each.evaluations for each in results), default=0))

    def negotiate(self, plan: Ints, deadline: Deadline) -> Ints:
        """Return the plan with each component replaced by a negotiated one, if that is better."""
        shares = time_shares(self._components, deadline)
        for component, search, share in zip(self._components, self._searches, shares, strict=True):
            search.start_from(component.take(plan))
            if search.has_prices and not share.stops(needed=search.seconds_to_set_up):
                negotiate_first_plan(search, self._seed, share)
        return join(self._arrays, self._components, [search.plan for search in self._searches])
