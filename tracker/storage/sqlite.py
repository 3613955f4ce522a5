"""The log in SQLite, through eventsourcing's own module."""

from collections.abc import Sequence
from typing import Any

from eventsourcing.persistence import StoredEvent
from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteCursor

from tracker.storage.event_store import EventStore


class BulkRecorder(SQLiteApplicationRecorder):
    """Inserts a transaction's events in one call, where the library makes a call for each."""

    def _insert_events(
        self, c: SQLiteCursor, stored_events: Sequence[StoredEvent], **_: Any
    ) -> Sequence[int]:
        rows = [(e.originator_id, e.originator_version, e.topic, e.state) for e in stored_events]
        c.executemany(self.insert_events_statement, rows)
        last = self._max_notification_id(c)
        return range(last - len(rows) + 1, last + 1)


def sqlite_log(uri: str, lock_timeout: int) -> EventStore:
    return EventStore(
        {
            "PERSISTENCE_MODULE": "eventsourcing.sqlite",
            "APPLICATION_RECORDER_TOPIC": f"{__name__}:{BulkRecorder.__name__}",
            "SQLITE_DBNAME": uri,
            "SQLITE_LOCK_TIMEOUT": str(lock_timeout),
        }
    )
