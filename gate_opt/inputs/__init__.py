"""Read the files that airports keep into clean turns, gates and rules."""
