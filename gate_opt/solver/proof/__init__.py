"""Lower bounds, and the plans that meet them."""
