"""The `changes` table: history, in the order sent."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache, lru_cache
from typing import Any, Literal, get_origin

import msgspec
from sqlite_utils import Database

from projections.columns import NULL, json_text, unreadable, without_none
from tracker.common.times import iso
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import CHANGE_TYPES, Change, HistoryEntry
from tracker.domain.model.doubts import Gap, closed_by
from tracker.domain.model.values import Height, Missing, Mode
from tracker.domain.rules.gaps import missed_since

COLUMNS = {
    "event": str,
    "number": int,
    "position": int,
    **dict.fromkeys(("bulletin", "sent_at", "type", "zone", "station", "subject", "name"), str),
    **dict.fromkeys(("before", "after", "observed_at", "height", "missed_since", "missing"), str),
}


def create(db: Database) -> None:
    keys = [("event", "events", "event"), ("bulletin", "bulletins", "id")]
    db.table("changes").create(COLUMNS, pk=("event", "number", "position"), foreign_keys=keys)


def add(
    db: Database,
    event: str,
    history: Iterable[tuple[Bulletin, Sequence[Change[Any]]]],
    first_number: int,
    gaps: Sequence[Gap],
) -> None:
    rows = []
    for number, (bulletin, changes) in enumerate(history, first_number):
        bulletin_id, sent_at = bulletin.id, iso(bulletin.sent_at)
        since = missed_since(changes, closed_by(bulletin_id, gaps))
        rows += [
            (
                event,
                number,
                position,
                bulletin_id,
                sent_at,
                change.type,
                change.zone or NULL,
                change.station or NULL,
                NULL if change.subject is None else change.subject,
                NULL if change.name is None else change.name,
                NULL if change.before is None else _text(change.before),
                NULL if change.after is None else _text(change.after),
                iso(change.observed_at) if change.observed_at else NULL,
                _text(change.height) if change.height else NULL,
                iso(missed) if missed else NULL,
                change.missing or NULL,
            )
            for position, (change, missed) in enumerate(zip(changes, since, strict=True), 1)
        ]
    db.conn.executemany(f"INSERT INTO changes VALUES ({', '.join('?' * len(COLUMNS))})", rows)


def select(db: Database, event: str, mode: Mode) -> list[HistoryEntry]:
    columns = ", ".join(list(COLUMNS)[3:])
    sql = f"SELECT {columns} FROM changes WHERE event = ? ORDER BY number, position"
    try:
        return [_entry(event, mode, row) for row in db.execute(sql, [event])]
    except (KeyError, TypeError, ValueError, msgspec.MsgspecError) as error:
        raise unreadable(error) from error


def _entry(event: str, mode: Mode, row: Sequence[Any]) -> HistoryEntry:
    (
        bulletin,
        sent_at,
        type_,
        zone,
        station,
        subject,
        name,
        before,
        after,
        observed_at,
        height,
        since,
        missing,
    ) = row
    return HistoryEntry(
        event=event,
        mode=mode,
        bulletin=bulletin,
        sent_at=datetime.fromisoformat(sent_at),
        type=type_,
        zone=zone,
        station=station,
        subject=subject,
        name=name,
        before=_value(type_, before),
        after=_value(type_, after),
        observed_at=observed_at and datetime.fromisoformat(observed_at),
        height=height and msgspec.json.decode(height, type=Height),
        missed_since=since and datetime.fromisoformat(since),
        missing=missing and Missing(missing),
    )


def make_room(db: Database, event: str, first: int, last: int, shift: int) -> None:
    """Drops the changes of the bulletins with these numbers, and moves the later ones on by `shift`."""
    db.execute("DELETE FROM changes WHERE event = ? AND number BETWEEN ? AND ?", [event, first, last])
    if not shift:
        return
    (highest,) = db.execute(
        "SELECT coalesce(max(number), 0) FROM changes WHERE event = ?", [event]
    ).fetchone()
    moves = [(number + shift, event, number) for number in range(highest, last, -1)]
    db.conn.executemany("UPDATE changes SET number = ? WHERE event = ? AND number = ?", moves)


def names(db: Database, event: str, column: Literal["zone", "station"]) -> list[tuple[str, str]]:
    """The code and name of every zone or station that an event has ever had."""
    sql = f"SELECT DISTINCT subject, name FROM changes WHERE event = ? AND subject = {column}"
    return db.execute(sql, [event]).fetchall()


def _text(value: Any) -> str:
    """Words and times stand bare, so that SQL can say `after = 'warning'`. The rest is JSON."""
    if isinstance(value, str):
        return str(value)
    return iso(value) if isinstance(value, datetime) else json_text(value)


@lru_cache(512)  # the same few levels and heights recur
def _value(change_type: str, text: str | None) -> Any:
    if text is None:
        return None
    kind, bare = _value_type(change_type)
    return msgspec.convert(text, kind) if bare else msgspec.json.decode(text, type=kind)


@cache
def _value_type(change_type: str) -> tuple[Any, bool]:
    kind = without_none(CHANGE_TYPES[change_type].value_type)
    return kind, get_origin(kind) is None and issubclass(kind, str | datetime)
