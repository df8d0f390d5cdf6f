"""Check a plan against the rules, and say in words why a turn is where it is."""
