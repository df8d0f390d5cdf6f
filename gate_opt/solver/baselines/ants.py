"""Ant colony optimisation, as Stützle and Hoos's MAX-MIN ant system.

There is a trail for each pair of a turn and a gate that accepts it. An ant picks a gate for each
turn, and the decoder makes a valid plan of its picks. The best ant so far lays the pheromone.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.population import Population, evaluate, evolve, populate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import Indices, at, inlined, kernel, uniform
from gate_opt.solver.layout import Layout, offsets
from gate_opt.solver.search.decoder import Decoder
from gate_opt.solver.search.swarm import Minimum


class Trails(NamedTuple):
    """The pheromone trails, with the pairs in the order of `Layout.options`."""

    evaporation: float  # rho
    first: Indices  # [turn]: its first pair
    floor: Floats  # [turn]: tau_min; tau_max is 1
    pheromone: Floats  # [pair]: tau
    appeal: Floats  # [pair]: eta^beta
    wheel: Floats  # [pair]: the sum of tau eta^beta over the turn's pairs up to this one


def ant_colony(decoder: Decoder, settings: Solver, seed: int, deadline: Deadline) -> Minimum:
    """Search with the ant colony, and return the best that it found."""
    population, layout = populate(decoder, settings.swarm, seed), decoder.layout
    # `decoder.span` has the number of choices for each coordinate of a particle.
    first = offsets(decoder.span.astype(np.int64))
    appeal = np.ones(first[-1])  # one pick of tows is as good as another
    appeal[: len(layout.options)] = _cheapness(layout) ** settings.aco.cost_weight
    trails = Trails(
        evaporation=float(settings.aco.evaporation),
        first=first,
        floor=_floor(decoder.span, settings.aco.repeat_chance),
        pheromone=np.ones(len(appeal)),
        appeal=appeal,
        wheel=np.empty(len(appeal)),
    )
    work = population.position.size + len(layout.options)
    return evolve(population, partial(_tours, decoder, population, trails), work, deadline)


def _floor(choices: Floats, repeat_chance: float) -> Floats:
    """Return tau_min = (1 - p) / ((choices - 1) p), where p^turns is `repeat_chance`.

    That is the chance that an ant of a converged colony repeats all of the best ant's picks.
    """
    p = repeat_chance ** (1 / max(1, len(choices)))
    return np.minimum(1.0, (1 - p) / (np.maximum(choices - 1, 1) * p))


def _cheapness(layout: Layout) -> Floats:
    """Return eta = 1 / (1 + e / mean e), where e is a pair's cost above its turn's cheapest."""
    counts = np.diff(layout.first_option)
    turn = np.repeat(np.arange(len(counts)), counts)
    excess = layout.cost[turn, layout.options] - layout.cost.min(axis=1, initial=np.inf)[turn]
    return 1 / (1 + excess / excess.mean()) if excess.any() else np.ones(len(excess))


@kernel
def _tours(decoder: Decoder, colony: Population, trails: Trails, done: int, until: int) -> None:
    """Run the colony's iterations after `done`, up to `until`.

    In each, the best ant so far lays pheromone, and every ant picks its gates and is scored.
    """
    for t in range(done + 1, until + 1):
        for turn in range(len(colony.span)):
            if colony.span[turn] > 0:
                if t > 1:
                    _lay_pheromone(trails, turn, int(colony.best[turn]))
                _set_wheel(trails, turn)
                for ant in range(len(colony.score)):
                    colony.position[ant, turn] = _pick(trails, turn, uniform(colony.random))
        evaluate(decoder, colony, t)


@inlined
def _lay_pheromone(trails: Trails, turn: int, best: int) -> None:
    """Set tau to (1 - rho) tau, plus rho on the best ant's pick, and at least to tau_min."""
    for pair in range(trails.first[turn], trails.first[turn + 1]):
        left = (1 - trails.evaporation) * trails.pheromone[at(pair)]
        laid = trails.evaporation * (pair == trails.first[turn] + best)
        trails.pheromone[at(pair)] = max(left + laid, trails.floor[turn])


@inlined
def _set_wheel(trails: Trails, turn: int) -> None:
    """Add up the turn's weights for roulette wheel selection."""
    total = 0.0
    for pair in range(trails.first[turn], trails.first[turn + 1]):
        total += trails.pheromone[at(pair)] * trails.appeal[at(pair)]
        trails.wheel[at(pair)] = total


@inlined
def _pick(trails: Trails, turn: int, r: float) -> int:
    """Return the index of one of the turn's gates, with a chance in proportion to tau eta^beta."""
    first, last = trails.first[turn], trails.first[turn + 1] - 1
    stop, place = r * trails.wheel[at(last)], 0
    for pair in range(first, last):
        place += trails.wheel[at(pair)] <= stop
    return place
