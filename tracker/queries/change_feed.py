"""What each bulletin changed when it came: what `replay`, `follow` and the live stream tell."""

from datetime import datetime

from attrs import frozen

from projections import checkpoint
from projections.commits import by_bulletin
from projections.expiry import has_expired
from tracker.domain.bulletin import send_order
from tracker.domain.changes import ZonePeakChanged
from tracker.domain.event import Delivery
from tracker.domain.history import HistoryEntry, entry, expiry_entry, steps
from tracker.domain.times import iso
from tracker.domain.values import Mode
from tracker.storage.store import Store

_MOST_AT_ONCE = 100
_EXPIRIES = f"""
    SELECT expires_at, stream, event, mode FROM events WHERE {has_expired("expires_at", ":until")}
    UNION SELECT z.expires_at, stream, event, mode FROM zones z JOIN events USING (event)
    WHERE z.expires_at IS NOT NULL AND {has_expired("z.expires_at", ":until")}
"""


@frozen
class BulletinUpdate:
    position: int
    event: str
    delivery: Delivery
    late: bool
    joined: bool
    changes: tuple[HistoryEntry, ...]


def log_position(store: Store) -> int:
    with store.reading() as db:
        reached = checkpoint.read(db)
        return reached.position if reached else 0


def updates_since(store: Store, position: int) -> tuple[list[BulletinUpdate], int]:
    """The bulletins recorded after a position in the log, by whichever process, and the position reached.

    A long backlog comes a part at a time.
    """
    with store.reading():
        head = log_position(store)
        updates: list[BulletinUpdate] = []
        for commit in by_bulletin(store.log.reader.news(position, head)):
            if len(updates) == _MOST_AT_ONCE:
                return updates, commit.position - 1
            record, changes = commit.record, commit.changes
            bulletin = record.delivery.bulletin
            if not (record.in_sequence or record.late):
                known = store.log.bulletins(commit.stream, commit.last_version)
                earlier = [each for each in known if send_order(each) < send_order(bulletin)]
                (own,) = steps([*earlier, bulletin], skip=len(earlier))
                changes = list(own.changes)
            told = tuple(
                entry(record.event, bulletin.mode, bulletin.id, bulletin.sent_at, change)
                for change in changes
                if not isinstance(change, ZonePeakChanged)
            )
            updates.append(
                BulletinUpdate(
                    position=commit.position,
                    event=record.event,
                    delivery=record.delivery,
                    late=record.late,
                    joined=bool(commit.absorbed),
                    changes=told,
                )
            )
        return updates, head


class Expiries:
    """No bulletin announces an expiry, so whoever tells the news has to watch the clock for them."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._told: set[tuple[str, str]] = set()

    def due(self, until: datetime) -> list[HistoryEntry]:
        """Those that have passed by then and were not given before, earliest first."""
        with self._store.reading() as db:
            passed = sorted(db.execute(_EXPIRIES, {"until": iso(until)}))
        new = [row for row in passed if row[:2] not in self._told]
        self._told.update(row[:2] for row in new)
        return [expiry_entry(event, Mode(mode), datetime.fromisoformat(time)) for time, _, event, mode in new]
