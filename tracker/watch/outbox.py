"""A watch's alerts that still wait for a destination, and the watch's record.

They are held in memory and written through to the database. So an alert is on disk before it is sent,
and on a full disk it is sent all the same, once, and written later.
"""

import json
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from attrs import evolve, frozen
from sqlite_utils import Database

from tracker.common import clock
from tracker.common.errors import Message, StorageError, in_english
from tracker.common.times import iso
from tracker.domain.model.values import Level
from tracker.storage import bookkeeping, database, watches
from tracker.storage.watches import FAIL_WAITING, Status
from tracker.storage.watches import AlertDelivery as AlertDelivery  # for the front ends, which see no storage

_SECONDS_BETWEEN_FAILED_WRITES = 3
_ATTEMPTS_KEPT = 100

_NUMBER = "(SELECT number FROM alerts WHERE id = :id)"
_OF_THE_DELIVERY = f"number = {_NUMBER} AND destination = :destination"
_RECORD = "REPLACE INTO watches VALUES (:watch, :record)"
_ALERT = "INSERT OR IGNORE INTO alerts VALUES (NULL, :watch, :id, :type, :at, :alert)"
_DELIVERY = f"REPLACE INTO alert_deliveries VALUES ({_NUMBER}, :destination, 'waiting', 0)"
_STATUS = f"UPDATE alert_deliveries SET status = :status WHERE {_OF_THE_DELIVERY} AND status = 'waiting'"
_FORGET = f"DELETE FROM alert_deliveries WHERE {_OF_THE_DELIVERY}"
_ATTEMPT = f"INSERT INTO alert_attempts VALUES ({_NUMBER}, :destination, :at, :result)"
# The first attempt stays, and the newest.
_THIN_ATTEMPTS = f"""DELETE FROM alert_attempts WHERE rowid IN (SELECT rowid FROM alert_attempts
    WHERE {_OF_THE_DELIVERY} ORDER BY rowid DESC LIMIT 1 OFFSET {_ATTEMPTS_KEPT - 1})
    AND rowid != (SELECT min(rowid) FROM alert_attempts WHERE {_OF_THE_DELIVERY})"""

Write = tuple[str, Mapping[str, object]]


@frozen
class Queued:
    """An alert, as it waits for one destination."""

    # The alert's JSON, and under "notes" what only its courier needs.
    stored: Mapping[str, Any]
    failures: int = 0
    # A later alert of its mode has changed the levels.
    is_superseded: bool = False

    @property
    def id(self) -> str:
        return str(self.stored["id"])

    @property
    def type(self) -> str:
        return str(self.stored["type"])

    @property
    def mode(self) -> str:
        return str(self.stored["mode"])

    @property
    def at(self) -> datetime:
        return datetime.fromisoformat(self.stored["at"])

    @property
    def rises(self) -> dict[str, Level]:
        """As `NewAlert.rises`. Release 1.1.0 stored no notes."""
        if "notes" in self.stored:
            return {code: Level(level) for code, level in self.stored["notes"]["rises"].items()}
        side = {"raised": "after", "missed": "before"}.get(self.type)
        return {zone["code"]: Level(zone[side]) for zone in self.stored["zones"]} if side else {}

    @property
    def has_a_lost_event(self) -> bool:
        return any(doubt["type"] == "stale" for doubt in self.stored["doubts"])

    @property
    def is_calming(self) -> bool:
        """It steps a zone down or tells of a level that is over, and has nothing that got worse."""
        steps_down = any(
            Level(zone["after"]).rank < Level(zone["before"]).rank for zone in self.stored["zones"]
        )
        return self.type not in ("raised", "worsened") and (steps_down or self.type == "ended")

    @property
    def changes_levels(self) -> bool:
        """A lost event does, since the watch stops counting it. One that only tells again does not."""
        if self.stored.get("notes", {}).get("is_told_again"):
            return False
        has_moves = any(zone["before"] != zone["after"] for zone in self.stored["zones"])
        is_of_levels = self.type in ("raised", "lowered", "ended") or (has_moves and self.type != "missed")
        return is_of_levels or self.has_a_lost_event


class Outbox:
    """It has a connection of its own, so that sending goes on while a shared log is away.

    `destinations` maps each name to the one that release 1.1.0 knew it by.
    """

    def __init__(
        self, path: Path, watch: str, destinations: Mapping[str, str], warn: Callable[[str], None]
    ) -> None:
        self._path = path
        self._watch = watch
        self._destinations = destinations
        self._warn = warn
        self._lock = threading.Lock()
        self._file: database.Opened | None = None
        # The WatchRecord's JSON; None if the watch is new.
        self.record: str | None = None
        self._waiting: dict[str, list[Queued]] = {name: [] for name in destinations}
        self._unwritten: list[Write] = []
        # False while the database has never been read, so that `record` says nothing.
        self.is_loaded = False
        self._is_replaced = False
        self._failure: tuple[StorageError, float] | None = None

    def refresh(self) -> None:
        """Writes what is unwritten, and takes over the record that another process of this name has left."""
        with self._lock, suppress(StorageError), self._open() as db:
            if self._unwritten:
                self._write()
            if not self._unwritten and (not self.is_loaded or watches.record(db, self._watch) != self.record):
                self._load(db)

    def has(self, alert_id: str) -> bool:
        with self._lock:
            if any(values.get("id") == alert_id for _, values in self._unwritten):
                return True
            with suppress(StorageError), self._open() as db:
                return bool(db.execute("SELECT 1 FROM alerts WHERE id = ?", [alert_id]).fetchall())
        return False

    def waiting(self, destination: str) -> list[Queued]:
        """Oldest first."""
        with self._lock:
            return list(self._waiting[destination])

    def add(self, alerts: Sequence[tuple[Mapping[str, Any], Collection[str]]], record: str) -> None:
        """Each with its destinations, and together with the watch's record after them.

        Nothing is added if another process of this name was quicker.
        """
        with self._lock:
            before, is_in_step = self.record, self.is_loaded and not self._unwritten
            self.record = record
            self._unwritten += [(_RECORD, {"record": record})] if self.is_loaded else []
            for alert, destinations in alerts:
                self._queue(alert, destinations)
            failure = self._write(over=[before] if is_in_step else ())
        if failure and alerts:
            self._warn(Message("{cause}; alerts are sent without being stored", cause=failure))

    def note(
        self,
        destination: str,
        tried: Sequence[Queued] = (),
        result: str = "",
        status: Status = Status.WAITING,
        *,
        dropped: Sequence[Queued] = (),
        added: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        """In one write: an attempt, alerts that are given up, and new ones for this destination alone."""
        with self._lock:
            for each in tried:
                self._note_attempt(each.id, destination, result)
            ids = {each.id for each in tried}
            self._waiting[destination] = [
                evolve(each, failures=each.failures + 1) if each.id in ids else each
                for each in self._waiting[destination]
            ]
            self._settle(destination, () if status is Status.WAITING else tried, status)
            self._settle(destination, dropped, Status.FAILED)
            for alert in added:
                self._queue(alert, [destination])
            self._write()

    def new_destinations(self) -> list[str]:
        """Those that the watch did not have when it was last left running."""
        with self._lock, suppress(StorageError), self._open() as db:
            if look := watches.looks(db).get(self._watch):
                return [name for name in self._destinations if name not in look.destinations]
        return []

    def note_test(self, alert: Mapping[str, Any], results: Mapping[str, tuple[str, Status]]) -> None:
        """It has been sent already, and never waits."""
        with self._lock:
            self._unwritten += _writes_of(alert, results)
            for destination, (result, status) in results.items():
                self._note_attempt(alert["id"], destination, result)
                self._settle(destination, [Queued(alert)], status)
            self._write()

    def note_look(self) -> None:
        """That the watch is running. If that cannot be written, it counts as stopped."""
        with self._lock, suppress(StorageError):
            if not self._unwritten:
                with self._open() as db:
                    watches.note_look(db, self._watch, clock.now(), list(self._destinations))

    def _note_attempt(self, alert_id: str, destination: str, result: str) -> None:
        values = {"id": alert_id, "destination": destination}
        attempt = {**values, "at": iso(clock.now()), "result": in_english(result)}
        self._unwritten += [(_ATTEMPT, attempt), (_THIN_ATTEMPTS, values)]

    def _queue(self, alert: Mapping[str, Any], destinations: Collection[str]) -> None:
        self._unwritten += _writes_of(alert, destinations)
        self._append(Queued(alert), dict.fromkeys(destinations, 0))

    def _append(self, new: Queued, failures: Mapping[str, int]) -> None:
        for name, waiting in self._waiting.items():
            if new.changes_levels:
                waiting[:] = [evolve(q, is_superseded=True) if q.mode == new.mode else q for q in waiting]
            if name in failures:
                waiting.append(evolve(new, failures=failures[name]))

    def _settle(self, destination: str, alerts: Sequence[Queued], status: Status) -> None:
        ids = [each.id for each in alerts]
        self._waiting[destination] = [each for each in self._waiting[destination] if each.id not in ids]
        self._unwritten += [(_STATUS, {"id": i, "destination": destination, "status": status}) for i in ids]

    def _write(self, over: Collection[str | None] = ()) -> StorageError | None:
        """Gives the failure, after which all of it is left for the next time.

        If the stored record is not the one to write `over`, it drops its own and takes that one.
        """
        if self._failure and clock.monotonic() - self._failure[1] < _SECONDS_BETWEEN_FAILED_WRITES:
            return self._failure[0]
        try:
            with self._open() as db:
                with database.writing(db):
                    watches.create(db)
                    is_ours = self._is_replaced or not over or watches.record(db, self._watch) in over
                    for sql, values in self._unwritten if is_ours else ():
                        db.conn.execute(sql, {"watch": self._watch, **values})
                self._unwritten, self._is_replaced = [], False
                if not is_ours:
                    self._load(db)
        except StorageError as error:
            self._failure = error, clock.monotonic()
            return error
        self._failure = None
        return None

    def _load(self, db: Database) -> None:
        """It writes nothing, so a watch that starts on a full disk still has its record."""
        found: dict[int, dict[str, int]] = {}
        with db.atomic():
            record = watches.record(db, self._watch)
            for number, name, attempts in watches.waiting(db, self._watch):
                if name in self._destinations or name in self._destinations.values():
                    found.setdefault(number, {})[name] = attempts
            sql = "SELECT number, alert FROM alerts WHERE watch = ? AND number >= ? ORDER BY number"
            rows = db.execute(sql, [self._watch, min(found)]).fetchall() if found else []
        self.record, self._waiting, self.is_loaded = record, {name: [] for name in self._destinations}, True
        for number, text in rows:
            alert, failures = json.loads(text), found.get(number, {})
            # Release 1.1.0 took all the recipients of a URL for one destination.
            heirs = {new: old for new, old in self._destinations.items() if old != new and old in failures}
            self._unwritten += _writes_of(alert, heirs) if heirs else []
            self._unwritten += [(_FORGET, {"id": alert["id"], "destination": old}) for old in heirs.values()]
            self._append(Queued(alert), failures | {new: failures[old] for new, old in heirs.items()})

    def _write_all_again(self) -> None:
        """What another file remembers may be older than what people were told."""
        waiting = [(each, name) for name, queue in self._waiting.items() for each in queue]
        self._unwritten = [(FAIL_WAITING, {}), (_RECORD, {"record": self.record})]
        for each, name in sorted(waiting, key=lambda pair: pair[0].at):
            self._unwritten += _writes_of(each.stored, [name])
        self._is_replaced = True

    @contextmanager
    def _open(self) -> Iterator[Database]:
        with bookkeeping.own_errors(self._path):
            if self._file and self._file.is_replaced():
                self._file.abandon()
                self._file.db.close()
                self._file = None
                if self.record and self.is_loaded:
                    self._write_all_again()
            self._file = self._file or bookkeeping.own_connection(self._path)
            yield self._file.db


def _writes_of(alert: Mapping[str, Any], destinations: Collection[str]) -> list[Write]:
    row = {name: alert[name] for name in ("id", "type", "at")} | {
        "alert": json.dumps(alert, ensure_ascii=False)
    }
    return [(_ALERT, row), *((_DELIVERY, {"id": alert["id"], "destination": each}) for each in destinations)]
