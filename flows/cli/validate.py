"""gate-opt validate."""

from gate_opt.errors import InputError
from gate_opt.flows.cli.options import Day, InputOptions, Json
from gate_opt.flows.cli.terminal import say, say_json


def validate(
    *,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
    json: Json = False,
    options: InputOptions | None = None,
) -> int:
    """Show how the files are read, and every fault in them.

    It exits 2 if a fault would stop a run. Nothing is planned or written.

    Parameters
    ----------
    date
        Only this day, such as 2026-03-02. Default: every day in the schedule.
    start
        The first day of a range.
    end
        Its last day.
    """
    from gate_opt.inputs import validation, validation_text

    if date and (start or end):
        raise InputError("give either --date, or --start and --end")
    if start and end and end < start:
        raise InputError(f"--end {end} is before --start {start}")
    found = validation.validate((options or InputOptions()).settings(), date or start, date or end)
    if json:
        say_json(found.as_json())
    else:
        for line in validation_text.lines(found):
            say(*line)
    return 2 if found.stopping else 0
