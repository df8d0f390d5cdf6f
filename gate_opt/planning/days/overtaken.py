"""Start planning again if another flow run has changed what this one read."""

from collections.abc import Sequence
from datetime import date

from tenacity import Retrying, retry_if_exception_type, stop_after_attempt

from gate_opt.model.timekeeping import days_text
from gate_opt.progress import announce

ATTEMPTS = 5  # how often a day is tried while other flow runs keep changing its start


class Overtaken(RuntimeError):
    """Another flow run changed what some days start from, after this one had read it."""

    def __init__(self, days: Sequence[date]) -> None:
        super().__init__(days)
        self.days = days

    def __str__(self) -> str:
        return f"other runs keep changing what {days_text(list(self.days))} start(s) from"


def until_not_overtaken() -> Retrying:
    """Return a policy that tries again after `Overtaken`, and raises it after the last attempt."""
    return Retrying(
        retry=retry_if_exception_type(Overtaken),
        stop=stop_after_attempt(ATTEMPTS),
        before_sleep=lambda _: announce("Another run changed what the day starts from"),
        reraise=True,
    )
