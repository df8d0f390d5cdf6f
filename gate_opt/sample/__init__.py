"""A synthetic airport, for the demo, the tests and the benchmarks."""

from datetime import date

FIRST_DAY = date(2026, 3, 2)
