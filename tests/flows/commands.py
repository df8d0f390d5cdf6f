"""Run gate-opt as its users do."""

import json
import os
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from gate_opt.cli.main import run

GATE_OPT = str(Path(sys.executable).with_name("gate-opt"))
QUICK = ("--seeds", "2", "--no-prove")


def in_process(capsys, *arguments):
    """The exit code, stdout and stderr."""
    capsys.readouterr()
    code = run([str(argument) for argument in arguments])
    return code, *capsys.readouterr()


def as_json(capsys, *arguments, code=0):
    exited, out, err = in_process(capsys, *arguments, "--json")
    assert exited == code, err
    return json.loads(out)


@contextmanager
def started(*arguments, program=GATE_OPT, env=None, **options):
    """A real process. `family()` lists what is alive of it and of everything that it started."""
    mark = uuid.uuid4().hex
    process = subprocess.Popen(
        [program, *map(str, arguments)],
        env={**(os.environ if env is None else env), "GATE_OPT_TEST_MARK": mark},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options},
    )

    def family():
        alive = []
        for other in psutil.process_iter():
            with suppress(psutil.Error):
                if other.environ().get("GATE_OPT_TEST_MARK") == mark:
                    alive.append(other)
        return alive

    process.family = family
    with process:
        try:
            yield process
        finally:
            for member in family():
                with suppress(psutil.Error):
                    member.kill()


def read_until(stream, words):
    seen = []
    for line in stream:
        if words in line:
            return line
        seen.append(line)
    raise AssertionError(f"{words!r} never came:\n{''.join(seen)}")


def eventually(condition, seconds=120, pause=0.05):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return found
