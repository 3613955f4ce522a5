"""Tells the operator when one of our own troubles has lasted, and when it has ended."""

import socket
import threading
from collections.abc import Callable, Sequence
from functools import partial

from tracker.common import clock
from tracker.common.errors import Message, about, in_english
from tracker.common.supervisor import BackOff, Supervisor
from tracker.domain.model.values import Mode
from tracker.live.health import Trouble
from tracker.storage.bookkeeping import RunState
from tracker.watch.destinations import Outcome, Outgoing
from tracker.watch.notifications import Notification
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

# A trouble, or its end, must last this long to be worth a message.
SETTLE_SECONDS = 10.0
_MOST_LINES = 50


class Operator:
    """It keeps its memory in `state`, and calls `save` when that has changed."""

    def __init__(
        self,
        destinations: Sequence[Notification],
        state: RunState,
        save: Callable[[], None],
        t: Language,
        warn: Callable[[str], None],
    ) -> None:
        self._destinations = {each.name: each for each in destinations}
        self._state = state
        self._save = save
        self._t = t
        self._warn = warn
        self._lock = threading.Lock()
        # By key: since when a trouble has differed from what was told.
        self._differs_since: dict[str, float] = {}
        state.unsent = {name: state.unsent.get(name, []) for name in self._destinations}

    def start(self, supervisor: Supervisor) -> None:
        for name in self._destinations:
            supervisor.start(about("operator", name), partial(self._deliver, name, supervisor.stopped))

    def heed(self, troubles: Sequence[Trouble], *, is_all: bool) -> None:
        """Unless that `is_all`, the others are unknown and none of them has ended."""
        t, now, told = self._t, clock.monotonic(), self._state.troubles
        found = {
            each.key: in_english(each.words) for each in troubles if each.key in told or not each.is_routine
        }
        differing = [key for key in found if key not in told] + [k for k in told if is_all and k not in found]
        self._differs_since = {key: self._differs_since.get(key, now) for key in differing}
        settled = [key for key, since in self._differs_since.items() if now - since >= SETTLE_SECONDS]
        if not settled:
            return
        time = t.day_and_clock(clock.now())
        with self._lock:
            for key in settled:
                del self._differs_since[key]
                if key in found:
                    told[key] = found[key]
                    line = t("{time} Trouble: {trouble}", time=time, trouble=found[key])
                else:
                    line = t("{time} Over: {trouble}", time=time, trouble=told.pop(key))
                for lines in self._state.unsent.values():
                    lines.append(line)
                    del lines[:-_MOST_LINES]
        self._save()

    def test(self) -> dict[str, Outcome]:
        t = self._t
        title = t(
            "{mark} tsunami-tracker on {host} can reach you.", mark=mode_mark(Mode.TEST, t), host=_host()
        )
        text = "\n".join([title, t("You will be told of its own troubles. This is only a test.")])
        return {
            name: each.attempt(_message(text, is_over=False)) for name, each in self._destinations.items()
        }

    def _deliver(self, name: str, stopped: threading.Event) -> None:
        """All that has gathered goes in one message, the newest line first."""
        t, back_off = self._t, BackOff(1, 60)
        while not stopped.wait(max(back_off.seconds_left, 1)):
            with self._lock:
                lines, count = list(self._state.unsent[name]), len(self._state.troubles)
            if not lines:
                continue
            title = (
                t.plural(
                    "tsunami-tracker on {host}: {count} trouble",
                    "tsunami-tracker on {host}: {count} troubles",
                    count,
                    host=_host(),
                )
                if count
                else t("tsunami-tracker on {host}: all is well again", host=_host())
            )
            text = "\n".join(
                [title, *reversed(lines), t("This is about the program, and says nothing of tsunamis.")]
            )
            outcome = self._destinations[name].attempt(_message(text, is_over=not count))
            if outcome.is_delivered:
                back_off.succeed()
                with self._lock:
                    self._state.unsent[name] = [
                        line for line in self._state.unsent[name] if line not in lines
                    ]
                self._save()
            else:
                back_off.fail()
                self._warn(
                    Message(
                        "operator {name}: {result}; it will be tried again", name=name, result=outcome.result
                    )
                )


def _message(text: str, *, is_over: bool) -> Outgoing:
    return Outgoing({"type": "ended" if is_over else "doubt", "level": "none", "text": text})


def _host() -> str:
    return socket.gethostname()
