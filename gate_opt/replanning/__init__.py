"""Keep what has happened, and what re-plans were told. `drafting.draft_day` is the way in."""
