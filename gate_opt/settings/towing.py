"""Which turns may be towed, and when."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from gate_opt.settings.section import Section

Minutes = Annotated[float, Field(ge=1, le=30 * 24 * 60)]


class TowTimes(NamedTuple):
    """In seconds."""

    min_stay: int
    arrival: int
    departure: int


class WideTowing(Section):
    """`[towing.wide]`: for body W. What it leaves out is as for other aircraft."""

    min_stay_minutes: Minutes | None = None
    arrival_minutes: Minutes | None = None
    departure_minutes: Minutes | None = None


class Towing(Section):
    """`[towing]`."""

    enabled: bool = False
    min_stay_minutes: Minutes = 180.0  # shorter turns are never towed
    arrival_minutes: Minutes = 60.0  # from the arrival to a tow off its stand
    departure_minutes: Minutes = 90.0  # from a tow onto its stand to the departure
    wide: WideTowing = WideTowing()

    @model_validator(mode="after")
    def _leaves_time_to_park(self) -> Self:
        for body, which in ((None, ""), ("W", " for wide-bodies")):
            least, arrival, departure = self.times(body)
            if least <= arrival + departure:
                raise ValueError(
                    f"min_stay_minutes ({least / 60:g}){which} must exceed arrival_minutes and "
                    f"departure_minutes together ({(arrival + departure) / 60:g})"
                )
        return self

    def times(self, body: str | None) -> TowTimes:
        own = self.wide if body == "W" else self
        return TowTimes(
            round(60 * (own.min_stay_minutes or self.min_stay_minutes)),
            round(60 * (own.arrival_minutes or self.arrival_minutes)),
            round(60 * (own.departure_minutes or self.departure_minutes)),
        )
