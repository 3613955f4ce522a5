"""The `bulletins` table: what was recorded, numbered within its event in the order sent."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from attrs import frozen
from sqlite_utils import Database

from projections.columns import Columns, upsert_rows
from projections.commits import Commit
from tracker.domain.bulletin import Action, Kind
from tracker.domain.entities import WARNINGS_IN_FORCE
from tracker.domain.plain import Plain
from tracker.domain.values import Mode


@frozen
class BulletinEntry(Plain):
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


_COLUMNS = Columns(BulletinEntry)
# `received_at` is to the second, like every time. Two deliveries within one second still have an order.
_EXTRA = {"received_microsecond": int, "says_warnings_in_force": int, "stream": str, "version": int}

# Which bulletins count for a question: those sent by :at and, if :known_at is given, received by then.
COUNTS = """sent_at <= :at
    AND (:known_at IS NULL OR (received_at, received_microsecond) <= (:known_at, :microsecond))"""


def create(db: Database) -> None:
    table = db.table("bulletins")
    table.create({**_COLUMNS.types, **_EXTRA}, pk="id", foreign_keys=[("event", "events", "event")])
    table.create_index(["event", "number"])


def add(db: Database, event: str, run: Sequence[Commit], first_number: int) -> None:
    rows = []
    for number, recorded in enumerate(run, first_number):
        delivery = recorded.record.delivery
        b, received_at = delivery.bulletin, delivery.received_at
        entry = BulletinEntry(
            *(b.id, event, b.mode, number, b.kind, b.product, b.action, b.serial, b.title),
            *(b.sent_at, received_at, delivery.source),
        )
        warns = b.kind is Kind.EARTHQUAKE and b.comment is not None and WARNINGS_IN_FORCE in b.comment.codes
        rows.append(
            (*_COLUMNS.write(entry), received_at.microsecond, warns, recorded.stream, recorded.version)
        )
    upsert_rows(db, "bulletins", [*_COLUMNS.types, *_EXTRA], rows)


def renumber(db: Database, ids_in_order: Sequence[str], first_number: int) -> None:
    db.conn.executemany(
        "UPDATE bulletins SET number = ? WHERE id = ?", list(enumerate(ids_in_order, first_number))
    )


def select(
    db: Database, where: str = "1", parameters: Sequence[Any] | dict[str, Any] = ()
) -> list[BulletinEntry]:
    times = {"received_at": "printf('%.19s.%06dZ', received_at, received_microsecond)"}
    columns = ", ".join(times.get(column, column) for column in _COLUMNS.types)
    sql = f"SELECT {columns} FROM bulletins WHERE {where} ORDER BY sent_at, event, number"
    return [_COLUMNS.read(row) for row in db.execute(sql, parameters)]


def place_in_log(db: Database, bulletin: str) -> tuple[str, int]:
    stream, version = db.execute("SELECT stream, version FROM bulletins WHERE id = ?", [bulletin]).fetchone()
    return stream, version
