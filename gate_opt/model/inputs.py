"""What the readers hand over."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from gate_opt.errors import Fault
from gate_opt.model.records import Apron, Notice


@dataclass(frozen=True)
class Inputs:
    """The airport's files, cleaned and checked against each other."""

    # The sound turns, each once, with a column for each field of `Turn` in that order.
    turns: pd.DataFrame
    apron: Apron
    # Faults of the schedule that spoil some days only, or that --skip-bad-rows gets round.
    faults: tuple[Fault, ...] = ()
    # Each with the day that it concerns; None for all.
    notices: tuple[tuple[date | None, Notice], ...] = ()
