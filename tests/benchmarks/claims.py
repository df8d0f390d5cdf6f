"""The paper's claims, each set against what a comparison measured."""

import math
import statistics
from typing import NamedTuple

MARGINS = {  # by which the paper's PMNDPSO beats firefly, "AG" and PSO, in per cent
    "objective": ("Objective", 23.13, 14.94, 8.01),
    "maintenance_cost": ("Cost", 21.62, 22.52, 10.33),
    "mean_walk_m": ("Walk", 52.43, 36.74, 23.90),
}
CONVERGES_BY = 50  # "about 40" iterations
SOLVED = 0.9  # of the seeds


class Margin(NamedTuple):
    """How much lower one mean is than another, in per cent of the other."""

    value: float
    error: float  # two standard errors: about a 95% interval

    def __str__(self):
        return f"{self.value:+z.2f}% ± {self.error:.2f}"


def margin(ours, theirs):
    mean = statistics.fmean(theirs)
    variance = sum(statistics.variance(values) / len(values) for values in (ours, theirs))
    return Margin(100 * (mean - statistics.fmean(ours)) / mean, 200 * math.sqrt(variance) / mean)


def verdict(measured, claimed):
    if measured.value < -measured.error:
        return "Failed: reversed"
    if measured.value <= measured.error:
        return "Failed: no difference"
    return "Held" if measured.value + measured.error >= claimed else "Failed: smaller"


def _seeds(comparison, budget, algorithm, column):
    wanted = (budget, algorithm)
    rows = comparison.seed_rows
    return [r[column] for r in rows if (r["budget"], r["algorithm"]) == wanted]


def day_claims(comparison):
    """The paper's "AG" may be either of two algorithms, so both are held to its figures."""
    table = [["PMNDPSO", "Paper", "Equal iterations", "Equal evaluations", "Verdict"]]
    for column, (title, firefly, either, pso) in MARGINS.items():
        for rival, claimed in {"firefly": firefly, "ga": either, "aco": either, "pso": pso}.items():
            paper, fair = (
                margin(*(_seeds(comparison, budget, name, column) for name in ("pmndpso", rival)))
                for budget in ("iterations", "evaluations")
            )
            cells = [f"{claimed:.2f}%", str(paper), str(fair), verdict(paper, claimed)]
            table.append([f"{title} below {rival}'s", *cells])

    def median(algorithm, column):
        return statistics.median(_seeds(comparison, "iterations", algorithm, column))

    converged = median("pmndpso", "converged_at")
    held = _held(converged <= CONVERGES_BY)
    table.append(["Iterations to converge", "about 40", f"{converged:.0f}", "", held])
    rivals = ("firefly", "ga", "aco", "pso")
    ratios = [median("pmndpso", "seconds") / median(rival, "seconds") for rival in rivals]
    measured = f"{min(ratios):.1f} to {max(ratios):.1f} times theirs"
    table.append(["Time per iteration", "longer", measured, "", _held(min(ratios) > 1)])
    return table


def function_claims(comparison):
    by_algorithm = {}
    for row in comparison.rows:
        by_algorithm.setdefault(row["algorithm"], []).append(row)
    solvers = [
        name
        for name, rows in by_algorithm.items()
        if all(row["reached_share"] >= SOLVED for row in rows)
    ]
    pairs = list(zip(by_algorithm["pmndpso"], by_algorithm["pso"], strict=True))
    ahead = sum(ours["converged_share"] > pso["converged_share"] for ours, pso in pairs)
    named = f"Solved by {', '.join(solvers) or 'none'}"
    return [
        ["Claim", "Measured", "Verdict"],
        ["PMNDPSO solves all four", named, _held("pmndpso" in solvers)],
        ["No other variant does", named, _held(not set(solvers) - {"pmndpso"})],
        [
            "More of its particles converge than PSO's",
            f"On {ahead} of {len(pairs)} functions",
            _held(ahead == len(pairs)),
        ],
    ]


def _held(held):
    return "Held" if held else "Failed"
