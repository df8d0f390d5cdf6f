"""The algorithms that take part in a comparison, and their budgets."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, get_args

from gate_opt.errors import Fault, InputError
from gate_opt.settings.solver import Algorithm

RANDOM = "random"  # random particles, turned into plans by the decoder
ON_A_DAY: tuple[str, ...] = (*get_args(Algorithm), RANDOM)
ON_FUNCTIONS = ("pmndpso", "pso", "pmpso", "ndpso")

# With "iterations", all algorithms have the same particles and iterations, as in the paper. With
# "evaluations", each scores as many particles as PMNDPSO did with the same seed.
Budget = Literal["iterations", "evaluations"]


class Entry(NamedTuple):
    """One line of a comparison: an algorithm on a budget, with or without negotiation after it."""

    budget: Budget
    algorithm: str
    negotiated: bool = False

    @property
    def name(self) -> str:
        return f"{self.algorithm}+negotiation" if self.negotiated else self.algorithm


def chosen(names: Iterable[str] | None, known: Sequence[str]) -> tuple[str, ...]:
    """Return the algorithms named, once each, or all known ones if `names` is None.

    One string may hold several names, separated by commas.
    """
    if names is None:
        return tuple(known)
    listed = [name.strip().lower() for text in names for name in text.split(",") if name.strip()]
    unknown = [name for name in listed if name not in known]
    if unknown or not listed:
        problem = f"{unknown[0]!r} cannot be compared here" if unknown else "no algorithm is named"
        raise InputError(Fault(problem, f"Give --algorithm some of: {', '.join(known)}."))
    return tuple(dict.fromkeys(listed))


def entries(algorithms: Sequence[str]) -> list[Entry]:
    """Return the entries to run: each algorithm on both budgets, and two with negotiation.

    First come, first served makes the same plan whatever the budget, so it has only one budget.
    """
    return [
        *(Entry("iterations", name) for name in algorithms),
        Entry("iterations", "pmndpso", negotiated=True),
        Entry("iterations", "fcfs", negotiated=True),
        *(Entry("evaluations", name) for name in algorithms if name != "fcfs"),
    ]
