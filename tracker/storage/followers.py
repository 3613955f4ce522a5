"""How each followed source is doing. It is kept beside the log, for every machine that shares that."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Protocol

from attrs import frozen
from sqlite_utils import Database

from tracker.domain.doubts import is_silent
from tracker.domain.times import iso
from tracker.storage import database

_COLUMNS = 'source, "interval", last_good_at, problem, continuous'
DEFINITION = (
    '(source TEXT PRIMARY KEY, "interval" FLOAT, last_good_at TEXT, problem TEXT, continuous INTEGER)'
)


@frozen
class SourceStatus:
    source: str
    # The usual seconds between polls.
    interval: float
    last_good_at: datetime | None
    problem: str | None
    # False if it was only ever read once, so that its silence means nothing.
    continuous: bool

    def is_silent(self, now: datetime) -> bool:
        return self.continuous and is_silent(self.last_good_at, self.interval, now)


class Table(Protocol):
    @property
    def name(self) -> str: ...
    def exists(self) -> bool: ...
    def create(self) -> None: ...
    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]: ...


class Followers:
    def __init__(self, table: Table) -> None:
        self._table = table

    def statuses(self) -> list[SourceStatus]:
        if not self._table.exists():
            return []
        rows = self._table.execute(f"SELECT {_COLUMNS} FROM {self._table.name} ORDER BY source")
        return [
            SourceStatus(source, interval, last and datetime.fromisoformat(last), problem, bool(continuous))
            for source, interval, last, problem, continuous in rows
        ]

    def note(self, status: SourceStatus) -> None:
        """Two followers of one source are one: it is heard from while either hears it."""
        if not self._table.exists():
            self._table.create()
        sql = f"""INSERT INTO {self._table.name} AS held ({_COLUMNS}) VALUES (?, ?, ?, ?, ?)
            ON CONFLICT (source) DO UPDATE SET problem = excluded.problem,
            "interval" = CASE WHEN held.continuous > excluded.continuous
                THEN held."interval" ELSE excluded."interval" END,
            continuous = CASE WHEN held.continuous = 1 THEN 1 ELSE excluded.continuous END,
            last_good_at = CASE WHEN held.last_good_at > coalesce(excluded.last_good_at, '')
                THEN held.last_good_at ELSE excluded.last_good_at END"""
        last_good_at = iso(status.last_good_at) if status.last_good_at else None
        self._table.execute(
            sql, [status.source, status.interval, last_good_at, status.problem, int(status.continuous)]
        )

    def forget(self, source: str) -> None:
        self._table.execute(f"DELETE FROM {self._table.name} WHERE source = ?", [source])


@frozen
class SqliteTable:
    db: Database
    name: str = "followed_sources"

    def exists(self) -> bool:
        return "continuous" in self._columns()

    def create(self) -> None:
        with database.writing(self.db):
            self.db.execute(f"CREATE TABLE IF NOT EXISTS {self.name} {DEFINITION}")
            if not self.exists():  # the first release made it
                self.db.execute(f"ALTER TABLE {self.name} ADD COLUMN continuous INTEGER")

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self.db.execute(sql, parameters).fetchall()

    def _columns(self) -> list[str]:
        return [name for (name,) in self.execute("SELECT name FROM pragma_table_info(?)", [self.name])]
