"""gate-opt validate."""

from gate_opt.cli.options import DayRange, InputOptions, Json
from gate_opt.cli.terminal import say, say_json


def validate(
    *,
    when: DayRange | None = None,
    json: Json = False,
    options: InputOptions | None = None,
) -> int:
    """Show how the files are read, and every fault in them.

    It exits 2 if a fault would stop planning. Nothing is planned or written.
    Without a day, it looks at every day in the schedule.
    """
    from gate_opt.inputs import validation, validation_text

    ends = (when or DayRange()).ends()
    found = validation.validate((options or InputOptions()).settings(), *ends)
    if json:
        say_json(found.as_json())
    else:
        for line in validation_text.lines(found):
            say(*line)
    return 2 if found.stopping else 0
