"""Says so when work that should take a moment does not return, as on a frozen server or disk."""

import threading
import time
from collections.abc import Callable
from typing import ClassVar

from tracker.domain.message import Message

PATIENCE_SECONDS = 20.0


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
