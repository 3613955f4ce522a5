"""The table for one collection of an event's situation, folded from the changes to it."""

from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

from sqlite_utils import Database
from sqlite_utils.db import Table

from projections.columns import Columns, upsert_rows
from tracker.domain.changes import Change
from tracker.domain.drafts import Drafts
from tracker.domain.history import Authors

Row = TypeVar("Row")


class PartTable(Generic[Row]):
    """Keyed by event and subject.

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

    def create(self, db: Database) -> Table:
        return db.table(self.name).create(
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
