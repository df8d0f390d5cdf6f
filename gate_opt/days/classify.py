"""Cut one day out of the inputs, sorted and classified, or say why it cannot be planned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from gate_opt.days.carry_over import joined_day
from gate_opt.errors import Fault, InputError
from gate_opt.model.checker import Parking
from gate_opt.model.clock import day_bounds, days_text
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Dated, Notice, Stay, Turn
from gate_opt.model.wording import obstacle
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600


class NotCovered(InputError):
    """No input has an arrival on the day. Night stops alone mean that its file is missing."""


@dataclass(frozen=True)
class Schedule:
    """What is known of the inputs as a whole; the turns themselves are fetched a day at a time."""

    apron: Apron
    covered: frozenset[date]  # the days with an arrival
    faults: tuple[Fault, ...]
    notices: tuple[Dated, ...]

    def only_day(self) -> date:
        if len(self.covered) == 1:
            return next(iter(self.covered))
        raise InputError([*self.faults, Fault("say which day to plan with --date", self._range())])

    def require(self, day: date, skip_bad_rows: bool) -> tuple[Fault, ...]:
        """Raise unless the day can be planned. Returns the faults of the rows to leave out."""
        faults = tuple(fault for fault in self.faults if fault.touches(day))
        if stopping := [fault for fault in faults if not (skip_bad_rows and fault.skippable)]:
            raise InputError(stopping)
        if day not in self.covered:
            raise NotCovered(
                [Fault(f"the schedule has no arrival on {day}", self._range()), *faults]
            )
        return faults

    def require_any(self, days: Sequence[date]) -> None:
        """Raise if the inputs have nothing at all on these days, sound or not."""
        if not any(day in self.covered or any(f.touches(day) for f in self.faults) for day in days):
            problem = f"the schedule has no arrival from {days[0]} to {days[-1]}"
            raise NotCovered(Fault(problem, self._range()))

    def _range(self) -> str:
        return f"It covers {days_text(list(self.covered)) or 'no day at all'}."


def window(day: date, settings: Settings) -> tuple[int, int]:
    """A day's problem needs the turns on the ground between these instants.

    Yesterday's are among them, as they may correct a departure that the plan before expected today.
    """
    yesterday, _ = day_bounds(day - timedelta(days=1), settings.zone)
    return yesterday, day_bounds(day, settings.zone)[1]


def classify(
    day: date,
    settings: Settings,
    schedule: Schedule,
    turns: Sequence[Turn],
    previous: Sequence[Stay] = (),
) -> Problem:
    """The day's problem, from the turns in its `window` and the stays of the plan before."""
    rejected = schedule.require(day, settings.reading.skip_bad_rows)
    problem = joined_day(day, settings, turns, schedule.apron, previous)
    notices = [notice for when, notice in schedule.notices if when in (None, day)]
    if rows := len({(fault.file, fault.row) for fault in rejected}):
        message = f"{rows} faulty row(s) were left out; rejected_rows lists them."
        notices.append(Notice("rows_rejected", message))
    return replace(
        problem,
        apron=_near(problem),
        notices=(*notices, *problem.notices),
        rejected=rejected,
    )


def _near(problem: Problem) -> Apron:
    """Keep the closures that the day's turns could meet, even if a re-plan delays them a day."""
    start, end = problem.extent
    closures = (c for c in problem.apron.closures if c.end > start and c.start < end + _DAY)
    return problem.apron._replace(closures=tuple(sorted(closures)))


def require_sound_pins(problem: Problem) -> None:
    """Raise if a pin clashes with its gate, a closure, another pin or an aircraft on the ground."""
    parking = Parking(problem, (Stay(problem.turns[i], g) for i, g in problem.on_ground.items()))
    faults = []
    for i, turn in enumerate(problem.turns):
        if not turn.pinned_gate or i in problem.on_ground:
            continue
        faults += [
            Fault(
                f"{problem.name(turn)} is pinned to gate {turn.pinned_gate}, "
                f"but {obstacle(problem, breach)}",
                "Change or remove the pin.",
                turn.source_file,
                turn.source_row,
                "pinned_gate",
                turn.pinned_gate,
            )
            for breach in parking.obstacles(turn, turn.pinned_gate)
        ]
        parking.park(Stay(turn, turn.pinned_gate))
    if faults:
        raise InputError(faults)
