"""The stages of a replay."""

from gate_opt.operations import replaying
from gate_opt.store import replays
from gate_opt.tasks.policy import stage

load_days = stage(replaying.load_days)
actual_times = stage(replaying.actual_times)
replay_days = stage(replaying.replay_days)
publish_replays = stage(replays.publish_replays)
