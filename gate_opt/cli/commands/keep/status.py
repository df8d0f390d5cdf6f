"""gate-opt status."""

from typing import TYPE_CHECKING

from gate_opt.cli.options import AirportOptions, DayRange, Json
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.model.timekeeping import days_text

if TYPE_CHECKING:
    from gate_opt.database.upkeep.status import Status

_COMMANDS_SHOWN = 5


def status(
    *, when: DayRange | None = None, json: Json = False, options: AirportOptions | None = None
) -> int:
    """List each airport's days that are published, missing, stale, re-planned or unproven.

    It exits 1 if a day is stale, a day that is asked for has no plan, or the lake is behind.
    Without a day, it looks from the first plan to the last.
    """
    from gate_opt.database.runs import airports, choose_airport
    from gate_opt.database.store import open_published
    from gate_opt.database.upkeep.status import status as status_of
    from gate_opt.database.upkeep.status import with_lake

    options, ends = options or AirportOptions(), (when or DayRange()).ends()
    settings, found = options.settings(), []
    db = settings.files.db
    with open_published(db) as connection:
        names = airports(connection)
        if options.airport:
            names = [choose_airport(connection, options.airport)]
        elif any(ends) and settings.airport not in names and (settings.named_airport or not names):
            names.append(settings.airport)  # it has no plans, so all its days are missing
        for airport in names:
            each = status_of(connection, airport, *ends)
            # A suggested command needs this one's --config and --db, to act on the same database.
            for state, remedies in each.remedies.items():
                each.remedies[state] = [options.here(remedy) for remedy in remedies]
            if not options.no_lake:
                own = settings.named_airport in (None, airport)
                each = with_lake(each, connection, db, settings.files.lake if own else None)
            found.append(each)
    if json:
        say_json({"airports": [each._asdict() for each in found], "db": db})
    elif not found:
        say("The database holds no plans.")
    else:
        for n, each in enumerate(found):
            say("\n" * bool(n) + each.airport, "bold")
            _say(each)
    return int(
        any(each.stale or each.lake_behind or (any(ends) and each.missing) for each in found)
    )


def _say(found: "Status") -> None:
    """Print an airport's days by state, and the commands that put them right."""
    states = {
        "Published": found.published,
        "Missing": found.missing,
        "Stale": found.stale,
        "Re-planned": found.replanned,
        "Unproven": found.unproven,
    }
    say_table(None, ((name, len(days), days_text(days)) for name, days in states.items()))
    for message in (*found.remedies["stale"], *found.remedies["lake"]):
        say(message, "yellow")
    for state, aim in (("missing", "plan the missing"), ("unproven", "try to prove the unproven")):
        if commands := found.remedies[state]:
            say(f"To {aim} days:")
            for command in commands[:_COMMANDS_SHOWN]:
                say(f"  {command}")
            if len(commands) > _COMMANDS_SHOWN:
                say(f"  and {len(commands) - _COMMANDS_SHOWN} more, which --json lists")
