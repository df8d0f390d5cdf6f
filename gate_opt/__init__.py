"""Plan which aircraft parks at which gate, and prove how good the plan is."""

from typing import TYPE_CHECKING, Any

from gate_opt.errors import InputError

if TYPE_CHECKING:
    from gate_opt.api import load_problem, solve

__all__ = ["InputError", "load_problem", "solve"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gate-opt --help` does not wait for pandas and numba.
    if name in ("load_problem", "solve"):
        from gate_opt import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
