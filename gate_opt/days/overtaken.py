"""The error of a run that has read what another has changed since."""

from collections.abc import Sequence
from datetime import date

from gate_opt.model.clock import days_text


class Overtaken(RuntimeError):
    """Another run changed what some days start from, after this one had read it."""

    def __init__(self, days: Sequence[date]) -> None:
        super().__init__(days)
        self.days = days

    def __str__(self) -> str:
        return f"other runs keep changing what {days_text(list(self.days))} start(s) from"
