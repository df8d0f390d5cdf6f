"""Turns, gates and rules; the problem they make; plans, their KPIs and the checker."""
