"""A watch's alerts that still wait for a destination, and what the watch has told.

They are held in memory and written through to the database. So an alert is on disk before it is sent,
and on a full disk it is sent all the same, once, and written later.
"""

import json
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from attrs import evolve, frozen
from sqlite_utils import Database

from tracker.common import clock
from tracker.common.errors import Message, StorageError, about, in_english
from tracker.common.times import iso
from tracker.domain.model.values import Level
from tracker.storage import database
from tracker.storage.watches import FAIL_WAITING, Status, create, exist, looks, note_look

# Another writer must not keep a warning from going out.
_LOCK_MILLISECONDS = 2000
_SECONDS_BETWEEN_FAILED_WRITES = 3
_ATTEMPTS_KEPT = 100

_NUMBER = "(SELECT number FROM alerts WHERE id = :id)"
_OF_THE_DELIVERY = f"number = {_NUMBER} AND destination = :destination"
_TOLD = "REPLACE INTO watches VALUES (:watch, :told)"
_ALERT = "INSERT OR IGNORE INTO alerts VALUES (NULL, :watch, :id, :type, :at, :alert)"
_DELIVERY = f"REPLACE INTO alert_deliveries VALUES ({_NUMBER}, :destination, 'waiting', 0)"
_STATUS = f"UPDATE alert_deliveries SET status = :status WHERE {_OF_THE_DELIVERY} AND status = 'waiting'"
_FORGET = f"DELETE FROM alert_deliveries WHERE {_OF_THE_DELIVERY}"
_ATTEMPT = f"INSERT INTO alert_attempts VALUES ({_NUMBER}, :destination, :at, :result)"
# The first attempt stays, and the newest.
_THIN_ATTEMPTS = f"""DELETE FROM alert_attempts WHERE rowid IN (SELECT rowid FROM alert_attempts
    WHERE {_OF_THE_DELIVERY} ORDER BY rowid DESC LIMIT 1 OFFSET {_ATTEMPTS_KEPT - 1})
    AND rowid != (SELECT min(rowid) FROM alert_attempts WHERE {_OF_THE_DELIVERY})"""
_WAITING = """SELECT number, destination, (SELECT count(*) FROM alert_attempts t
        WHERE (t.number, t.destination) = (d.number, d.destination))
    FROM alert_deliveries d JOIN alerts USING (number) WHERE watch = ? AND status = 'waiting'"""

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
    def is_calming(self) -> bool:
        """It steps a zone down or tells of a level that is over, and has nothing that got worse."""
        steps_down = any(
            Level(zone["after"]).rank < Level(zone["before"]).rank for zone in self.stored["zones"]
        )
        return self.type not in ("raised", "worsened") and (steps_down or self.type == "ended")

    @property
    def changes_levels(self) -> bool:
        """A `stale` doubt does: the watch stops counting that event. One that only tells again does not."""
        if self.stored.get("notes", {}).get("is_told_again"):
            return False
        has_moves = any(zone["before"] != zone["after"] for zone in self.stored["zones"])
        is_lost = any(doubt["type"] == "stale" for doubt in self.stored["doubts"])
        return self.type in ("raised", "lowered", "ended") or is_lost or (has_moves and self.type != "missed")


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
        # What the watch has told so far; None if it is new.
        self.told: str | None = None
        self._waiting: dict[str, list[Queued]] = {name: [] for name in destinations}
        self._unwritten: list[Write] = []
        # False while the database has never been read, so that `told` says nothing.
        self.is_loaded = False
        self._is_replaced = False
        self._failure: tuple[StorageError, float] | None = None

    def refresh(self) -> None:
        """Writes what is unwritten, and takes over what another process of this name has told."""
        with self._lock, suppress(StorageError), self._open() as db:
            if self._unwritten:
                self._write()
            if not self._unwritten and (not self.is_loaded or self._stored_told(db) != self.told):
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

    def add(self, alerts: Sequence[tuple[Mapping[str, Any], Collection[str]]], told: str) -> None:
        """Each with its destinations, and together with what has then been told.

        Nothing is added if another process of this name was quicker.
        """
        with self._lock:
            before, is_in_step = self.told, self.is_loaded and not self._unwritten
            self.told = told
            self._unwritten += [(_TOLD, {"told": told})] if self.is_loaded else []
            for alert, destinations in alerts:
                self._queue(alert, destinations)
            failure = self._write(if_told=(before,) if is_in_step else None)
        if failure and alerts:
            self._warn(Message("{cause}; alerts are sent without being stored", cause=failure))

    def note(
        self,
        destination: str,
        tried: Sequence[Queued],
        result: str,
        status: Status,
        *,
        dropped: Sequence[Queued] = (),
        in_their_place: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        """An attempt, and the alerts that it makes obsolete."""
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
            for alert in in_their_place:
                self._queue(alert, [destination])
            self._write()

    def add_for(self, destination: str, alerts: Sequence[Mapping[str, Any]]) -> None:
        with self._lock:
            for alert in alerts:
                self._queue(alert, [destination])
            self._write()

    def new_destinations(self) -> list[str]:
        """Those that the watch did not have when it was last left running."""
        with self._lock, suppress(StorageError), self._open() as db:
            if look := looks(db).get(self._watch):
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
                    note_look(db, self._watch, clock.now(), list(self._destinations))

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

    def _write(self, if_told: tuple[str | None] | None = None) -> StorageError | None:
        """Gives the failure, after which all of it is left for the next time."""
        if self._failure and clock.monotonic() - self._failure[1] < _SECONDS_BETWEEN_FAILED_WRITES:
            return self._failure[0]
        try:
            with self._open() as db:
                with database.writing(db):
                    create(db)
                    is_ours = self._is_replaced or not if_told or if_told[0] == self._stored_told(db)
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

    def _stored_told(self, db: Database) -> str | None:
        sql = "SELECT told FROM watches WHERE name = ?"
        rows = db.execute(sql, [self._watch]).fetchall() if exist(db) else []
        return rows[0][0] if rows else None

    def _load(self, db: Database) -> None:
        """It writes nothing, so a watch that starts on a full disk still knows what it has told."""
        found: dict[int, dict[str, int]] = {}
        with db.atomic():
            told = self._stored_told(db)
            for number, name, attempts in db.execute(_WAITING, [self._watch]) if exist(db) else ():
                if name in self._destinations or name in self._destinations.values():
                    found.setdefault(number, {})[name] = attempts
            sql = "SELECT number, alert FROM alerts WHERE watch = ? AND number >= ? ORDER BY number"
            rows = db.execute(sql, [self._watch, min(found)]).fetchall() if found else []
        self.told, self._waiting, self.is_loaded = told, {name: [] for name in self._destinations}, True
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
        self._unwritten = [(FAIL_WAITING, {}), (_TOLD, {"told": self.told})]
        for each, name in sorted(waiting, key=lambda pair: pair[0].at):
            self._unwritten += _writes_of(each.stored, [name])
        self._is_replaced = True

    @contextmanager
    def _open(self) -> Iterator[Database]:
        try:
            if self._file and self._file.is_replaced():
                self._file.abandon()
                self._file.db.close()
                self._file = None
                if self.told and self.is_loaded:
                    self._write_all_again()
            if self._file is None:
                database.require_still_there(self._path)
                self._file = database.open_file(self._path, create=False)
                self._file.db.execute("PRAGMA synchronous = FULL")
                self._file.db.execute(f"PRAGMA busy_timeout = {_LOCK_MILLISECONDS}")
            yield self._file.db
        except (sqlite3.Error, StorageError, OSError) as error:
            raise StorageError(about(self._path, database.explain(error))) from error


def _writes_of(alert: Mapping[str, Any], destinations: Collection[str]) -> list[Write]:
    row = {name: alert[name] for name in ("id", "type", "at")} | {
        "alert": json.dumps(alert, ensure_ascii=False)
    }
    return [(_ALERT, row), *((_DELIVERY, {"id": alert["id"], "destination": each}) for each in destinations)]
