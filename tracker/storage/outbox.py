"""Alerts, and what became of each at each destination. An alert is on disk before it is sent."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum, auto
from pathlib import Path
from typing import NamedTuple

from attrs import frozen
from sqlite_utils import Database

from tracker.domain.errors import StorageError
from tracker.domain.message import about
from tracker.domain.plain import Plain
from tracker.domain.times import iso
from tracker.storage import database

# These are no projections, and a rebuild leaves them.
TABLES = {
    "watches": "name TEXT PRIMARY KEY, told TEXT",
    "alerts": "number INTEGER PRIMARY KEY, watch TEXT, id TEXT UNIQUE, type TEXT, at TEXT, alert TEXT",
    "alert_deliveries": """number INTEGER, destination TEXT, status TEXT, refusals INTEGER,
        PRIMARY KEY (destination, number)""",
    "alert_attempts": "number INTEGER, destination TEXT, at TEXT, result TEXT",
}
_REFUSALS_TO_FAIL = 3
_ATTEMPTS = "FROM alert_attempts t WHERE (t.number, t.destination) = (d.number, d.destination)"


class Status(StrEnum):
    WAITING = auto()
    DELIVERED = auto()
    FAILED = auto()


class Outcome(NamedTuple):
    """`is_refusal`: the destination answered that it will not take this one."""

    result: str
    is_delivered: bool = False
    is_refusal: bool = False


class StoredAlert(NamedTuple):
    id: str
    type: str
    at: datetime
    json: str


class Waiting(NamedTuple):
    number: int
    alert: str
    attempts: int


@frozen
class Attempt(Plain):
    at: datetime
    result: str


@frozen
class AlertDelivery(Plain):
    watch: str
    id: str
    type: str
    at: datetime
    text: str
    destination: str
    status: Status
    attempts: tuple[Attempt, ...]


class Outbox:
    """It has a connection of its own, so that sending goes on while a shared log is away."""

    def __init__(self, path: Path, watch: str) -> None:
        self._path = path
        self._watch = watch
        self._lock = threading.Lock()
        self._file: database.Opened | None = None
        # It grows when the file has been replaced.
        self.openings = 0

    def told(self) -> str | None:
        """What the watch has told so far; None if it is new."""
        with self._open() as db:
            return _told(db, self._watch)

    def has(self, alert_id: str) -> bool:
        with self._open() as db:
            return bool(db.execute("SELECT 1 FROM alerts WHERE id = ?", [alert_id]).fetchall())

    def add(
        self,
        alerts: Sequence[StoredAlert],
        destinations: Sequence[str],
        before: str | None,
        after: str | None,
    ) -> None:
        """Together with what has then been told; not if another process of this name was quicker."""
        with self._open() as db, database.writing(db):
            if _told(db, self._watch) != before:
                return
            if after is not None:
                db.execute("REPLACE INTO watches VALUES (?, ?)", [self._watch, after])
            for alert in alerts:
                row = [self._watch, alert.id, alert.type, iso(alert.at), alert.json]
                number = db.execute("INSERT INTO alerts VALUES (NULL, ?, ?, ?, ?, ?)", row).lastrowid
                rows = [(number, destination, Status.WAITING) for destination in destinations]
                db.conn.executemany("INSERT INTO alert_deliveries VALUES (?, ?, ?, 0)", rows)

    def next_for(self, destination: str) -> Waiting | None:
        sql = f"""SELECT number, alert, (SELECT count(*) {_ATTEMPTS})
            FROM alert_deliveries d JOIN alerts USING (number)
            WHERE destination = ? AND watch = ? AND status = 'waiting' ORDER BY number LIMIT 1"""
        with self._open() as db:
            rows = db.execute(sql, [destination, self._watch]).fetchall()
        return Waiting(*rows[0]) if rows else None

    def note(self, number: int, destination: str, outcome: Outcome) -> Status:
        sql = """UPDATE alert_deliveries SET refusals = refusals + :refused, status = CASE
                WHEN :delivered OR status = 'delivered' THEN 'delivered'
                WHEN refusals + :refused >= :most THEN 'failed' ELSE status END
            WHERE number = :number AND destination = :destination RETURNING status"""
        values = {"number": number, "destination": destination, "most": _REFUSALS_TO_FAIL}
        values |= {"delivered": outcome.is_delivered, "refused": outcome.is_refusal}
        with self._open() as db, database.writing(db):
            attempt = [number, destination, iso(datetime.now(UTC)), outcome.result]
            db.execute("INSERT INTO alert_attempts VALUES (?, ?, ?, ?)", attempt)
            rows = db.conn.execute(sql, values).fetchall()
        return Status(rows[0][0]) if rows else Status.FAILED

    @contextmanager
    def _open(self) -> Iterator[Database]:
        with self._lock:
            try:
                if self._file and self._file.is_replaced():
                    self._file.abandon()
                    self._file.db.close()
                    self._file = None
                if self._file is None:
                    self._file = _prepared(self._path)
                    self.openings += 1
                yield self._file.db
            except (sqlite3.Error, StorageError, OSError) as error:
                raise StorageError(about(self._path, database.explain(error))) from error


def _prepared(path: Path) -> database.Opened:
    database.require_still_there(path)
    file = database.open_file(path, create=False)
    file.db.execute("PRAGMA synchronous = FULL")
    for name, columns in TABLES.items():
        file.db.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
    file.db.execute("CREATE INDEX IF NOT EXISTS attempts_of ON alert_attempts (number, destination)")
    return file


def _told(db: Database, watch: str) -> str | None:
    rows = db.execute("SELECT told FROM watches WHERE name = ?", [watch]).fetchall()
    return rows[0][0] if rows else None


def deliveries(
    db: Database, where: str = "1", values: Mapping[str, object] | None = None
) -> list[AlertDelivery]:
    """Oldest first."""
    if not db.table("alert_attempts").exists():
        return []
    sql = f"""SELECT number, watch, id, type, at, json_extract(alert, '$.text') AS text, destination, status
        FROM alert_deliveries d JOIN alerts USING (number) WHERE {where} ORDER BY number, d.rowid"""
    tried = "SELECT at, result FROM alert_attempts WHERE number = ? AND destination = ? ORDER BY rowid"
    found = []
    for row in list(db.query(sql, dict(values or {}))):
        attempts = db.execute(tried, [row.pop("number"), row["destination"]])
        row["attempts"] = tuple(Attempt(datetime.fromisoformat(at), result) for at, result in attempts)
        row["at"], row["status"] = datetime.fromisoformat(row["at"]), Status(row["status"])
        found.append(AlertDelivery(**row))
    return found
