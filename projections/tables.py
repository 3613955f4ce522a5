"""Which tables there are, and those that each hold one collection of an event's situation."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

from sqlite_utils import Database

from projections import bulletins, changes, events, summaries
from projections.columns import Columns, upsert_rows
from projections.views import VIEWS
from tracker.domain.model.changes import Authors, Change, Drafts
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import (
    Comment,
    EarlierLevel,
    Earthquake,
    Estimate,
    Headline,
    Point,
    Station,
    Tide,
    Zone,
)
from tracker.places.gazetteer import english_name

Row = TypeVar("Row")


class PartTable(Generic[Row]):
    """The table for one collection of a situation, keyed by event and subject.

    `bulletin` last changed the row, in the order sent. Tides change as a table, and have none.
    A table that history does not tell of is not `authored`, and lacks that column.
    """

    def __init__(
        self, name: str, row_class: type[Row], key: str = "code", *, authored: bool = True, **extra: type
    ) -> None:
        author = {"bulletin": str} if authored else {}
        self._authored = authored
        self.name = name
        self._key = key
        self._columns = Columns(row_class)
        self.columns = {"event": str, **self._columns.with_extra(**extra, **author)}

    def create(self, db: Database) -> None:
        db.table(self.name).create(
            self.columns, pk=("event", self._key), foreign_keys=[("event", "events", "event")]
        )

    def read(self, db: Database, event: str) -> tuple[dict[str, Row], Authors]:
        author = "bulletin" if self._authored else "NULL"
        sql = (
            f"SELECT {self._key}, {author}, {', '.join(self._columns.types)} FROM {self.name} WHERE event = ?"
        )
        found = db.execute(sql, [event]).fetchall()
        rows = {row[0]: self._columns.read(row[2:]) for row in found}
        return rows, {(self.name, row[0]): row[1] for row in found}

    def by_event(self, db: Database, where: str, parameters: Sequence[object] = ()) -> dict[str, list[Row]]:
        found: dict[str, list[Row]] = {}
        sql = f"SELECT event, {', '.join(self._columns.types)} FROM {self.name} WHERE {where}"
        for event, *columns in db.execute(sql, parameters):
            found.setdefault(event, []).append(self._columns.read(columns))
        return found

    def fold(
        self, db: Database, event: str, held: Mapping[str, Row], changes: Sequence[tuple[str, Change[Any]]]
    ) -> dict[str, Row]:
        """The rows after these changes, each of which comes with its bulletin's id."""
        authors: dict[str, str | None] = {}
        edited = Drafts(held)
        for bulletin, change in changes:
            change.apply(edited)
            if change.subject:
                authors[change.subject] = bulletin
            else:
                authors |= dict.fromkeys(change.keys)
        rows: dict[str, Row] = edited.done()
        if gone := [(event, key) for key in held.keys() - rows.keys()]:
            db.conn.executemany(f"DELETE FROM {self.name} WHERE event = ? AND {self._key} = ?", gone)
        author = ["bulletin"] if self._authored else []
        values = [
            [event, *self._columns.write(rows[key]), *([bulletin] if author else ())]
            for key, bulletin in authors.items()
            if key in rows
        ]
        upsert_rows(db, self.name, ["event", *self._columns.types, *author], values, key=["event", self._key])
        return rows

    def credit(self, db: Database, event: str, authors: Authors) -> None:
        """Name each row's bulletin anew, once history has been worked out again."""
        if not self._authored:
            return
        sql = f"UPDATE {self.name} SET bulletin = ?1 WHERE event = ?2 AND {self._key} = ?3 AND bulletin != ?1"
        db.conn.executemany(
            sql, [(by, event, key) for (part, key), by in authors.items() if part == self.name]
        )


# Each has the name of the collection of `Situation` that it holds.
PARTS: dict[str, PartTable[Any]] = {
    table.name: table
    for table in (
        PartTable("zones", Zone, name_en=str, missing_stations=str, rising_stations=str),
        PartTable("stations", Station),
        PartTable("earthquakes", Earthquake, key="id"),
        PartTable("estimates", Estimate),
        PartTable("tides", Tide),
        PartTable("comments", Comment, key="kind"),
        PartTable("points", Point, key="name"),
        PartTable("headlines", Headline, key="kind", authored=False),
        PartTable("gaps", Gap, key="key", authored=False),
        PartTable("earlier_levels", EarlierLevel, key="key", authored=False),
    )
}
TABLES: dict[str, Mapping[str, type]] = {
    "events": events.COLUMNS,
    "event_ids": events.ID_COLUMNS,
    "bulletins": bulletins.COLUMNS,
    "changes": changes.COLUMNS,
    **{name: table.columns for name, table in PARTS.items()},
    "zone_summaries": summaries.ZONE_COLUMNS,
    "station_spans": summaries.SPAN_COLUMNS,
}

# Tables of another layout are made anew. A change in how they are filled needs a new edition.
LAYOUT = f"{zlib.crc32(repr((TABLES, VIEWS)).encode()):08x}"

_FLAGGED = """(
    SELECT json_group_array(code) FROM (
        SELECT code FROM stations s
        WHERE s.event = zones.event AND s.zone = zones.code AND s.{} ORDER BY code))"""

_NAME = """UPDATE zones SET name_en = ?, missing_stations = '[]', rising_stations = '[]'
    WHERE event = ? AND code = ?"""
_FLAG = f"""UPDATE zones
    SET missing_stations = {_FLAGGED.format("missing")}, rising_stations = {_FLAGGED.format("rising")}
    WHERE event = :event AND (missing_stations != '[]' OR rising_stations != '[]'
        OR code IN (SELECT zone FROM stations WHERE event = :event AND (missing OR rising)))"""


def create(db: Database) -> None:
    for module in (events, bulletins, changes, summaries):
        module.create(db)
    for part in PARTS.values():
        part.create(db)
    db.table("stations").create_index(["event", "zone"])
    db.table("earthquakes").create_index(["origin_time"])
    db.execute("CREATE INDEX zones_with_own_expiry ON zones (expires_at, event) WHERE expires_at IS NOT NULL")
    for view, sql in VIEWS.items():
        db.create_view(view, sql)


def annotate_zones(db: Database, event: str) -> None:
    """Fills in each zone's English name and its stations' flags."""
    unnamed = db.execute("SELECT code FROM zones WHERE event = ? AND missing_stations IS NULL", [event])
    names = [(english_name(code), event, code) for (code,) in unnamed]
    db.conn.executemany(_NAME, names)
    db.execute(_FLAG, {"event": event})
