"""Parse cells as times, numbers, labels, aircraft and airports."""
