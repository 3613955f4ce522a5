"""Runs the parts that a configuration names, checks their health, and tells the operator."""

import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache, partial
from pathlib import Path

from tracker.common import clock
from tracker.common.errors import Message, about, in_english
from tracker.common.supervisor import BackOff, Supervisor, in_a_line
from tracker.domain.model.values import Mode
from tracker.live.config import Config
from tracker.live.follower import OpenStore, start_following
from tracker.live.health import HealthCheck, Trouble
from tracker.sources.live.http import FetchError, Origin
from tracker.storage import bookkeeping, watches
from tracker.storage.bookkeeping import RunState
from tracker.storage.store import Store
from tracker.watch.destinations import Notification, Outcome, Outgoing
from tracker.watch.watcher import Watcher
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

HEARTBEAT_SECONDS = 60.0
_CHECK_SECONDS = 2.0
# For what other processes record. Our own followers wake the watches.
_WATCH_POLL_SECONDS = 0.7
# A check that is older than this is stuck, which is not health.
_FRESH_SECONDS = 10.0
_SECONDS_AFTER_A_FAILED_BEAT = 10.0
# A trouble, or its end, must last this long to be worth a message.
_SETTLE_SECONDS = 10.0
_MOST_LINES = 50


def followed_before(path: Path, file: str) -> list[str]:
    return bookkeeping.read_run_state(path, file).sources


class Service:
    """`file` is what its state is kept under in the database at `path`."""

    def __init__(
        self,
        config: Config,
        path: Path,
        file: str,
        open_store: OpenStore,
        t: Language,
        warn: Callable[[str], None],
    ) -> None:
        self.supervisor = Supervisor(warn)
        self._config = config
        self._path = path
        self._file = file
        self._open_store = open_store
        self._store = cache(open_store)  # the health check's own
        self._t = t
        self._warn = warn
        self._state = bookkeeping.read_run_state(path, file)
        self._has_begun = self._is_saved = self._has_forgotten = False
        self._saving = threading.Lock()
        self._healthy_at = float("-inf")
        self.operator = Operator(config.operator, self._state, self._save, t, warn)
        self.watchers = {watch.name: Watcher(watch, path, open_store, warn) for watch, _ in config.watches}

    def start(self) -> None:
        supervisor = self.supervisor
        # Once and first, so that an old database is upgraded by one part and not by all.
        self._check()
        for source in self._config.sources:
            start_following(supervisor, source, self._open_store, self._t, self._warn, self._wake_the_watches)
        for name, watcher in self.watchers.items():
            supervisor.start(
                Message("the watch {name}", name=name), partial(watcher.run, supervisor, _WATCH_POLL_SECONDS)
            )
        self._has_begun = True
        self.operator.start(supervisor)
        supervisor.start(Message("the check of health"), self._keep_checking)
        if self._config.heartbeat:
            supervisor.start(Message("the heartbeat"), partial(self._beat, self._config.heartbeat))

    def _wake_the_watches(self) -> None:
        for watcher in self.watchers.values():
            watcher.wake()

    def _keep_checking(self) -> None:
        while not self.supervisor.stopped.wait(_CHECK_SECONDS):
            self._check()

    def _check(self) -> None:
        t = self._t
        found = [
            Trouble(
                f"part {name}", t("{part} keeps failing: {cause}", part=t.tell(name), cause=t.tell(cause))
            )
            for name, cause in self.supervisor.failures().items()
        ]
        is_healthy, is_all = not found, True
        try:
            check = HealthCheck(self._store())
            is_healthy = is_healthy and not check.problems()
            found += check.troubles(t)
            self._forget_what_was_taken_out(self._store())
        except Exception as error:
            # The parts that fail meanwhile have this one cause.
            found, is_healthy, is_all = [Trouble("database", t.tell(in_a_line(error)))], False, False
        self.operator.update(found, is_all=is_all)
        # Before the sources have begun, health says nothing.
        self._healthy_at = clock.monotonic() if is_healthy and self._has_begun else float("-inf")
        if not self._is_saved:
            self._save()

    def _forget_what_was_taken_out(self, store: Store) -> None:
        if self._has_forgotten:
            return
        sources = [source.name for source in self._config.sources]
        with store.guard():
            for name in set(self._state.sources) - set(sources):
                store.followers.forget(name)
            for name in set(self._state.watches) - set(self.watchers):
                watches.forget(store.db, name)
        self._state.sources, self._state.watches = sources, list(self.watchers)
        self._has_forgotten, self._is_saved = True, False

    def _save(self) -> None:
        with self._saving:
            self._is_saved = bookkeeping.write_run_state(self._path, self._file, self._state)

    def _beat(self, url: str) -> None:
        due_at, has_failed = float("-inf"), False
        with closing(Origin(url)) as origin:
            while not self.supervisor.stopped.wait(1):
                now = clock.monotonic()
                if now < due_at or now - self._healthy_at > _FRESH_SECONDS:
                    continue
                try:
                    origin.send("GET", url, {})
                    due_at, has_failed = now + HEARTBEAT_SECONDS, False
                except FetchError as error:
                    if not has_failed:
                        self._warn(Message("the heartbeat: {cause}; it will be tried again", cause=error))
                    due_at, has_failed = now + _SECONDS_AFTER_A_FAILED_BEAT, True


class Operator:
    """Tells the operator when one of our own troubles has lasted, and when it has ended.

    It keeps its memory in `state`, and calls `save` when that has changed.
    """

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
        self._host = socket.gethostname()
        self._lock = threading.Lock()
        # By key: since when a trouble has differed from what was told.
        self._differs_since: dict[str, float] = {}
        state.unsent = {name: state.unsent.get(name, []) for name in self._destinations}

    def start(self, supervisor: Supervisor) -> None:
        for name in self._destinations:
            supervisor.start(about("operator", name), partial(self._deliver, name, supervisor.stopped))

    def update(self, troubles: Sequence[Trouble], *, is_all: bool) -> None:
        """Unless that `is_all`, the others are unknown and none of them has ended."""
        t, now, told = self._t, clock.monotonic(), self._state.troubles
        found = {
            each.key: in_english(each.words) for each in troubles if each.key in told or not each.is_routine
        }
        differing = [key for key in found if key not in told] + [k for k in told if is_all and k not in found]
        self._differs_since = {key: self._differs_since.get(key, now) for key in differing}
        settled = [key for key, since in self._differs_since.items() if now - since >= _SETTLE_SECONDS]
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
            "{mark} tsunami-tracker on {host} can reach you.", mark=mode_mark(Mode.TEST, t), host=self._host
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
            title = t("tsunami-tracker on {host}: all is well again", host=self._host)
            if count:
                title = t.plural(
                    "tsunami-tracker on {host}: {count} trouble",
                    "tsunami-tracker on {host}: {count} troubles",
                    count,
                    host=self._host,
                )
            last = t("This is about the program, and says nothing of tsunamis.")
            text = "\n".join([title, *reversed(lines), last])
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
