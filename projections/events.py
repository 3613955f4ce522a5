"""The `events` table, and `event_ids`, which holds every id that finds an event."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from attrs import evolve, frozen
from sqlite_utils import Database

from projections.columns import Columns, upsert_rows
from projections.commits import Commit
from projections.expiry import has_expired
from tracker.domain.bulletin import Format
from tracker.domain.changes import Change
from tracker.domain.identity import event_name
from tracker.domain.situation import Situation
from tracker.domain.values import Level, Mode, Phase, Potential, highest


@frozen
class EventRow:
    event: str
    mode: Mode
    # The two XML formats are one here: an event can have both.
    format: Format
    stream: str
    version: int
    updated_at: datetime
    bulletin_count: int = 0
    phase: Phase = Phase.NO_WARNING
    level: Level = Level.NONE
    expires_at: datetime | None = None
    levels_inferred: bool = False
    potential: Potential | None = None
    incomplete: bool = False

    def situation(self, **parts: Any) -> Situation:
        return Situation(
            self.phase, self.expires_at, self.levels_inferred, self.potential, self.incomplete, **parts
        )


_COLUMNS = Columns(EventRow)
_EXPIRED = has_expired("expires_at")
_NOW = f"""
    SELECT event, mode, updated_at, expires_at,
        iif({_EXPIRED}, 'expired', phase) AS phase, iif({_EXPIRED}, 'none', level) AS level, levels_inferred
    FROM events
"""


def create(db: Database) -> None:
    db.table("events").create(_COLUMNS.types, pk="event").create_index(["stream"], unique=True)
    ids = db.table("event_ids").create({"name": str, "id": str, "event": str}, pk="name")
    ids.create_index(["event"])
    db.create_view("events_now", _NOW)


def select(db: Database, where: str = "1", parameters: Sequence[Any] | dict[str, Any] = ()) -> list[EventRow]:
    sql = f"SELECT {', '.join(_COLUMNS.types)} FROM events WHERE {where} ORDER BY updated_at, event"
    return [_COLUMNS.read(row) for row in db.execute(sql, parameters)]


def of_stream(db: Database, stream: str) -> EventRow | None:
    return next(iter(select(db, "stream = ?", [stream])), None)


def fold(db: Database, held: EventRow | None, run: Sequence[Commit], changes: Iterable[Change[Any]]) -> None:
    last, name = run[-1], run[-1].record.event
    bulletins = [recorded.record.delivery.bulletin for recorded in run]
    mode, sent_at = bulletins[0].mode, bulletins[0].sent_at
    format_ = Format.XML if bulletins[0].format is Format.XML_BEFORE_2013 else bulletins[0].format
    newest = "SELECT number, sent_at FROM bulletins WHERE event = ? ORDER BY number DESC LIMIT 1"
    count, updated_at = db.execute(newest, [name]).fetchone()
    levels = db.execute("SELECT DISTINCT level FROM zones WHERE event = ?", [name])
    row = evolve(
        held or EventRow(name, mode, format_, last.stream, 0, sent_at),
        event=name,
        version=last.last_version,
        updated_at=datetime.fromisoformat(updated_at),
        bulletin_count=count,
        level=highest(Level(level) for (level,) in levels),
        **{change.field: change.after for change in changes if change.field},
    )
    upsert_rows(db, "events", list(_COLUMNS.types), [_COLUMNS.write(row)])
    ids = {event_id for bulletin in bulletins for event_id in bulletin.event_ids}
    upsert_rows(db, "event_ids", ["name", "id", "event"], [(event_name(id_, mode), id_, name) for id_ in ids])
