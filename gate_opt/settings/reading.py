"""How to read the airport's files."""

from gate_opt.settings.section import Section


class Reading(Section):
    """`[reading]`: what a file cannot say about itself."""

    skip_bad_rows: bool = False


class Columns(Section):
    """`[columns.*]`: our name = their header."""


class Values(Section):
    """`[values.*]`: their label = ours."""


class AircraftType(Section):
    """An entry of `[aircraft_types]`."""
