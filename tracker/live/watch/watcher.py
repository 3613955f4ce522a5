"""Looks at the coast, stores the alerts that it gives, and has them sent."""

import json
import threading
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from attrs import evolve

from tracker.domain.doubts import Doubt, DoubtType, is_silent
from tracker.domain.errors import StorageError
from tracker.domain.message import Message
from tracker.domain.times import DAY
from tracker.domain.values import Mode
from tracker.live.stall_alarm import stall_alarm
from tracker.live.watch.alert import Alert
from tracker.live.watch.coast import Coast, Scope, read_coast
from tracker.live.watch.comparison import compare
from tracker.live.watch.composing import compose, test_alert
from tracker.live.watch.courier import Courier
from tracker.live.watch.destinations import Destination
from tracker.live.watch.told import Memory, Told
from tracker.queries.change_feed import log_position
from tracker.storage.outbox import Outbox, StoredAlert
from tracker.storage.store import Store
from tracker.wording.language import Language

_POLL_SECONDS = 0.05
# With nothing recorded, only the clock can bring news.
_IDLE_SECONDS = 1.0


class Watcher:
    def __init__(
        self,
        store: Store,
        name: str,
        scope: Scope,
        *,
        drills: bool,
        destinations: Sequence[Destination],
        t: Language,
        warn: Callable[[str], None],
    ) -> None:
        assert store.path
        store.require_writable()
        self._store = store
        self._name = name
        self._scope = scope
        self._modes = list(Mode) if drills else [Mode.ACTUAL]
        self._t = t
        self._warn = warn
        self._outbox = Outbox(store.path, name)
        self._couriers = {each.name: Courier(self._outbox, each, warn) for each in destinations}
        self._last_coast: Coast | None = None
        self._memory: Memory | None = None
        # Which opening of the outbox holds that memory.
        self._openings = -1

    def once(self) -> bool:
        """Says whether every alert was delivered."""
        self._look(self._read)
        return self._deliver()

    def test(self) -> bool:
        """It goes through the outbox like any alert, behind those that wait."""
        alert = test_alert(self._name, _now(), self._t)
        self._outbox.add([_stored(alert)], list(self._couriers), self._outbox.told(), None)
        return self._deliver()

    def run(self, keep_going: Callable[[], bool]) -> None:
        threads = [threading.Thread(target=courier.run, daemon=True) for courier in self._couriers.values()]
        for thread in threads:
            thread.start()
        try:
            self._keep_looking(keep_going)
        finally:
            for courier in self._couriers.values():
                courier.stop()
        # Not after Ctrl-C: a destination may be stuck.
        for thread in threads:
            thread.join()

    def _keep_looking(self, keep_going: Callable[[], bool]) -> None:
        seen, looked_at, problem = -1, 0.0, None
        while keep_going():
            try:
                with stall_alarm(Message("the database"), self._warn):
                    position = log_position(self._store)
                    if position != seen or time.monotonic() - looked_at > _IDLE_SECONDS:
                        self._look(self._read)
                        seen, looked_at, problem = position, time.monotonic(), None
            except StorageError as error:
                if str(error) != problem:
                    self._warn(problem := str(error))
                self._tell_of_blindness()
                time.sleep(_IDLE_SECONDS)
            time.sleep(_POLL_SECONDS)

    def _deliver(self) -> bool:
        couriers = self._couriers.values()
        threads = [threading.Thread(target=courier.deliver, daemon=True) for courier in couriers]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        return not any(courier.has_failed for courier in couriers)

    def _read(self, mode: Mode, since: datetime, told: Told) -> Coast:
        coast = read_coast(self._store, self._scope, mode, _now(), since, told.updated_at)
        if mode is Mode.ACTUAL:
            self._last_coast = coast
        return coast

    def _tell_of_blindness(self) -> None:
        """A watch that cannot read the log must not pass for a quiet coast."""
        last, t = self._last_coast, self._t
        if last and is_silent(last.now, _IDLE_SECONDS, _now()):
            doubt = Doubt(DoubtType.SOURCE_SILENT, None, since=last.now, source=t("the database"))
            blind = evolve(last, doubts=[*last.doubts, doubt])
            self._look(lambda mode, since, told: blind, is_blind=True)

    def _look(self, read: Callable[[Mode, datetime, Told], Coast], *, is_blind: bool = False) -> None:
        stored, is_storable = None, True
        try:
            stored = self._outbox.told()
        except StorageError:
            if not is_blind:
                raise
            is_storable = False
        # If the file has been replaced, what it remembers may be older than what people were told.
        if self._memory is None or (is_storable and self._outbox.openings == self._openings):
            self._memory = Memory.from_json(stored) if stored else None
        memory, alerts = self._compare(
            read, is_blind=is_blind, is_taken=lambda id_: is_storable and self._outbox.has(id_)
        )
        remembered = memory.to_json()
        try:
            if remembered != stored or alerts:
                self._outbox.add(list(map(_stored, alerts)), list(self._couriers), stored, remembered)
            self._openings, unstored = self._outbox.openings, []
        except StorageError as error:
            # On a full disk, or with the file gone, a warning must go out all the same.
            if alerts:
                self._warn(Message("{cause}; alerts are sent without being stored", cause=error))
            self._openings, unstored = -1, alerts
        self._memory = memory
        for courier in self._couriers.values() if alerts else ():
            courier.wake([alert.to_dict() for alert in unstored])

    def _compare(
        self,
        read: Callable[[Mode, datetime, Told], Coast],
        *,
        is_blind: bool,
        is_taken: Callable[[str], bool],
    ) -> tuple[Memory, list[Alert]]:
        # To the hour, so that a quiet watch seldom writes.
        a_day_ago = _now().replace(minute=0, second=0) - DAY
        memory = self._memory or Memory(self._scope, a_day_ago, {})
        told, alerts = {mode: memory.told.get(mode, Told()) for mode in self._modes}, list[Alert]()
        if memory.scope != self._scope:
            told = {mode: each.within(self._scope) for mode, each in told.items()}
        for mode in [Mode.ACTUAL] if is_blind else self._modes:
            difference, told[mode] = compare(self._scope, told[mode], read(mode, memory.since, told[mode]))
            alerts += compose(self._name, difference, self._t, is_taken)
        return Memory(self._scope, memory.since if is_blind else max(memory.since, a_day_ago), told), alerts


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _stored(alert: Alert) -> StoredAlert:
    return StoredAlert(alert.id, alert.type, alert.at, json.dumps(alert.to_dict(), ensure_ascii=False))
