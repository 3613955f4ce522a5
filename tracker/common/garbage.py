"""Python's garbage collector, during bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Bulletins are many small objects with no cycles, which the collector would scan again and again."""
    young, *older = thresholds = gc.get_threshold()
    gc.set_threshold(young and max(young, 50_000), *older)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
