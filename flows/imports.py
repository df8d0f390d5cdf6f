"""Import Prefect sooner."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Prefect builds very many long-lived objects on import, and each collection walks them all."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
