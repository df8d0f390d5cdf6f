"""Format a comparison as tables of text, for both the terminal and the manual.

A table's first row holds its headings.
"""

from gate_opt.comparison.entries import Budget
from gate_opt.comparison.summary import Comparison
from gate_opt.database.connection import Row

Table = list[list[str]]

_DAY_COLUMNS = {  # maps a heading to its column and format
    "Algorithm": ("algorithm", ""),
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
    "Function": ("function", ""),
    "Algorithm": ("algorithm", ""),
    "Best": ("best_value", "z.4f"),
    "Median": ("median_value", "z.4f"),
    "Seeds": ("reached_share", ".0%"),
    "Iteration": ("reached_at", ".0f"),
    "Particles": ("converged_share", ".0%"),
    "Evaluations": ("evaluations", ",.0f"),
    "Seconds": ("seconds", ".3f"),
}


def _table(rows: list[Row], columns: dict[str, tuple[str, str]]) -> Table:
    cells = (
        ["-" if row.get(key) is None else format(row[key], form) for key, form in columns.values()]
        for row in rows
    )
    return [list(columns), *cells]


def day_table(comparison: Comparison, budget: Budget) -> Table:
    """Return a day's results on one budget, with the reference plan in the last row."""
    reference = {
        "algorithm": comparison.reference_name,
        "best_objective": comparison.reference["objective"],
    }
    return _table([*comparison.on_budget(budget), comparison.reference | reference], _DAY_COLUMNS)


def function_table(comparison: Comparison) -> Table:
    """Return the results on the test functions, with a row per function and algorithm."""
    return _table(comparison.rows, _FUNCTION_COLUMNS)
