"""The tables of watches and their alerts. They are no projections, and a rebuild leaves them."""

import json
from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum, auto
from typing import NamedTuple

from attrs import frozen
from sqlite_utils import Database

from tracker.common.serializing import Serializable
from tracker.common.times import iso
from tracker.storage import database

TABLES = {
    "watches": "name TEXT PRIMARY KEY, told TEXT",
    "alerts": "number INTEGER PRIMARY KEY, watch TEXT, id TEXT UNIQUE, type TEXT, at TEXT, alert TEXT",
    # `refusals` is no longer counted.
    "alert_deliveries": """number INTEGER, destination TEXT, status TEXT, refusals INTEGER,
        PRIMARY KEY (destination, number)""",
    "alert_attempts": "number INTEGER, destination TEXT, at TEXT, result TEXT",
    "watch_looks": "name TEXT PRIMARY KEY, looked_at TEXT, destinations TEXT",
}
FAIL_WAITING = """UPDATE alert_deliveries SET status = 'failed'
    WHERE status = 'waiting' AND number IN (SELECT number FROM alerts WHERE watch = :watch)"""
_WAITING = """SELECT number, destination, (SELECT count(*) FROM alert_attempts t
        WHERE (t.number, t.destination) = (d.number, d.destination))
    FROM alert_deliveries d JOIN alerts USING (number) WHERE watch = ? AND status = 'waiting'"""
# One that failed is made good by a later one that got through.
_UNDELIVERED = """SELECT watch, id, at, destination, status, (SELECT result FROM alert_attempts t
        WHERE (t.number, t.destination) = (d.number, d.destination) ORDER BY t.rowid DESC LIMIT 1)
    FROM alert_deliveries d JOIN alerts USING (number)
    WHERE type != 'test' AND watch IN (SELECT name FROM watches)
    AND (status = 'waiting' OR (status = 'failed' AND NOT EXISTS (SELECT 1 FROM alert_deliveries later
        WHERE later.destination = d.destination AND later.number > d.number AND later.status = 'delivered')))
    ORDER BY number"""


class Status(StrEnum):
    WAITING = auto()
    DELIVERED = auto()
    FAILED = auto()


@frozen
class Attempt(Serializable):
    at: datetime
    result: str


@frozen
class AlertDelivery(Serializable):
    watch: str
    id: str
    type: str
    at: datetime
    text: str
    destination: str
    status: Status
    attempts: tuple[Attempt, ...]


class Undelivered(NamedTuple):
    watch: str
    id: str
    at: datetime
    destination: str
    status: Status
    # Of its last attempt, if it has had one.
    result: str | None


class Look(NamedTuple):
    """The last sign of life of a watch that was left running."""

    at: datetime
    destinations: Sequence[str]


def create(db: Database) -> None:
    for name, columns in TABLES.items():
        db.conn.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
    db.conn.execute("CREATE INDEX IF NOT EXISTS attempts_of ON alert_attempts (number, destination)")


def note_look(db: Database, watch: str, at: datetime, destinations: Sequence[str]) -> None:
    with database.writing(db):
        create(db)
        db.conn.execute(
            "REPLACE INTO watch_looks VALUES (?, ?, ?)", [watch, iso(at), json.dumps(destinations)]
        )


def looks(db: Database) -> dict[str, Look]:
    return {
        row["name"]: Look(datetime.fromisoformat(row["looked_at"]), json.loads(row["destinations"]))
        for row in db.table("watch_looks").rows_where(order_by="name")
    }


def names(db: Database) -> list[str]:
    return sorted({*(row["name"] for row in db.table("watches").rows), *looks(db)})


def record(db: Database, watch: str) -> str | None:
    return next((row["told"] for row in list(db.table("watches").rows_where("name = ?", [watch]))), None)


def waiting(db: Database, watch: str) -> list[tuple[int, str, int]]:
    """Each alert's number, a destination that it waits for, and how often that has been tried."""
    return db.execute(_WAITING, [watch]).fetchall() if db.table("alerts").exists() else []


def forget(db: Database, watch: str) -> None:
    """Its alerts stay listed."""
    with database.writing(db):
        create(db)
        db.conn.execute(FAIL_WAITING, {"watch": watch})
        for table in "watches", "watch_looks":
            db.conn.execute(f"DELETE FROM {table} WHERE name = ?", [watch])


def undelivered(db: Database) -> list[Undelivered]:
    """Oldest first. Without those for a destination that a running watch no longer has."""
    running = looks(db)
    rows = db.execute(_UNDELIVERED) if db.table("alerts").exists() else ()
    return [
        Undelivered(watch, id_, datetime.fromisoformat(at), destination, Status(status), result)
        for watch, id_, at, destination, status, result in rows
        if watch not in running or destination in running[watch].destinations
    ]


def deliveries(db: Database, watch: str | None) -> list[AlertDelivery]:
    """Oldest first."""
    if not db.table("alerts").exists():
        return []
    sql = """SELECT number, watch, id, type, at, json_extract(alert, '$.text') AS text, destination, status
        FROM alert_deliveries d JOIN alerts USING (number) WHERE :watch IS NULL OR watch = :watch
        ORDER BY number, d.rowid"""
    tried = "SELECT at, result FROM alert_attempts WHERE number = ? AND destination = ? ORDER BY rowid"
    found = []
    for row in list(db.query(sql, {"watch": watch})):
        attempts = db.execute(tried, [row.pop("number"), row["destination"]])
        row["attempts"] = tuple(Attempt(datetime.fromisoformat(at), result) for at, result in attempts)
        row["at"], row["status"] = datetime.fromisoformat(row["at"]), Status(row["status"])
        found.append(AlertDelivery(**row))
    return found
