"""Brings one destination its alerts, in order. Each has a thread, so a dead one holds up no other."""

import json
import threading
from collections import deque
from collections.abc import Callable, Iterable

from tracker.domain.errors import StorageError
from tracker.domain.message import Message
from tracker.live.watch.destinations import Destination
from tracker.storage.outbox import Outbox, Outcome, Status

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 60.0


class Courier:
    def __init__(self, outbox: Outbox, destination: Destination, warn: Callable[[str], None]) -> None:
        self._outbox = outbox
        self._destination = destination
        self._warn = warn
        self._woken = threading.Event()
        self._unstored: deque[dict[str, object]] = deque()
        self._is_stopped = False
        self.has_failed = False

    def wake(self, unstored: Iterable[dict[str, object]] = ()) -> None:
        """A new alert has the waiting ones tried at once."""
        self._unstored.extend(unstored)
        self._woken.set()

    def run(self) -> None:
        while not self._is_stopped:
            self._woken.wait(self.deliver())
            self._woken.clear()

    def stop(self) -> None:
        """What still waits is in the outbox, for the next run."""
        self._is_stopped = True
        self._woken.set()

    def deliver(self) -> float | None:
        """Sends until one does not get through. Gives the seconds to wait then; None if all are done."""
        pause = self._deliver_stored()
        while self._unstored:
            outcome = self._attempt(self._unstored[0])
            if not outcome.is_delivered:
                self.has_failed = True
                self._warn(
                    Message(
                        "{name}: {alert}: {result}",
                        name=self._destination.name,
                        alert=self._unstored[0]["id"],
                        result=outcome.result,
                    )
                )
                if not outcome.is_refusal:
                    return 5 * _FIRST_PAUSE
            self._unstored.popleft()
        return pause

    def _deliver_stored(self) -> float | None:
        name = self._destination.name
        try:
            while waiting := self._outbox.next_for(name):
                alert = json.loads(waiting.alert)
                outcome = self._attempt(alert)
                status = self._outbox.note(waiting.number, name, outcome)
                if status is not Status.DELIVERED:
                    self.has_failed = True
                    then = (
                        Message("given up") if status is Status.FAILED else Message("it will be tried again")
                    )
                    self._warn(
                        Message(
                            "{name}: {alert}: {result}; {then}",
                            name=name,
                            alert=alert["id"],
                            result=outcome.result,
                            then=then,
                        )
                    )
                if status is Status.WAITING:
                    return min(_FIRST_PAUSE * 2.0 ** min(waiting.attempts, 16), _LONGEST_PAUSE)
        except StorageError as error:
            self.has_failed = True
            self._warn(str(error))
            return 5 * _FIRST_PAUSE
        return None

    def _attempt(self, alert: dict[str, object]) -> Outcome:
        try:
            return self._destination.send(alert)
        except Exception as error:
            # Only its kind: a library's own words can quote a URL, and so a token.
            return Outcome(getattr(error, "strerror", None) or type(error).__name__)
