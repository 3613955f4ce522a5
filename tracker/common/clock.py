"""Time, waiting and threads, for the code that is left running.

Call these through the module, as `clock.now()`. The simulation in the tests replaces them all.
"""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime

monotonic = time.monotonic
Event = threading.Event


def now() -> datetime:
    return datetime.now(UTC)


def start_thread(work: Callable[[], object]) -> threading.Thread:
    """It does not keep the process alive."""
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
