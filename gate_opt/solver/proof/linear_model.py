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

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints, Transfers
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.cliques import claim_links, cliques, expand_ranges
from gate_opt.solver.layout import conflict_free_followers, covering, followers, offsets
from gate_opt.solver.visits import Visits, visits_of


class Model(NamedTuple):
    """A linear model, with its matrix stored by column.

    The first rows are the stays', and are empty for stays of several segments. The columns are the
    pairs' x, the groups' n and any y, which are whole numbers, and then any overlaps and any of
    the flow.
    """

    cost: Floats
    upper: Floats  # [column]; every lower limit is 0
    row_upper: Floats
    first_entry: Ints  # [column]: where its entries begin in `rows` and `values`
    rows: Ints
    values: Floats
    first_resource_row: int  # the rows from here on are the resources'
    integer_columns: int
    handovers: Ints  # for each of the last columns, the two visits that it joins
    visits: Visits
    # The entries of the pairs' columns that each visit makes: the visit, the row and the value.
    visit_entries: list[tuple[Ints, Ints, Floats]]

    @property
    def columns(self) -> Ints:
        """Return the column of each entry of the matrix."""
        return np.repeat(np.arange(len(self.cost)), np.diff(self.first_entry))

    def with_rows(self, limits: Floats, rows: Ints, columns: Ints, values: Floats) -> "Model":
        """Return the model with more rows. The entries' `rows` count from the first new one."""
        columns = np.concatenate((self.columns, columns))
        order = np.argsort(columns, kind="stable")
        return self._replace(
            row_upper=np.concatenate((self.row_upper, limits)),
            first_entry=offsets(np.bincount(columns, minlength=len(self.cost))).astype(np.int64),
            rows=np.concatenate((self.rows, len(self.row_upper) + rows))[order],
            values=np.concatenate((self.values, values))[order],
        )


class _Builder:
    """Hands out row and column numbers, and gathers the entries."""

    def __init__(self) -> None:
        self.cost, self.upper, self.row_upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.entries: list[tuple[Ints, Ints, Floats]] = []
        self.visit_entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(self, cost: Floats, upper: Floats | Ints | float) -> Ints:
        """Add a column for each cost, with these upper limits, and return their numbers."""
        self.cost = np.append(self.cost, cost)
        self.upper = np.append(self.upper, np.broadcast_to(upper, len(cost)))
        return np.arange(len(self.cost) - len(cost), len(self.cost))

    def rows(self, count: int, upper: float) -> Ints:
        """Add `count` rows with this upper limit, and return their numbers."""
        self.row_upper = np.append(self.row_upper, np.full(count, upper))
        return np.arange(len(self.row_upper) - count, len(self.row_upper))

    def put(self, rows: Ints, columns: Ints, value: float) -> None:
        """Put the value in the matrix at each (rows[i], columns[i])."""
        self.entries.append((rows, columns, np.full(len(rows), value)))

    def put_visits(self, rows: Ints, visits: Visits, visit: Ints, value: float) -> None:
        """Put the value in each visit's pair's column, once for each gate that it occupies."""
        values = value * visits.units[visit]
        self.entries.append((rows, visits.pair[visit], values))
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
    sizes, model = np.bincount(group_of), _Builder()
    cheapest = np.full(len(sizes), np.inf)
    np.minimum.at(cheapest, group_of, arrays.open_cost)
    # Each open gate pays its group's lowest opening cost through n. Only a group whose gates differ
    # in that cost needs the columns y, which charge the rest.
    surcharge = arrays.open_cost - cheapest[group_of]
    uneven = np.unique(group_of[surcharge > 0])
    gates = np.flatnonzero(np.isin(group_of, uneven))

    covered, pair = pair_segments(arrays, pairs)
    saved = np.bincount(pair, arrays.unplaced_cost[covered], len(pairs.stay))
    x = model.columns(pairs.cost - saved, 1.0)
    n, y = model.columns(cheapest, sizes), model.columns(surcharge[gates], 1.0)
    integer_columns = len(model.cost)
    links = claim_links(arrays, group_of, pairs)
    priced = np.isfinite(links.overlap_cost)
    overlap = model.columns(links.overlap_cost[priced], np.inf)
    model.put(model.rows(len(arrays.start), 1.0)[covered], x[pair], 1.0)
    visits = visits_of(arrays, group_of, pairs)
    at_gates = visits.at_gates(group_of)
    handovers = close_handovers(arrays, at_gates) if handovers is None else handovers
    if arrays.has_conflicts:
        _flow(model, arrays, at_gates, n, handovers)
    else:
        _moments(model, arrays, at_gates, n)
    counts = model.rows(len(uneven), 0.0)
    model.put(counts, n[uneven], 1.0)
    model.put(counts[np.searchsorted(uneven, group_of[gates])], y, -1.0)
    first_resource_row = len(model.row_upper)
    resource_rows = model.rows(len(priced), 1.0)
    row, link = expand_ranges(links.first_row, links.last_row)
    visit = visits.first_of_each_pair()[links.pair[link]]  # such a stand's parts are never pooled
    model.put_visits(resource_rows[row], visits, visit, 1.0)
    model.put(resource_rows[priced], overlap, -1.0)

    rows, columns, values = map(np.concatenate, zip(*model.entries, strict=True))
    order = np.argsort(columns, kind="stable")
    return Model(
        cost=model.cost,
        upper=model.upper,
        row_upper=model.row_upper,
        first_entry=offsets(np.bincount(columns, minlength=len(model.cost))).astype(np.int64),
        rows=rows[order],
        values=values[order],
        first_resource_row=first_resource_row,
        integer_columns=integer_columns,
        handovers=handovers,
        visits=visits,
        visit_entries=model.visit_entries,
    )


def _moments(model: _Builder, arrays: Arrays, visits: Visits, n: Ints) -> None:
    """Add a row for each largest set of a group's stays that overlap.

    It limits them to the group's number of open gates, whose column is in `n`.
    """
    group, first, last = cliques(visits.group, visits.stay, followers(arrays).astype(np.int64))
    rows, (moment, visit) = model.rows(len(group), 0.0), expand_ranges(first, last)
    model.put_visits(rows[moment], visits, visit, 1.0)
    model.put(rows, n[group], -1.0)


def close_handovers(arrays: Arrays, visits: Visits) -> Ints:
    """Return each two visits to a group that could follow each other and risk a conflict."""
    base = visits.group * (len(arrays.start) + 1)
    first, last = (
        np.searchsorted(base + visits.stay, base + after(arrays)[visits.stay])
        for after in (followers, conflict_free_followers)
    )
    return np.column_stack(expand_ranges(first, last)[::-1])


def _flow(model: _Builder, arrays: Arrays, visits: Visits, n: Ints, handovers: Ints) -> None:
    """Add the flow of each group's gates through its stays, with the handovers' columns last.

    No row lets more gates go on than came. The columns have no upper limits, as the duals of those
    would be missing from the rows' prices.
    """
    count, after = len(visits.stay), conflict_free_followers(arrays).astype(np.int64)
    x, begins, ends = np.arange(count), model.rows(count, 0.0), model.rows(count, 0.0)
    model.put_visits(begins, visits, x, 1.0)
    model.put_visits(ends, visits, x, -1.0)

    # Idle gates go from moment to moment. A stay takes one, and returns it after its last moment.
    group, first, last = cliques(visits.group, visits.stay, after)
    moments = model.rows(len(group), 0.0)
    opens = np.diff(group, prepend=-1) != 0
    model.put(moments[opens], n[group[opens]], -1.0)
    later = np.flatnonzero(~opens)
    idle = model.columns(np.zeros(len(later)), np.inf)
    model.put(moments[later - 1], idle, 1.0)
    model.put(moments[later], idle, -1.0)
    taken = model.columns(np.zeros(count), np.inf)
    model.put(moments[first], taken, 1.0)
    model.put(begins, taken, -1.0)
    returning = np.flatnonzero(~np.append(opens, True)[last])
    returned = model.columns(np.zeros(len(returning)), np.inf)
    model.put(ends[returning], returned, 1.0)
    model.put(moments[last[returning]], returned, -1.0)

    before, second = handovers.T
    handed = model.columns(visits.conflicts(arrays, before, second), np.inf)
    model.put(ends[before], handed, 1.0)
    model.put(begins[second], handed, -1.0)


def with_transfers(
    model: Model, arrays: Arrays, transfers: Transfers, group_of: Ints, pairs: Pairs
) -> Model:
    """Return the model with a joint distribution of two zones for each transfer, as last columns.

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
    joint = len(model.cost) + np.arange(len(transfer))

    margins = count + np.arange(2 * count * zones).reshape(2, count, zones)  # the rows' numbers
    limits = np.append(np.ones(count), np.tile(-np.eye(zones)[-1], 2 * count))
    entries, by_segment = [(transfer, joint, 1.0)], np.argsort(segment)
    for rows, ends, own in zip(margins, transfers.ends.T, its_zones, strict=True):
        ranges = (np.searchsorted(segment[by_segment], ends, side) for side in ("left", "right"))
        place, of_transfer = expand_ranges(*ranges)
        covers = by_segment[place]
        entries += [
            (rows[transfer, own], joint, -1.0),
            (rows[of_transfer, zone[covers]], pair[covers], 1.0),
            (rows[of_transfer, -1], pair[covers], -1.0),
        ]
    wider = model._replace(
        cost=np.append(model.cost, transfers.cost[transfer, *its_zones]),
        upper=np.append(model.upper, np.ones(len(joint))),
        first_entry=np.pad(model.first_entry, (0, len(joint)), mode="edge"),
    )
    full = ((rows, columns, np.full(len(rows), value)) for rows, columns, value in entries)
    return wider.with_rows(limits, *map(np.concatenate, zip(*full, strict=True)))
