"""Turn a problem into the solvers' arrays, and their answer back into a plan."""
