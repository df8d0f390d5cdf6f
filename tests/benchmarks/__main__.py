"""Run benchmarks by name, or all of them: `python -m tests.benchmarks solver seeds`.

A benchmark is a module bench_NAME.py here. Its `main()` returns non-zero if a target is missed.
"""

import argparse
import importlib
import sys
import time
import traceback
from pathlib import Path


def misses_a_target(name):
    """Run a benchmark. One that fails counts as a miss, so that the others still run."""
    try:
        return importlib.import_module(f"tests.benchmarks.bench_{name}").main()
    except Exception:
        traceback.print_exc()
        return True


def main():
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no benchmark {', '.join(unknown)}; there are {', '.join(known)}")
    missed, began = [], time.monotonic()
    for name in names:
        print(f"\n## {name}\n", flush=True)
        started = time.monotonic()
        if misses_a_target(name):
            missed.append(name)
        print(f"({(time.monotonic() - started) / 60:.1f} minutes)", flush=True)
    print(f"\nIn all, {(time.monotonic() - began) / 60:.1f} minutes.")
    print(f"Targets missed in: {', '.join(missed)}" if missed else "Every target is met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
