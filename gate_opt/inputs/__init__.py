"""From the files that airports keep to clean turns, gates and rules."""
