"""Says so when work that should take a moment does not return, as on a frozen server or disk."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE_SECONDS = 20.0


@contextmanager
def stall_alarm(busy_with: str, warn: Callable[[str], None]) -> Iterator[None]:
    done, began = threading.Event(), time.monotonic()

    def ring() -> None:
        while not done.wait(PATIENCE_SECONDS):
            warn(f"still busy with {busy_with} after {time.monotonic() - began:.0f} seconds")

    threading.Thread(target=ring, daemon=True).start()
    try:
        yield
    finally:
        done.set()
