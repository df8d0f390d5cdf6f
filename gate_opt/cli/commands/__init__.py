"""A module for each command, holding the function of that name."""
