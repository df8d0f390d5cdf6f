"""Give each stay that a group of gates is to take a gate of its own."""

from collections import defaultdict
from itertools import chain

import numpy as np

from gate_opt.model.arrays import NO_STAND, TEMPORARY, Arrays, Claims, Ints
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import conflict_free_followers, followers
from gate_opt.solver.placing import repair
from gate_opt.solver.proof.highs import solve_relaxed
from gate_opt.solver.proof.linear_model import build_model


def spread(arrays: Arrays, group_of: Ints, chosen: Pairs) -> Ints:
    """Return a valid plan from the chosen pairs.

    It is the best plan with them, if they fit and each group's gates are twins. In order of start,
    each stay takes its group's first free gate, cheapest to open first, which opens as few as can
    be. Where stays do best to follow each other closely, the first keeps its position for the
    second.
    """
    chosen, (first, flat) = chosen.at_gates(group_of), arrays.positions
    positions, groups = [own.tolist() for own in np.split(flat, first[1:-1])], group_of.tolist()
    gates = _in_order_of_opening(arrays, group_of)
    close = _close_followers(arrays, group_of, chosen)
    clear = (followers if close is None else conflict_free_followers)(arrays).tolist()
    # `clear` [stay] and `free_from` [position] hold the index of the first stay that may come next.
    free_from, plan = [0] * len(groups), np.full(len(clear), TEMPORARY)
    kept_for: dict[int, list[int]] = defaultdict(list)  # positions, by pair
    for pair in np.argsort(chosen.stay, kind="stable").tolist():
        stay, group, kept = int(chosen.stay[pair]), int(chosen.group[pair]), kept_for.pop(pair, [])
        for position in kept:
            free_from[position] = stay
        preferred = (p if groups[p] == group else int(arrays.part_of[p]) for p in kept)
        for gate in chain(preferred, gates[group]):
            own = positions[gate]
            if free_from[own[0]] > stay or any(free_from[position] > stay for position in own):
                continue
            plan[stay] = gate
            for position in own:
                free_from[position] = clear[stay]
                if close and (then := close.get((pair, groups[position]))):
                    kept_for[then.pop()].append(position)
                    free_from[position] = len(clear)
            break
    return repair(arrays, plan)


def _in_order_of_opening(arrays: Arrays, group_of: Ints) -> dict[int, list[int]]:
    """Return each group's gates, those of the stands that are cheapest to open first.

    The parts of one stand stay together, to leave other stands whole.
    """
    stand = np.where(arrays.part_of == NO_STAND, np.arange(len(group_of)), arrays.part_of)
    gates = defaultdict(list)
    order = np.lexsort((arrays.open_cost, stand, np.bincount(stand, arrays.open_cost)[stand]))
    for gate in order.tolist():
        gates[int(group_of[gate])].append(gate)
    return gates


def _close_followers(
    arrays: Arrays, group_of: Ints, chosen: Pairs
) -> dict[tuple[int, int], list[int]] | None:
    """Return, by pair and group, the pairs that follow it at the risk of a conflict.

    There is one for each gate that is handed over so. They are the cheapest handovers, from the
    linear model with the pairs fixed. That is a network, so its solution is in whole numbers.
    Return None if conflicts cost nothing, no pair is chosen, each group has one gate, or HiGHS
    fails.
    """
    if not arrays.has_conflicts or not len(chosen.stay) or group_of.max() + 1 == len(group_of):
        return None
    # A reward for each pair above anything that it can cost keeps as many as fit.
    widest = max(1, arrays.part_counts.max())
    reward = 1 + widest * (2 * arrays.conflict_cost[0] + arrays.open_cost.max())
    # With the rows of the resources, the model would not be a network.
    unruled = arrays._replace(claims=Claims.none())
    model = build_model(unruled, group_of, chosen)
    model.cost[: len(chosen.stay)] = -reward * len(chosen.stay)
    if (solved := solve_relaxed(model, Deadline())) is None:
        return None
    counts = np.rint(solved.values[len(solved.values) - len(model.handovers) :]).astype(np.int64)
    close, visits = defaultdict(list), model.visits
    for first, second in np.repeat(model.handovers, counts.clip(min=0), axis=0).tolist():
        close[int(visits.pair[first]), int(visits.group[first])].append(int(visits.pair[second]))
    return close
