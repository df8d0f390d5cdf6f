"""Between days: cutting one out of the inputs, carry-over, amendments, re-plans and staleness."""
