"""Capacity advice: which stands to add or convert, and which could be closed."""
