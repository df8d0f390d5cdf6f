"""A component of a day as a linear model over groups of gates.

    minimise    sum (cost - temporary cost saved) x[stay, group] + sum opening cost y[gate]
    subject to  sum of x over the stays that cover a segment <= 1
                sum of x[stay, group] over stays present at one moment <= n[group]
                n[group] <= sum of y over its gates
                sum of x over the pairs that claim a resource at one moment <= 1 + overlap

An overlap is 0 where it is banned, and otherwise has its cost.
With a gate in each group this is the textbook model. With conflicts, the second kind of row gives
way to a flow of n[group] gates: through its stays, from one straight to the next at the cost of
their conflict, or else idle for long enough to risk none. A pair at a split stand counts in the
rows of each of its parts.
"""

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints, Transfers
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.cliques import claim_links, cliques, expand_ranges
from gate_opt.solver.layout import conflict_free_followers, covering, followers
from gate_opt.solver.proof.program import Program
from gate_opt.solver.visits import Visits, visits_of


class Model(Program):
    """The program of some pairs, with what is needed to read its solution and its duals.

    The first rows are the stays', and are empty for stays of several segments. The columns are the
    pairs' x, the groups' n and any y, which are whole numbers, and then any overlaps and any of
    the flow.
    """

    def __init__(self, visits: Visits, handovers: Ints) -> None:
        super().__init__()
        self.visits = visits
        self.handovers = handovers  # for each of the last columns, the two visits that it joins
        self.resource_rows = np.zeros(0, dtype=np.int64)
        # The entries of the pairs' columns that each visit makes: the visit, the row and the value.
        self.visit_entries: list[tuple[Ints, Ints, Floats]] = []

    def put_visits(self, rows: Ints, visit: Ints, value: float) -> None:
        """Put the value in each visit's pair's column, once for each gate that it occupies."""
        values = value * self.visits.units[visit]
        self.put(rows, self.visits.pair[visit], values)
        self.visit_entries.append((visit, rows, values))


def pair_segments(arrays: Arrays, pairs: Pairs) -> tuple[Ints, Ints]:
    """Return each segment that each pair covers, as its one-segment stay, and that pair."""
    if not arrays.has_tows:
        return pairs.stay, np.arange(len(pairs.stay))
    first, segments = covering(arrays)
    places, pair = expand_ranges(
        first[pairs.stay].astype(np.int64), first[pairs.stay + 1].astype(np.int64)
    )
    return segments[places].astype(np.int64), pair


def build_model(
    arrays: Arrays, group_of: Ints, pairs: Pairs, handovers: Ints | None = None
) -> Model:
    """Return the linear model of these pairs.

    `group_of` has each gate's group. `handovers` lists the visits that may follow each other so
    closely as to risk a conflict, two to a row. By default, all may.
    """
    visits = visits_of(arrays, group_of, pairs)
    at_gates = visits.at_gates(group_of)
    model = Model(visits, close_handovers(arrays, at_gates) if handovers is None else handovers)
    sizes = np.bincount(group_of)
    cheapest = np.full(len(sizes), np.inf)
    np.minimum.at(cheapest, group_of, arrays.open_cost)
    # Each open gate pays its group's lowest opening cost through n. Only a group whose gates differ
    # in that cost needs the columns y, which charge the rest.
    surcharge = arrays.open_cost - cheapest[group_of]
    uneven = np.unique(group_of[surcharge > 0])
    gates = np.flatnonzero(np.isin(group_of, uneven))

    covered, pair = pair_segments(arrays, pairs)
    saved = np.bincount(pair, arrays.unplaced_cost[covered], len(pairs.stay))
    x = model.add_columns(pairs.cost - saved, 1.0)
    n, y = model.add_columns(cheapest, sizes), model.add_columns(surcharge[gates], 1.0)
    model.integer_columns = len(model.cost)
    links = claim_links(arrays, group_of, pairs)
    priced = np.isfinite(links.overlap_cost)
    overlap = model.add_columns(links.overlap_cost[priced], np.inf)
    model.put(model.add_rows(len(arrays.start), 1.0)[covered], x[pair], 1.0)
    if arrays.has_conflicts:
        _flow(model, arrays, at_gates, n)
    else:
        _moments(model, arrays, at_gates, n)
    counts = model.add_rows(len(uneven), 0.0)
    model.put(counts, n[uneven], 1.0)
    model.put(counts[np.searchsorted(uneven, group_of[gates])], y, -1.0)
    model.resource_rows = model.add_rows(len(priced), 1.0)
    row, link = expand_ranges(links.first_row, links.last_row)
    visit = visits.first_of_each_pair()[links.pair[link]]  # such a stand's parts are never pooled
    model.put_visits(model.resource_rows[row], visit, 1.0)
    model.put(model.resource_rows[priced], overlap, -1.0)
    return model


def _moments(model: Model, arrays: Arrays, visits: Visits, n: Ints) -> None:
    """Add a row for each largest set of a group's stays that overlap.

    It limits them to the group's number of open gates, whose column is in `n`.
    """
    group, first, last = cliques(visits.group, visits.stay, followers(arrays).astype(np.int64))
    rows, (moment, visit) = model.add_rows(len(group), 0.0), expand_ranges(first, last)
    model.put_visits(rows[moment], visit, 1.0)
    model.put(rows, n[group], -1.0)


def close_handovers(arrays: Arrays, visits: Visits) -> Ints:
    """Return each two visits to a group that could follow each other and risk a conflict."""
    base = visits.group * (len(arrays.start) + 1)
    first, last = (
        np.searchsorted(base + visits.stay, base + after(arrays)[visits.stay])
        for after in (followers, conflict_free_followers)
    )
    return np.column_stack(expand_ranges(first, last)[::-1])


def _flow(model: Model, arrays: Arrays, visits: Visits, n: Ints) -> None:
    """Add the flow of each group's gates through its stays, with the handovers' columns last.

    No row lets more gates go on than came. The columns have no upper limits, as the duals of those
    would be missing from the rows' prices.
    """
    count, after = len(visits.stay), conflict_free_followers(arrays).astype(np.int64)
    x, begins, ends = np.arange(count), model.add_rows(count, 0.0), model.add_rows(count, 0.0)
    model.put_visits(begins, x, 1.0)
    model.put_visits(ends, x, -1.0)

    # Idle gates go from moment to moment. A stay takes one, and returns it after its last moment.
    group, first, last = cliques(visits.group, visits.stay, after)
    moments = model.add_rows(len(group), 0.0)
    opens = np.diff(group, prepend=-1) != 0
    model.put(moments[opens], n[group[opens]], -1.0)
    later = np.flatnonzero(~opens)
    idle = model.add_columns(np.zeros(len(later)), np.inf)
    model.put(moments[later - 1], idle, 1.0)
    model.put(moments[later], idle, -1.0)
    taken = model.add_columns(np.zeros(count), np.inf)
    model.put(moments[first], taken, 1.0)
    model.put(begins, taken, -1.0)
    returning = np.flatnonzero(~np.append(opens, True)[last])
    returned = model.add_columns(np.zeros(len(returning)), np.inf)
    model.put(ends[returning], returned, 1.0)
    model.put(moments[last[returning]], returned, -1.0)

    before, second = model.handovers.T
    handed = model.add_columns(visits.conflicts(arrays, before, second), np.inf)
    model.put(ends[before], handed, 1.0)
    model.put(begins[second], handed, -1.0)


def add_transfers(
    model: Model, arrays: Arrays, transfers: Transfers, group_of: Ints, pairs: Pairs
) -> None:
    """Add a joint distribution of two zones for each transfer, as the model's last columns.

    Each distribution sums to at most 1, and has at least each end's share in each zone. The share
    on temporary stands is 1 less those at gates. The arrays must have no charges in their costs.
    """
    count, zones, _ = transfers.cost.shape
    at_gates = pairs.at_gates(group_of)
    segment, pair = arrays.segments_of(at_gates.stay)
    zone = transfers.zone[np.unique(group_of, return_index=True)[1]][at_gates.group[pair]]
    possible = np.zeros(transfers.charges.shape, dtype=np.bool_)
    possible[segment, zone] = possible[:, -1] = True
    first, second = possible[transfers.ends.T]
    transfer, *its_zones = np.nonzero(first[:, :, None] & second[:, None, :])
    joint = model.add_columns(transfers.cost[transfer, *its_zones], 1.0)
    model.put(model.add_rows(count, 1.0)[transfer], joint, 1.0)

    limits = np.tile(-np.eye(zones)[-1], 2 * count)
    margins = model.add_rows(len(limits), limits).reshape(2, count, zones)
    by_segment = np.argsort(segment)
    for rows, ends, own in zip(margins, transfers.ends.T, its_zones, strict=True):
        ranges = (np.searchsorted(segment[by_segment], ends, side) for side in ("left", "right"))
        place, of_transfer = expand_ranges(*ranges)
        covers = by_segment[place]
        model.put(rows[transfer, own], joint, -1.0)
        model.put(rows[of_transfer, zone[covers]], pair[covers], 1.0)
        model.put(rows[of_transfer, -1], pair[covers], -1.0)
