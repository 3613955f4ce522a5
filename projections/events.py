"""The `events` table, and `event_ids`, which has every id that finds an event."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from attrs import evolve, frozen
from sqlite_utils import Database

from projections.columns import Columns, sql_list, upsert_rows
from tracker.common.serializing import fields_of
from tracker.domain.as_of import label_of_event
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import Change
from tracker.domain.model.doubts import Outlook
from tracker.domain.model.products import FOREIGN_FORMATS, Format
from tracker.domain.model.state import EventLabel, Situation
from tracker.domain.model.values import Level, Mode, Phase, Potential
from tracker.domain.rules.identity import event_name


@frozen
class EventRow:
    event: str
    mode: Mode
    # The two XML formats are one here: an event can have both.
    format: Format
    stream: str
    updated_at: datetime
    bulletin_count: int = 0
    phase: Phase = Phase.NO_WARNING
    level: Level = Level.NONE
    expires_at: datetime | None = None
    levels_inferred: bool = False
    potential: Potential | None = None
    incomplete: bool = False
    was_in_force: bool = False
    outlook: Outlook | None = None
    origin_time: datetime | None = None
    place: str | None = None
    magnitude: float | None = None
    over_m8: bool = False
    peak_level: Level = Level.NONE

    @property
    def label(self) -> EventLabel:
        return EventLabel(self.origin_time, self.place, self.magnitude, self.over_m8, self.peak_level)

    def situation(self, **parts: Any) -> Situation:
        return Situation(
            phase=self.phase,
            expires_at=self.expires_at,
            levels_inferred=self.levels_inferred,
            potential=self.potential,
            incomplete=self.incomplete,
            was_in_force=self.was_in_force,
            outlook=self.outlook,
            **parts,
        )


_COLUMNS = Columns(EventRow)
COLUMNS = _COLUMNS.types
IS_DOMESTIC = f"format NOT IN {sql_list(FOREIGN_FORMATS)}"
ID_COLUMNS = {"name": str, "id": str, "event": str}


def create(db: Database) -> None:
    db.table("events").create(_COLUMNS.types, pk="event").create_index(["stream"], unique=True)
    db.table("event_ids").create(ID_COLUMNS, pk="name").create_index(["event"])


def select(db: Database, where: str = "1", parameters: Sequence[Any] | dict[str, Any] = ()) -> list[EventRow]:
    sql = f"SELECT {', '.join(_COLUMNS.types)} FROM events WHERE {where} ORDER BY updated_at, event"
    return [_COLUMNS.read(row) for row in db.execute(sql, parameters)]


def of_stream(db: Database, stream: str) -> EventRow | None:
    return next(iter(select(db, "stream = ?", [stream])), None)


def begin(name: str, stream: str, first: Bulletin) -> EventRow:
    format_ = Format.XML if first.format.traits.is_xml else first.format
    return EventRow(event=name, mode=first.mode, format=format_, stream=stream, updated_at=first.sent_at)


def fold(db: Database, held: EventRow, changes: Iterable[Change[Any]], parts: Situation) -> EventRow:
    """Apply the changes to the event as a whole. Its bulletins are in their table already."""
    newest = "SELECT number, sent_at FROM bulletins WHERE event = ? ORDER BY number DESC LIMIT 1"
    count, updated_at = db.execute(newest, [held.event]).fetchone()
    row = evolve(
        held,
        updated_at=datetime.fromisoformat(updated_at),
        bulletin_count=count,
        level=parts.level,
        **fields_of(label_of_event(parts)),
        **{change.field: change.after for change in changes if change.field},
    )
    upsert_rows(db, "events", list(COLUMNS), [_COLUMNS.write(row)], key=["event", "stream"])
    return row


def add_ids(db: Database, event: str, bulletins: Iterable[Bulletin]) -> None:
    rows = {
        (event_name(id_, bulletin.mode), id_, event) for bulletin in bulletins for id_ in bulletin.event_ids
    }
    upsert = "INSERT INTO event_ids VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET event = ?3 WHERE event != ?3"
    db.conn.executemany(upsert, sorted(rows))
