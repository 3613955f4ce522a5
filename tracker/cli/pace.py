"""How a replay waits for each of its moments."""

import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime

from tracker.wording.language import Language

_ERASE_LINE_ABOVE = "\x1b[A\x1b[2K"


def pace(t: Language, speed: float | None, *, step: bool) -> Callable[[datetime], None]:
    began: tuple[datetime, float] | None = None

    def wait(moment: datetime) -> None:
        nonlocal began
        if began is None:
            began = moment, time.monotonic()
        elif speed:
            # Measured from the start, so that the time spent telling does not add up.
            due = began[1] + (moment - began[0]).total_seconds() / speed
            while (left := due - time.monotonic()) > 0:
                time.sleep(min(left, 3600))
        elif step:
            _wait_for_enter(t)

    return wait


def by_the_clock(moment: datetime) -> None:
    """It looks often, since the machine may sleep or have its clock set meanwhile."""
    while (left := (moment - datetime.now(UTC)).total_seconds()) > 0:
        time.sleep(min(left, 1))


def _wait_for_enter(t: Language) -> None:
    prompted = sys.stdin.isatty() and sys.stderr.isatty()
    if prompted:
        print(t("[Enter for the next]"), end="", file=sys.stderr, flush=True)
    sys.stdin.readline()
    if prompted:
        print(_ERASE_LINE_ABOVE, end="", file=sys.stderr, flush=True)
