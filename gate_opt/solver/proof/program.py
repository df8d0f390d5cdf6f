"""A mixed-integer program, which is built up from columns, rows and the entries of its matrix."""

import numpy as np

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.layout import offsets


class Program:
    """The program that minimises cost x, with matrix x <= row_upper and 0 <= x <= upper."""

    def __init__(self) -> None:
        self.cost, self.upper, self.row_upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.integer_columns = 0  # so many of the first columns must be whole numbers
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    @staticmethod
    def of(cost: Floats, upper: Floats, matrix: Floats, limits: Floats, integer: int) -> "Program":
        """Return the program with this dense matrix, whose first `integer` columns are whole."""
        program = Program()
        program.add_columns(cost, upper)
        program.add_dense_rows(matrix, limits)
        program.integer_columns = integer
        return program

    def add_columns(self, cost: Floats, upper: Floats | Ints | float) -> Ints:
        """Add a column for each cost, with these upper limits, and return their numbers."""
        self.cost = np.append(self.cost, cost)
        self.upper = np.append(self.upper, np.broadcast_to(upper, len(cost)))
        return np.arange(len(self.cost) - len(cost), len(self.cost))

    def add_rows(self, count: int, upper: Floats | float) -> Ints:
        """Add `count` empty rows with these upper limits, and return their numbers."""
        self.row_upper = np.append(self.row_upper, np.full(count, upper))
        return np.arange(len(self.row_upper) - count, len(self.row_upper))

    def add_dense_rows(self, weights: Floats, limits: Floats) -> None:
        """Add the constraints weights x <= limits."""
        rows, columns = np.nonzero(weights)
        self.put(self.add_rows(len(limits), limits)[rows], columns, weights[rows, columns])

    def put(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        """Put a value in the matrix at each (rows[i], columns[i])."""
        self._entries.append((rows, columns, np.full(len(rows), values)))

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """Return the row, the column and the value of each entry of the matrix."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        return rows, columns, values

    def by_column(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Return the matrix as HiGHS takes it: each column's first entry, the rows, the values."""
        rows, columns, values = self.entries()
        order = np.argsort(columns, kind="stable")
        first_entry = offsets(np.bincount(columns, minlength=len(self.cost)))
        return first_entry, rows[order].astype(np.int32), values[order]
