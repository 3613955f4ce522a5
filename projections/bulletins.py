"""The `bulletins` table: what was recorded, numbered within its event in the order sent."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from attrs import frozen
from sqlite_utils import Database

from projections.columns import Columns, sql_list, upsert_rows
from tracker.common.serializing import Serializable, added
from tracker.domain.event import Delivery
from tracker.domain.model.bulletin import Action, is_only_a_forecast, says_warnings_in_force
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Mode


class Received(NamedTuple):
    """A delivery, and where the log has it."""

    stream: str
    version: int
    delivery: Delivery


@frozen
class BulletinEntry(Serializable):
    id: str
    event: str
    mode: Mode
    number: int
    kind: Kind
    product: str
    action: Action
    serial: int | None
    title: str
    sent_at: datetime
    received_at: datetime
    source: str
    forecast_only: bool = added(False)


_COLUMNS = Columns(BulletinEntry)
# `received_at` is to the second, like every time. Two deliveries within one second still have an order.
_EXTRA = {"received_microsecond": int, "says_warnings_in_force": int, "stream": str, "version": int}
COLUMNS = _COLUMNS.with_extra(**_EXTRA)

# Which bulletins count for a question: those sent by :sent_by and, if :known_at is given, received by then.
COUNTS = """sent_at <= :sent_by
    AND (:known_at IS NULL OR (received_at, received_microsecond) <= (:known_at, :microsecond))"""
IS_OF_A_TSUNAMI = f"kind IN {sql_list(kind for kind in Kind if kind.traits.is_of_a_tsunami)}"
IS_DOMESTIC = f"kind IN {sql_list(kind for kind in Kind if kind.traits.is_domestic)}"


def create(db: Database) -> None:
    table = db.table("bulletins")
    table.create(COLUMNS, pk="id", foreign_keys=[("event", "events", "event")])
    table.create_index(["event", "number"])


def add(db: Database, event: str, received: Sequence[Received], first_number: int) -> None:
    rows = []
    for number, (stream, version, delivery) in enumerate(received, first_number):
        bulletin = delivery.bulletin
        entry = BulletinEntry(
            id=bulletin.id,
            event=event,
            mode=bulletin.mode,
            number=number,
            kind=bulletin.kind,
            product=bulletin.product,
            action=bulletin.action,
            serial=bulletin.serial,
            title=bulletin.title,
            sent_at=bulletin.sent_at,
            received_at=delivery.received_at,
            source=delivery.source,
            forecast_only=is_only_a_forecast(bulletin),
        )
        extra = delivery.received_at.microsecond, says_warnings_in_force(bulletin), stream, version
        rows.append((*_COLUMNS.write(entry), *extra))
    upsert_rows(db, "bulletins", [*_COLUMNS.types, *_EXTRA], rows, key=["id"])


def renumber(db: Database, ids_in_order: Sequence[str]) -> None:
    db.conn.executemany(
        "UPDATE bulletins SET number = ?1 WHERE id = ?2 AND number != ?1", enumerate(ids_in_order, 1)
    )


def select(
    db: Database, where: str = "1", parameters: Sequence[Any] | dict[str, Any] = ()
) -> list[BulletinEntry]:
    times = {"received_at": "printf('%.19s.%06dZ', received_at, received_microsecond)"}
    columns = ", ".join(times.get(column, column) for column in _COLUMNS.types)
    sql = f"SELECT {columns} FROM bulletins WHERE {where} ORDER BY sent_at, event, number"
    return [_COLUMNS.read(row) for row in db.execute(sql, parameters)]


def places_in_log(db: Database, event: str) -> dict[str, tuple[str, int]]:
    rows = db.execute("SELECT id, stream, version FROM bulletins WHERE event = ?", [event])
    return {bulletin: (stream, version) for bulletin, stream, version in rows}


def place_in_log(db: Database, bulletin: str) -> tuple[str, int]:
    stream, version = db.execute("SELECT stream, version FROM bulletins WHERE id = ?", [bulletin]).fetchone()
    return stream, version
