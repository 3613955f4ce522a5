"""Starts the parts that a configuration names, and keeps an eye on them."""

import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from tracker.common import clock
from tracker.common.errors import Message
from tracker.common.supervisor import Supervisor, in_a_line
from tracker.live.config import Config
from tracker.live.follower import OpenStore, start_following
from tracker.live.health import Trouble, problems, troubles
from tracker.live.operator import Operator
from tracker.sources.live.http import FetchError, Origin
from tracker.storage import bookkeeping, watches
from tracker.storage.bookkeeping import RunState
from tracker.storage.store import Store
from tracker.watch.watcher import Watcher
from tracker.wording.language import Language

HEARTBEAT_SECONDS = 60.0
_CHECK_SECONDS = 2.0
# For what other processes record. Our own followers wake the watches.
_WATCH_POLL_SECONDS = 0.7
# A check that is older than this is stuck, which is not health.
_FRESH_SECONDS = 10.0
_SECONDS_AFTER_A_FAILED_BEAT = 10.0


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
        self._t = t
        self._warn = warn
        self._state: RunState = bookkeeping.read_run_state(path, file)
        self._has_begun = self._is_saved = self._is_tidy = False
        self._saving = threading.Lock()
        self._healthy_at = float("-inf")
        self.operator = Operator(config.operator, self._state, self._save, t, warn)
        self.watchers = {watch.name: Watcher(watch, path, open_store, warn) for watch, _ in config.watches}

    def start(self) -> None:
        supervisor = self.supervisor
        # Once and first, so that an old database is upgraded by one part and not by all.
        if store := self._check(None):
            store.close()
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
        store = None
        try:
            while not self.supervisor.stopped.wait(_CHECK_SECONDS):
                store = self._check(store)
        finally:
            if store:
                store.close()

    def _check(self, store: Store | None) -> Store | None:
        """Gives the store, once it could be opened."""
        t = self._t
        found = [
            Trouble(
                f"part {name}", t("{part} keeps failing: {cause}", part=t.tell(name), cause=t.tell(cause))
            )
            for name, cause in self.supervisor.failures().items()
        ]
        is_healthy, is_all = not found, True
        try:
            store = store or self._open_store()
            is_healthy = is_healthy and not problems(store)
            found += troubles(store, t)
            self._forget_what_was_taken_out(store)
        except Exception as error:
            # The parts that fail meanwhile have this one cause.
            found, is_healthy, is_all = [Trouble("database", t.tell(in_a_line(error)))], False, False
        self.operator.heed(found, is_all=is_all)
        # Before the sources have begun, health says nothing.
        self._healthy_at = clock.monotonic() if is_healthy and self._has_begun else float("-inf")
        if not self._is_saved:
            self._save()
        return store

    def _forget_what_was_taken_out(self, store: Store) -> None:
        if self._is_tidy:
            return
        sources = [source.name for source in self._config.sources]
        with store.guard():
            for name in set(self._state.sources) - set(sources):
                store.followers.forget(name)
            for name in set(self._state.watches) - set(self.watchers):
                watches.forget(store.db, name)
        self._state.sources, self._state.watches = sources, list(self.watchers)
        self._is_tidy, self._is_saved = True, False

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
