"""Says so when work that should take a moment does not return, as on a frozen server or disk."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tracker.domain.message import Message

PATIENCE_SECONDS = 20.0


@contextmanager
def stall_alarm(busy_with: str, warn: Callable[[str], None]) -> Iterator[None]:
    done, began = threading.Event(), time.monotonic()

    def ring() -> None:
        while not done.wait(PATIENCE_SECONDS):
            warn(
                Message(
                    "still busy with {busy_with} after {seconds:.0f} seconds",
                    busy_with=busy_with,
                    seconds=time.monotonic() - began,
                )
            )

    threading.Thread(target=ring, daemon=True).start()
    try:
        yield
    finally:
        done.set()
