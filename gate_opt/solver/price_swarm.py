"""Search one component with a swarm whose particles are prices for its segments.

At the bound's prices, many chains earn a gate the same, and only some of them fit together. A
particle raises each price by a little, and so chooses among those chains.
"""

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Swarm
from gate_opt.solver.algorithms import SearchResult
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import covering, single_segments
from gate_opt.solver.pricing.ascent import all_prices
from gate_opt.solver.pricing.negotiation import sweep_work
from gate_opt.solver.pricing.price_decoder import PASSES, price_decoder
from gate_opt.solver.pricing.relaxation import PAIRS_PER_CALL
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.search.swarm import SwarmVariant, minimise

_RANGE = 100.0  # of each coordinate
_MOST_RISE = 0.001  # of a price, as a share of the component's resolution


def search_prices(
    search: ComponentSearch, variant: SwarmVariant, settings: Swarm, seed: int, deadline: Deadline
) -> SearchResult:
    """Run the swarm until its last iteration, the deadline, or a plan that closes the gap.

    At least one particle is decoded, however little time there is.
    """
    arrays, relaxation = search.arrays, search.tree.relaxation
    row_prices = all_prices(relaxation.chains, search.tree.prices)
    decoder = price_decoder(arrays, relaxation, row_prices)
    first_segment, segments = covering(arrays)
    single = single_segments(arrays)
    coordinate = (np.cumsum(single) - 1)[segments]
    batch = 1 + PAIRS_PER_CALL // (PASSES * sweep_work(relaxation))
    evaluations, best = 0, np.inf

    def prices_of(positions: Floats) -> Floats:
        """Return each particle's price for each stay, which is the sum of its segments' prices."""
        rise = positions[:, coordinate] * (_MOST_RISE * search.resolution / _RANGE)
        return np.add.reduceat(row_prices[segments] + rise, first_segment[:-1], axis=1)

    def finished() -> bool:
        return best <= search.enough or (evaluations > 0 and deadline.stops())

    def objective(positions: Floats) -> Floats:
        """Return the particles' scores, with inf for those left once the search is finished."""
        nonlocal evaluations, best
        scores = np.full(len(positions), np.inf)
        for first in range(0, len(positions), batch):
            if finished():
                break
            found = arrays.constant + decoder.scores(prices_of(positions[first : first + batch]))
            scores[first : first + batch] = found
            evaluations += len(found)
            best = min(best, found.min())
        return scores

    high = np.full(single.sum(), _RANGE)
    minimum = minimise(objective, 0 * high, high, variant, settings, seed, finished)
    plan = decoder.plan_of(prices_of(minimum.position[None, :])[0])
    return SearchResult(plan, minimum.curve, evaluations)
