"""The `event_ids` table: every id that finds an event."""

from collections.abc import Iterable

from sqlite_utils import Database

from tracker.domain.bulletin import Bulletin
from tracker.domain.identity import event_name

COLUMNS = {"name": str, "id": str, "event": str}


def create(db: Database) -> None:
    db.table("event_ids").create(COLUMNS, pk="name").create_index(["event"])


def add(db: Database, event: str, bulletins: Iterable[Bulletin]) -> None:
    rows = {
        (event_name(id_, bulletin.mode), id_, event) for bulletin in bulletins for id_ in bulletin.event_ids
    }
    upsert = "INSERT INTO event_ids VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET event = ?3 WHERE event != ?3"
    db.conn.executemany(upsert, sorted(rows))
