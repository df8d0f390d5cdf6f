"""Re-planning: amendments, and what has already happened. Start at `drafting.draft_day`."""
