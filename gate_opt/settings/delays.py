"""The chance of a conflict between two aircraft, by the gap that the schedule leaves them."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, field_validator

from gate_opt.settings.section import Section

Curve = tuple[
    tuple[Annotated[float, Field(ge=0, le=24 * 60)], Annotated[float, Field(ge=0, le=1)]], ...
]


class Delays(Section):
    """`[delays]`. The default is rounded from AirTran's times at Atlanta in early May 2008."""

    # Minutes, and the chance at that gap: linear between points, and level before the first.
    chance: Curve = (
        (0.0, 0.64),
        (15.0, 0.22),
        (30.0, 0.07),
        (45.0, 0.03),
        (60.0, 0.016),
        (120.0, 0.0),
    )

    @field_validator("chance", mode="before")
    @classmethod
    def _as_points(cls, curve: Any) -> Any:
        return tuple(curve.items()) if isinstance(curve, Mapping) else curve

    @field_validator("chance")
    @classmethod
    def _falls_to_zero(cls, curve: Curve) -> Curve:
        """Sort the curve's points, and require that it never rises and ends at 0."""
        points = tuple(sorted(curve))
        if not points or points[-1][1] != 0:
            raise ValueError("must end at a chance of 0, such as { 0 = 0.6, 30 = 0.1, 120 = 0 }")
        for (minutes, chance), (later, then) in pairwise(points):
            if minutes == later:
                raise ValueError(f"gives two chances at {minutes:g} minutes")
            if then > chance:
                raise ValueError(f"must never rise, but does from {minutes:g} to {later:g} minutes")
        return points

    @property
    def horizon_seconds(self) -> int:
        """Return the least gap at which the chance of a conflict is 0."""
        return math.ceil(60 * next(minutes for minutes, chance in self.chance if chance == 0))
