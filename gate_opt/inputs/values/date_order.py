"""Decide, once for each file, whether 02/03/2026 is in March or February."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date

from gate_opt.errors import InputError
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.time_cells import ORDERS, Readings, as_date, as_days

_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = range(3)
_REMEDY = "Say which with --date-order day-first, month-first or year-first."


def decide_order(table: Table, stamps: Mapping[str, Array], given: str | None) -> int:
    """Return the index in `ORDERS` of the file's date order, or raise if it is unclear.

    `stamps` has each column's parsed cells. A cell's `days` are its readings: its date in days
    since 1970 if it is day-first, month-first and year-first, with None where that is no date.
    `given` is the order that the user has set.
    """
    given = given or table.account.date_order  # reuse an earlier decision, made on more cells
    counts: Counter[Readings] = Counter()
    for column in stamps.values():
        counts.update(stamp.days for stamp in column if stamp and stamp.days)
    open_dates = [days for days in counts if len(set(days)) > 1]
    # The order does not matter if all dates are like 03/03/2026, which reads the same either way.
    if all(days[0] == days[1] and days[_YEAR_FIRST] is None for days in open_dates):
        return _DAY_FIRST

    def refusal(days: Readings, problem: str, remedy: str = _REMEDY) -> InputError:
        """Return an error that quotes the first cell with these readings."""
        column, index = next(
            (column, index)
            for column, cells in stamps.items()
            for index, stamp in enumerate(cells)
            if stamp and stamp.days == days
        )
        return table.refusal(index, column, problem, remedy)

    # The dates that can be only day-first, and those that can be only month-first.
    only = [[d for d in open_dates if d[i] is not None and d[1 - i] is None] for i in (0, 1)]
    doubtful = [d for d in open_dates if None not in d[:2] and d[0] != d[1]]
    if given:
        order = ORDERS.index(given)
    elif all(only):
        rarer = min(only, key=lambda dates: sum(counts[days] for days in dates))
        raise refusal(rarer[0], "the file has both day-first and month-first dates")
    elif any(only):
        order = _DAY_FIRST if only[_DAY_FIRST] else _MONTH_FIRST
        # One mistyped 13/03 must not turn a week in March into a day in each of seven months.
        few = sum(counts[days] for days in only[order]) * 10 <= sum(counts[d] for d in doubtful)
        if few and _span(d[1 - order] for d in doubtful) < _span(d[order] for d in doubtful):
            raise refusal(only[order][0], f"is {ORDERS[order]}, but most dates look otherwise")
    elif table.usual_order:
        order = ORDERS.index(table.usual_order)
    elif doubtful and not all(
        s.dotted for c in stamps.values() for s in c if s and s.days in doubtful
    ):
        one, other = (f"{as_date(days or 0):%d %B}".lstrip("0") for days in doubtful[0][:2])
        raise refusal(
            doubtful[0], f"could be {one} or {other}, and no date in the file tells which"
        )
    else:
        order = _DAY_FIRST
    if not given and all(days[_YEAR_FIRST] is not None for days in open_dates):
        spans = [_span(days[i] for days in open_dates) for i in (order, _YEAR_FIRST)]
        if spans[1] < spans[0] or any(days[order] is None for days in open_dates):
            raise refusal(open_dates[0], "could begin with the year")
    if table.account.sheet is not None and _half_converted(counts, open_dates, doubtful, order):
        problem = "is text, and Excel seems to have swapped day and month in the dates that are not"
        raise refusal(open_dates[0], problem, "Use the file from before it was opened in Excel.")
    table.account.date_order = ORDERS[order]
    return order


def _span(days: Iterable[int | None]) -> int:
    """Return the number of days from the earliest known date to the latest."""
    known = [day for day in days if day is not None]
    return max(known) - min(known) if known else 0


def _half_converted(
    dates: Iterable[Readings], text: list[Readings], doubtful: list[Readings], order: int
) -> bool:
    """Return whether Excel seems to have swapped day and month in some of the dates.

    When it opens a CSV file in the other date order, it converts the dates up to the 12th and
    leaves the rest as text. `dates` has all the file's dates, `text` those whose readings differ,
    and `doubtful` those that are valid both day-first and month-first. The sign of a swap is that
    undoing it brings the dates closer together.
    """
    converted = [as_date(days[0] or 0) for days in dates if len(set(days)) == 1]
    if doubtful or not converted or any(day.day > 12 for day in converted):
        return False
    left = [days[order] for days in text]
    swapped = [as_days(date(day.year, day.day, day.month)) for day in converted]
    return _span([*left, *swapped]) < _span([*left, *map(as_days, converted)])
