"""Score a plan from the inputs, without the solvers' arrays."""
