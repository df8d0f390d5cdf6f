"""A synthetic airport, for the demo, the tests and the benchmarks."""
