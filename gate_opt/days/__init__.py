"""Between days: cutting one out of the inputs, carry-over, re-planning and fingerprints."""
