"""Runs the parts of a process, each in its thread, and starts again any that fails."""

import threading
from collections.abc import Callable
from functools import partial

from tracker import clock
from tracker.domain.errors import TrackerError
from tracker.domain.message import Message
from tracker.sources.live.back_off import BackOff

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 15.0
# A part that has run for so long since it failed is well again.
_SOUND_SECONDS = 30.0
_SECONDS_TO_STOP = 4.0


class Supervisor:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self.stopped = clock.Event()
        self._warn = warn
        self._threads: list[threading.Thread] = []
        # By part: why it failed last, and when it was started again.
        self._failures: dict[str, tuple[str, float]] = {}

    def start(self, name: str, work: Callable[[], object]) -> None:
        """`work` goes on until `stopped` is set."""
        self._threads.append(clock.start_thread(partial(self._keep_running, name, work)))

    def stop(self) -> None:
        self.stopped.set()

    def join(self) -> None:
        """Not for long: a part may be stuck on a server or a disk."""
        deadline = clock.monotonic() + _SECONDS_TO_STOP
        for thread in self._threads:
            thread.join(max(deadline - clock.monotonic(), 0))

    def failures(self) -> dict[str, str]:
        """The parts that are failing, each with its cause."""
        now = clock.monotonic()
        return {
            name: cause for name, (cause, at) in dict(self._failures).items() if now - at < _SOUND_SECONDS
        }

    def _keep_running(self, name: str, work: Callable[[], object]) -> None:
        back_off = BackOff(_FIRST_PAUSE, _LONGEST_PAUSE)
        while not self.stopped.wait(back_off.seconds_left):
            try:
                work()
                return
            except Exception as error:
                cause, before = in_a_line(error), self.failures().get(name)
                if before is None:
                    back_off.succeed()
                if cause != before:
                    self._warn(Message("{part}: {cause}; it is started again", part=name, cause=cause))
                back_off.fail()
                self._failures[name] = cause, clock.monotonic() + back_off.seconds_left


def in_a_line(error: Exception) -> str:
    return str(error) if isinstance(error, TrackerError) else f"{type(error).__name__}: {error}"
