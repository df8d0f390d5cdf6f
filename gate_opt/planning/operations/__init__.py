"""Decide which day to plan, from what inputs, and whether at all. The flows then do it."""
