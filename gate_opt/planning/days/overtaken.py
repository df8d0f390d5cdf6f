"""Start planning again if another flow run has changed what this one read."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import date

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


def until_not_overtaken() -> Iterator[AbstractContextManager[None]]:
    """Yield a context for each attempt, until one ends without `Overtaken`. The last raises it.

    Use it as `for attempt in until_not_overtaken(): with attempt: ...`.
    """
    overtaken: list[Overtaken] = []

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except Overtaken as error:
            overtaken.append(error)
            announce("Another run changed what the day starts from")

    for number in range(1, ATTEMPTS + 1):
        yield attempt() if number < ATTEMPTS else nullcontext()
        if len(overtaken) < number:
            return
