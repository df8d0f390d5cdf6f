"""The stages of a replay."""

from datetime import date

from gate_opt.database import replays
from gate_opt.database.store import Database
from gate_opt.planning.days.schedule import Inputs
from gate_opt.planning.operations import replaying
from gate_opt.planning.operations.replaying import Plans, Played
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.tasks.policy import Boxed, log, stage

Days = Boxed[Plans]


@stage("{first} to {last}")
def load_days(database: Database, airport: str | None, first: date, last: date) -> Days:
    """Load the published plans of the range, and of the day on either side."""
    announce("Reading the plans and the actual times")
    days = replaying.load_days(database, airport, first, last)
    log(f"Loaded {len(days.last)} plan(s), counting those on either side of the range.")
    return Boxed(days)


@stage()
def actual_times(settings: Settings, days: Days, file: str | None) -> Boxed[Inputs | None]:
    """Read the actual times from `file` or the schedule. None means to use the published ones."""
    times = replaying.actual_times(settings, days.content.last[-1].problem.settings, file)
    log(f"Read {len(times.turns):,} turns." if times else "The published times are used.")
    return Boxed(times)


@stage("{first} to {last}")
def replay_days(days: Days, times: Boxed[Inputs | None], first: date, last: date) -> Boxed[Played]:
    """Play the plans against the actual times, and find their conflicts."""
    announce("Replaying")
    played = replaying.replay_days(days.content, times.content, first, last)
    log(f"{sum(day['conflicts'] for day in played.result.days)} conflict(s) were met.")
    return Boxed(played)


@stage()
def publish_replays(database: Database, played: Boxed[Played]) -> None:
    announce("Publishing")
    replays.publish_replays(database, played.content.days)
    log(f"Published {len(played.content.days)} replay(s) to {database.path}.")
