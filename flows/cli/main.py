"""The entry point: the list of commands, exit codes and stopping."""

import os
import sys
import traceback
from importlib.metadata import version

from cyclopts import App, CycloptsError, Group

from gate_opt.errors import InputError
from gate_opt.flows.cli.stopping import Stopping

_COMMANDS = {
    "Start": {
        "demo": "Plan a day of a synthetic airport.",
        "init": "Write an airport.toml and sample files to edit.",
        "validate": "Show how the files are read, and every fault in them.",
    },
    "Plan": {
        "plan": "Plan one day and publish it.",
        "backfill": "Plan a range of days, skipping those that have not changed.",
        "serve": "Plan each coming day on a schedule.",
        "replan": "Mend a published day after its schedule has changed.",
    },
    "Look": {
        "report": "Write a day's plan, or trends over a range, as one HTML page.",
        "explain": "Say why a turn is where it is.",
        "export": "Write plans as Parquet, CSV, Excel, PNG or SVG.",
        "check": "Check anyone's plan against the rules, and score it beside the optimum.",
        "compare": "Compare the search algorithms on a day, or on test functions.",
    },
}


def _app() -> App:
    app = App(
        name="gate-opt",
        help="Plan which aircraft parks at which gate, and prove how good the plan is.",
        version=lambda: version("gate-opt"),
        result_action="return_value",
    )
    app["--help"].group = app["--version"].group = Group("Help", sort_key=len(_COMMANDS))
    for rank, (title, commands) in enumerate(_COMMANDS.items()):
        group = Group(title, sort_key=rank)
        for place, (name, summary) in enumerate(commands.items()):
            target = f"gate_opt.flows.cli.{name}:{name}"
            app.command(target, name=name, help=summary, group=group, sort_key=place)
    return app


def run(arguments: list[str]) -> int:
    """Exit 0; 2 for bad input, with no traceback; 1 otherwise."""
    from gate_opt.flows.cli.terminal import fail

    try:
        return _app()(arguments, exit_on_error=False, print_error=False) or 0
    except CycloptsError as error:
        fail(f"{error}\nSee gate-opt --help.", as_json="--json" in arguments)
        return 2
    except InputError as error:
        fail(str(error), as_json="--json" in arguments)
        return 2
    except BrokenPipeError:
        return 1
    except Exception as error:
        if os.environ.get("GATE_OPT_DEBUG"):
            traceback.print_exc()
        hint = "GATE_OPT_DEBUG=1 shows the traceback."
        fail(f"{type(error).__name__}: {error}\n{hint}", as_json="--json" in arguments)
        return 1


def main() -> None:
    with Stopping():
        sys.exit(run(sys.argv[1:]))
