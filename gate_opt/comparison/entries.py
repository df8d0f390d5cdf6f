"""Who takes part in a comparison, and on what budget."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, get_args

from gate_opt.errors import Fault, InputError
from gate_opt.settings.solver import Algorithm

RANDOM = "random"  # sampling through the decoder
ON_A_DAY: tuple[str, ...] = (*get_args(Algorithm), RANDOM)
ON_FUNCTIONS = ("pmndpso", "pso", "pmpso", "ndpso")

# iterations: the same particles and iterations for all, as in the paper.
# evaluations: as many scored positions as PMNDPSO used with the same seed.
Budget = Literal["iterations", "evaluations"]


class Entry(NamedTuple):
    budget: Budget
    algorithm: str
    refill: bool = False


def chosen(names: Iterable[str] | None, known: Sequence[str]) -> tuple[str, ...]:
    """The algorithms named, once each, or all that are known. Commas may join several names."""
    if names is None:
        return tuple(known)
    listed = [name.strip().lower() for text in names for name in text.split(",") if name.strip()]
    unknown = [name for name in listed if name not in known]
    if unknown or not listed:
        problem = f"{unknown[0]!r} cannot be compared here" if unknown else "no algorithm is named"
        raise InputError(Fault(problem, f"Give --algorithm some of: {', '.join(known)}."))
    return tuple(dict.fromkeys(listed))


def entries(algorithms: Sequence[str]) -> list[Entry]:
    """First come, first served makes one plan whatever the budget, so it is listed once."""
    return [
        *(Entry("iterations", name) for name in algorithms),
        Entry("iterations", "pmndpso", refill=True),
        Entry("iterations", "fcfs", refill=True),
        *(Entry("evaluations", name) for name in algorithms if name != "fcfs"),
    ]
