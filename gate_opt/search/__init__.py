"""Compiled searches for a good plan: the swarms, the baselines and refill."""
