"""The stages of a replay."""

from datetime import date

from gate_opt.database.results import replays
from gate_opt.database.store import Database
from gate_opt.planning.days.schedule import Inputs
from gate_opt.planning.operations import replaying
from gate_opt.planning.operations.replaying import Plans, Played
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.tasks.policy import log, stage


@stage("{first} to {last}")
def load_days(database: Database, airport: str | None, first: date, last: date) -> Plans:
    """Load the published plans of the range, and of the day on either side."""
    announce("Reading the plans and the actual times")
    days = replaying.load_days(database, airport, first, last)
    log(f"Loaded {len(days.last)} plan(s), counting those on either side of the range.")
    return days


@stage()
def actual_times(settings: Settings, days: Plans, file: str | None) -> Inputs | None:
    """Read the actual times from `file` or the schedule. None means to use the published ones."""
    times = replaying.actual_times(settings, days.last[-1].problem.settings, file)
    log(f"Read {len(times.turns):,} turns." if times else "The published times are used.")
    return times


@stage("{first} to {last}")
def replay_days(days: Plans, times: Inputs | None, first: date, last: date) -> Played:
    """Play the plans against the actual times, and find their conflicts."""
    announce("Replaying")
    played = replaying.replay_days(days, times, first, last)
    log(f"{sum(day['conflicts'] for day in played.result.days)} conflict(s) were met.")
    return played


@stage()
def publish_replays(database: Database, played: Played) -> None:
    announce("Publishing")
    replays.publish_replays(database, played.days)
    log(f"Published {len(played.days)} replay(s) to {database.path}.")
