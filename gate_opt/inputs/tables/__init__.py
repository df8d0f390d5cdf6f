"""A table, its headers, its cells and the faults found in them."""
