"""From a problem to the solvers' arrays, and from their answer back to a plan."""
