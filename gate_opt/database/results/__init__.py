"""Store what is worked out beside the plans: replays, studies and advice."""
