"""gate-opt remove."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

from gate_opt.cli.options import AirportOptions, Day, DayRange, Json, Switch
from gate_opt.cli.summary import say_warnings
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.errors import InputError, describe
from gate_opt.model.timekeeping import days_text

if TYPE_CHECKING:
    from gate_opt.database.upkeep.lake import Lake
    from gate_opt.database.upkeep.removal import Removed


def remove(
    *,
    when: DayRange | None = None,
    replaced_before: Day | None = None,
    study: str | None = None,
    advice: Switch = False,
    yes: Switch = False,
    json: Json = False,
    options: AirportOptions | None = None,
) -> None:
    """Delete days, an airport, replaced runs, a study or advice. Without --yes, it only shows them.

    Days go with their history, amendments, comparisons, studies and advice. --airport alone
    removes all its days.

    Parameters
    ----------
    replaced_before
        Remove only the history of the days before this one. Their current plans stay.
    study
        Remove the study of this name. The plans stay.
    advice
        Remove advice. The plans stay.
    yes
        Really remove it.
    """
    from gate_opt.database.store import Database
    from gate_opt.database.upkeep.lake import Lake, lakes_of
    from gate_opt.database.upkeep.removal import Removal, choose_stored_airport, remove

    options, (first, last) = options or AirportOptions(), (when or DayRange()).ends()
    if replaced_before and (first or last):
        raise InputError("give either days or --replaced-before, not both")
    if replaced_before and (study or advice):
        raise InputError("studies and advice have no history, so leave --replaced-before out")
    if not (first or last or replaced_before or options.airport or study or advice):
        raise InputError(
            "say what to remove: --date, --start and --end, --airport, --replaced-before, "
            "--study or --advice"
        )
    if replaced_before:
        last = replaced_before - timedelta(days=1)
    settings = options.settings()
    database = Database(settings.files.db)
    written = [] if options.no_lake else Lake.written_by(database)
    # Remove it from a throwaway copy first, to learn what would go.
    with database.writing_to_copy() as connection:
        in_lakes = {lake.airport for lake in written}
        airport = choose_stored_airport(connection, settings.named_airport, in_lakes)
        what = bool(replaced_before), study and study.removesuffix(".toml"), advice
        removal = Removal(airport, first or date.min, last or date.max, *what)
        published_to = {} if options.no_lake else lakes_of(connection, airport)
        removed = remove(connection, removal)
    behind: list[str] = []
    if yes:
        named = {settings.files.lake, *map(published_to.get, removed.days)} if removed.days else ()
        lakes = [Lake(database, airport, place) for place in filter(None, named)]
        for lake in lakes:
            lake.require_own()
        if removed.rows:
            with database.writing() as connection:
                removed = remove(connection, removal)
        # Even if nothing is left to remove, a command that was killed may have left days there.
        lakes += [lake for lake in written if lake.airport == airport]
        for lake in {lake.place: lake for lake in lakes}.values():
            behind += _leave_lake(lake, removed.days)
    stale = behind + [options.here(notice.message) for notice in removed.stale]
    stale += [notice.message for notice in database.lag()]
    if json:
        listed = {"airport": airport, "removed": yes, "stale": stale, "db": settings.files.db}
        say_json(removed._asdict() | listed)
    elif not removed.rows:
        say(f"{airport} has nothing of that kind to remove.")
    else:
        _say(airport, removed, stale, yes)


def _leave_lake(lake: "Lake", days: list[date]) -> list[str]:
    """Delete the removed days from the lake. If that fails, return a warning."""
    try:
        lake.update(days, only_delete=True)
    except (InputError, OSError) as error:
        return [f"The days stay in the lake until a later run writes to it: {describe(error)}"]
    return []


def _say(airport: str, removed: "Removed", stale: list[str], done: bool) -> None:
    """Print what was removed, or what would be."""
    say(f"{'Removed' if done else 'Would remove'} from {airport}:", "bold")
    lines = [
        ("Days", len(removed.days), days_text(removed.days)),
        ("Replaced runs", removed.replaced_runs, ""),
        ("Amendments", len(removed.amendments), "\n".join(removed.amendments)),
        ("Comparisons", removed.comparisons, ""),
        ("Studies", len(removed.studies), ", ".join(removed.studies)),
        ("Advice", removed.advice, ""),
        ("Rows in all", removed.rows, ""),
    ]
    say_table(None, lines)
    say_warnings(stale if done else [f"Afterwards: {message}" for message in stale])
    if not done:
        say("\nNothing was removed. Add --yes to remove it.")
