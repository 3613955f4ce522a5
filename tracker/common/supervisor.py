"""Runs the threads of a long-lived process: starts again any that fails, and reports any that stalls."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from attrs import define

from tracker.common import clock
from tracker.common.errors import Message, TrackerError

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 15.0
# A part that has run for so long since it failed is well again.
_SOUND_SECONDS = 30.0
_SECONDS_TO_STOP = 4.0
# Work that takes longer than this has stalled.
PATIENCE_SECONDS = 20.0


@define
class BackOff:
    first: float
    longest: float
    failures: int = 0
    _until: float = 0

    def fail(self, error: Exception | None = None) -> None:
        """Twice as long as the time before, or the error's `pause`, which a server asked for."""
        asked = getattr(error, "pause", 0)
        doubled = min(self.first * 2 ** min(self.failures, 30), self.longest)
        self._until = clock.monotonic() + max(asked, doubled)
        self.failures += 1

    def succeed(self) -> None:
        self.failures, self._until = 0, 0

    @property
    def seconds_left(self) -> float:
        return max(self._until - clock.monotonic(), 0)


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

    def wait(self) -> None:
        """Until `stopped` is set, or Ctrl-C."""
        while not self.stopped.wait(1):  # on Windows, Ctrl-C does not end a longer wait
            pass

    def stop(self) -> None:
        """It waits for the parts, but not for long: one may be stuck on a server or a disk."""
        self.stopped.set()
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


class StallAlarm:
    """Put it around the work with `with`. One thread serves all of them, and ends when none is in use."""

    _armed: ClassVar[set["StallAlarm"]] = set()
    _lock: ClassVar = threading.Lock()
    _is_listening = _was_armed = False

    def __init__(self, busy_with: str, warn: Callable[[str], None]) -> None:
        self._busy_with = busy_with
        self._warn = warn
        self.reset()

    def reset(self) -> None:
        """The work has got on."""
        self._began = self._rang_at = time.monotonic()

    def __enter__(self) -> None:
        self.reset()
        with self._lock:
            self._armed.add(self)
            StallAlarm._was_armed = True
            if not StallAlarm._is_listening:
                StallAlarm._is_listening = True
                threading.Thread(target=self._listen, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._armed.discard(self)

    @classmethod
    def _listen(cls) -> None:
        while True:
            time.sleep(min(PATIENCE_SECONDS, 0.5))
            with cls._lock:
                armed = list(cls._armed)
                if not (armed or cls._was_armed):
                    cls._is_listening = False
                    return
                cls._was_armed = False
            for alarm in armed:
                alarm._ring_if_due()

    def _ring_if_due(self) -> None:
        if (now := time.monotonic()) - self._rang_at > PATIENCE_SECONDS:
            self._rang_at = now
            self._warn(
                Message(
                    "still busy with {busy_with} after {seconds:.0f} seconds",
                    busy_with=self._busy_with,
                    seconds=now - self._began,
                )
            )
