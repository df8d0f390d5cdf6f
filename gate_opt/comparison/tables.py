"""Format a comparison as tables of text, for both the terminal and the manual.

A table's first row holds its headings.
"""

from gate_opt.comparison.entries import Budget
from gate_opt.comparison.summary import Comparison, Row

Table = list[list[str]]

_DAY_COLUMNS = {  # maps a heading to its column and number format
    "Best": ("best_objective", ".2f"),
    "Median": ("median_objective", ".2f"),
    "SD": ("objective_sd", ".2f"),
    "Gap": ("gap", ".3f"),
    "Placed": ("assigned", "g"),
    "Gates": ("gates_used", "g"),
    "Cost": ("maintenance_cost", ",.0f"),
    "Walk m": ("mean_walk_m", ",.0f"),
    "Converged": ("converged_at", ".0f"),
    "Evaluations": ("evaluations", ",.0f"),
    "Seconds": ("seconds", ".3f"),
}
_FUNCTION_COLUMNS = {
    "Best": ("best_value", "z.4f"),
    "Median": ("median_value", "z.4f"),
    "Seeds": ("reached_share", ".0%"),
    "Iteration": ("reached_at", ".0f"),
    "Particles": ("converged_share", ".0%"),
    "Evaluations": ("evaluations", ",.0f"),
    "Seconds": ("seconds", ".3f"),
}


def _cells(row: Row, columns: dict[str, tuple[str, str]]) -> list[str]:
    return ["-" if row.get(n) is None else format(row[n], form) for n, form in columns.values()]


def day_table(comparison: Comparison, budget: Budget) -> Table:
    """Return a day's results on one budget, with the reference plan in the last row."""
    reference = comparison.reference
    proven = reference | {"best_objective": reference["objective"]}
    name = "optimum" if reference["status"] == "optimal" else "best found"
    rows = [row for row in comparison.rows if row["budget"] == budget]
    return [
        ["Algorithm", *_DAY_COLUMNS],
        *([row["algorithm"], *_cells(row, _DAY_COLUMNS)] for row in rows),
        [name, *_cells(proven, _DAY_COLUMNS)],
    ]


def function_table(comparison: Comparison) -> Table:
    """Return the results on the test functions, with a row per function and algorithm."""
    return [
        ["Function", "Algorithm", *_FUNCTION_COLUMNS],
        *(
            [row["function"], row["algorithm"], *_cells(row, _FUNCTION_COLUMNS)]
            for row in comparison.rows
        ),
    ]
