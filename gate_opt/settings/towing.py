"""The settings that say which turns may be towed, and when."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from gate_opt.settings.section import Section

_TIMES = ("min_stay_minutes", "arrival_minutes", "departure_minutes")
Minutes = Annotated[float, Field(ge=1, le=30 * 24 * 60)]
SizeLetter = Annotated[
    Literal["A", "B", "C", "D", "E", "F"], BeforeValidator(lambda letter: str(letter).upper())
]


class TowTimes(NamedTuple):
    """The times of `Towing` for one aircraft, in seconds."""

    min_stay: int
    arrival: int
    departure: int


class TowMinutes(Section):
    """`[towing.wide]` for body W, or `[towing.sizes.E]`. Its times override the usual ones."""

    min_stay_minutes: Minutes | None = None
    arrival_minutes: Minutes | None = None
    departure_minutes: Minutes | None = None


class Towing(Section):
    """`[towing]`: whether long turns are towed, and when."""

    enabled: bool = False
    min_stay_minutes: Minutes = 180.0  # shorter turns are never towed
    arrival_minutes: Minutes = 60.0  # from the arrival to a tow off its stand
    departure_minutes: Minutes = 90.0  # from a tow onto its stand to the departure
    wide: TowMinutes = TowMinutes()
    sizes: dict[SizeLetter, TowMinutes] = Field(default_factory=dict)  # these override `wide`

    @model_validator(mode="after")
    def _leaves_time_to_park(self) -> Self:
        """Require that the shortest towed turn is longer than its two ends together."""
        cases: list[tuple[str | None, str | None, str]] = [
            (None, None, ""),
            ("W", None, " for wide-bodies"),
            *(("W" if size >= "D" else None, size, f" for size {size}") for size in self.sizes),
        ]
        for body, size, which in cases:
            least, arrival, departure = self._as_given(body, size)
            if least <= arrival + departure:
                raise ValueError(
                    f"min_stay_minutes ({least / 60:g}){which} must exceed arrival_minutes and "
                    f"departure_minutes together ({(arrival + departure) / 60:g})"
                )
        return self

    def times(self, body: str | None, size: str | None = None) -> TowTimes:
        """Return the times for an aircraft. They leave time to park, whatever its body and size."""
        least, arrival, departure = self._as_given(body, size)
        return TowTimes(max(least, arrival + departure + 1), arrival, departure)

    def _as_given(self, body: str | None, size: str | None) -> TowTimes:
        """Return the times of the aircraft's size, else of its body, else the usual ones."""
        layers = [own for letter, own in self.sizes.items() if letter == size]
        layers += [self.wide] * (body == "W")
        given = ((getattr(layer, name) for layer in (*layers, self)) for name in _TIMES)
        return TowTimes(*(round(60 * next(filter(None, minutes))) for minutes in given))
