"""The entry point: the list of commands, exit codes and the handling of signals."""

import os
import sys
import traceback
from importlib import import_module
from importlib.metadata import version

from cyclopts import App, CycloptsError, Group

from gate_opt.cli.stopping import Stopping
from gate_opt.cli.terminal import fail
from gate_opt.errors import InputError

_COMMANDS = {  # each is the function NAME in the module commands/GROUP/NAME.py
    "Start": ("demo", "init", "validate"),
    "Plan": ("plan", "backfill", "serve", "replan"),
    "Look": ("report", "explain", "export", "check", "replay"),
    "Study": ("study", "advise", "compare"),
    "Keep": ("status", "remove", "compile"),
}


def _app() -> App:
    """Build the command line, with the commands grouped and ordered as --help lists them."""
    app = App(
        name="gate-opt",
        help="Plan which aircraft parks at which gate, and prove how good the plan is.",
        version=lambda: version("gate-opt"),
        result_action="return_value",
    )
    app["--help"].group = app["--version"].group = Group("Help", sort_key=len(_COMMANDS))
    for rank, (title, commands) in enumerate(_COMMANDS.items()):
        group = Group(title, sort_key=rank)
        for place, name in enumerate(commands):
            command = getattr(import_module(f"gate_opt.cli.commands.{title.lower()}.{name}"), name)
            app.command(command, group=group, sort_key=place)
    return app


def run(arguments: list[str]) -> int:
    """Run a command and return its exit code.

    It is 0 for success, 2 for bad input, which prints no traceback, and 1 for any other failure.
    """
    try:
        return _app()(arguments, exit_on_error=False, print_error=False) or 0
    except CycloptsError as error:
        # Prefer our own error, which does not repeat the flag's value: an address may hold a
        # secret.
        cause = error.__cause__ if isinstance(error.__cause__, InputError) else error
        fail(f"{cause}\nSee gate-opt --help.", as_json="--json" in arguments)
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
