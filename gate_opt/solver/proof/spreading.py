"""From the stays that a group of gates is to take, to a gate for each."""

from collections import defaultdict

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Ints
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import carefree_followers, followers
from gate_opt.solver.parking import repair
from gate_opt.solver.proof.highs import solve_relaxed
from gate_opt.solver.proof.linear_model import build_model


def spread(arrays: Arrays, group_of: Ints, chosen: Pairs) -> Ints:
    """A valid plan. It is the best with these pairs, if they fit and each group's gates are twins.

    In order of start, each stay takes its group's first free gate, cheapest to open first, which
    opens as few as can be. Stays that do best to follow each other closely go together.
    """
    chosen = chosen.at_gates(group_of)
    gates = defaultdict(list)
    for gate in np.argsort(arrays.open_cost, kind="stable").tolist():
        gates[int(group_of[gate])].append(gate)
    close = _close_followers(arrays, group_of, chosen)
    clear = followers(arrays) if close is None else carefree_followers(arrays)
    free_from, plan = [0] * len(group_of), np.full(len(clear), TEMPORARY)
    for pair, group in enumerate(chosen.group.tolist()):
        run = [pair]
        while close and run[-1] in close:
            run.append(close[run[-1]])
        stays = chosen.stay[run]
        if plan[stays[0]] != TEMPORARY:
            continue
        for gate in gates[group]:
            if free_from[gate] <= stays[0] and arrays.cost[stays, gate].max() < np.inf:
                plan[stays], free_from[gate] = gate, clear[stays[-1]]
                break
    return repair(arrays, plan)


def _close_followers(arrays: Arrays, group_of: Ints, chosen: Pairs) -> dict[int, int] | None:
    """For a pair, the next one at its gate if they risk a conflict; None if there is no choice.

    With the pairs fixed the model is a network, so its linear solution is whole.
    """
    if not arrays.has_conflicts or not len(chosen.stay) or group_of.max() + 1 == len(group_of):
        return None
    # A reward for each pair above anything that it can cost keeps as many as fit.
    reward = 1 + 2 * arrays.conflict_cost[0] + arrays.open_cost.max()
    unruled = arrays._replace(exclusions=arrays.exclusions[:0])
    model = build_model(unruled, group_of, chosen)
    model.cost[: len(chosen.stay)] = -reward * len(chosen.stay)
    if (solved := solve_relaxed(model, Deadline())) is None:
        return None
    taken = solved.values[len(solved.values) - len(model.handovers) :] > 0.5
    return dict(model.handovers[taken].tolist())
