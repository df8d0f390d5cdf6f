"""From cells to times, numbers, labels, aircraft and airports."""
