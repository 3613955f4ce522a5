"""How each followed source is doing. It is kept beside the log, for every machine that shares that."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Protocol

import msgspec
from attrs import frozen
from sqlite_utils import Database

from tracker.domain.source_status import Progress, SourceStatus
from tracker.domain.times import iso
from tracker.storage import database

_SOURCES, _PROGRESS = "followed_sources", "followed_progress"
_DEFINITIONS = {
    _SOURCES: """source TEXT PRIMARY KEY, "interval" FLOAT, last_good_at TEXT, problem TEXT,
        continuous INTEGER""",
    _PROGRESS: "source TEXT, follower TEXT, progress TEXT, PRIMARY KEY (source, follower)",
}
_COLUMNS = 'source, "interval", last_good_at, problem, continuous'
# Two followers of one source are one: it is heard from while either hears it.
_NOTE_SOURCE = f"""INSERT INTO {{table}} AS held ({_COLUMNS}) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (source) DO UPDATE SET problem = excluded.problem,
    "interval" = CASE WHEN held.continuous > excluded.continuous
        THEN held."interval" ELSE excluded."interval" END,
    continuous = CASE WHEN held.continuous = 1 THEN 1 ELSE excluded.continuous END,
    last_good_at = CASE WHEN held.last_good_at > coalesce(excluded.last_good_at, '')
        THEN held.last_good_at ELSE excluded.last_good_at END"""
_NOTE_PROGRESS = """INSERT INTO {table} VALUES (?, ?, ?)
    ON CONFLICT (source, follower) DO UPDATE SET progress = excluded.progress"""

# What could not be written, as on a full disk, by database. This process's views and watches still see it.
UNWRITTEN: dict[str, dict[tuple[str, str], Progress]] = defaultdict(dict)


class Tables(Protocol):
    @property
    def prefix(self) -> str: ...
    def exists(self, name: str) -> bool: ...
    def create(self, name: str, columns: str) -> None: ...
    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]: ...


class Followers:
    """A `follower` is the id of one database file, since machines that share a log each have their own."""

    def __init__(self, tables: Tables, database_name: str) -> None:
        self._tables = tables
        self._unwritten = UNWRITTEN[database_name]

    def statuses(self) -> list[SourceStatus]:
        progress = self._progress()
        return [
            SourceStatus(
                source,
                interval,
                last_good_at and datetime.fromisoformat(last_good_at),
                problem,
                bool(continuous),
                tuple(progress[key] for key in sorted(progress) if key[0] == source),
            )
            for source, interval, last_good_at, problem, continuous in sorted(self._rows(_SOURCES, _COLUMNS))
        ]

    def progress(self, source: str, follower: str) -> Progress | None:
        return self._progress().get((source, follower))

    def unwritten(self) -> list[Progress]:
        return list(self._unwritten.values())

    def note(self, status: SourceStatus, follower: str) -> None:
        """`status` has that follower's progress alone."""
        (progress,), key = status.progress, (status.source, follower)
        last_good_at = iso(status.last_good_at) if status.last_good_at else None
        try:
            for name, columns in _DEFINITIONS.items():
                if not self._tables.exists(name):
                    self._tables.create(name, columns)
            self._execute(_NOTE_PROGRESS, _PROGRESS, [*key, msgspec.json.encode(progress).decode()])
        except Exception:
            self._unwritten[key] = progress
            raise
        self._unwritten.pop(key, None)
        row = [status.source, status.interval, last_good_at, status.problem, int(status.continuous)]
        self._execute(_NOTE_SOURCE, _SOURCES, row)

    def forget(self, source: str) -> None:
        for name in filter(self._tables.exists, _DEFINITIONS):
            self._execute("DELETE FROM {table} WHERE source = ?", name, [source])

    def _progress(self) -> dict[tuple[str, str], Progress]:
        rows = self._rows(_PROGRESS, "source, follower, progress")
        return {
            (row[0], row[1]): msgspec.json.decode(row[2], type=Progress) for row in rows
        } | self._unwritten

    def _rows(self, name: str, columns: str) -> list[tuple[Any, ...]]:
        return self._execute(f"SELECT {columns} FROM {{table}}", name) if self._tables.exists(name) else []

    def _execute(self, sql: str, name: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self._tables.execute(sql.format(table=self._tables.prefix + name), parameters)


@frozen
class SqliteTables:
    db: Database
    prefix: str = ""

    def exists(self, name: str) -> bool:
        """The first release's table of sources lacks a column."""
        sql = "SELECT 1 FROM sqlite_master WHERE name = ? AND (name != ? OR instr(sql, 'continuous'))"
        return bool(self.execute(sql, [name, _SOURCES]))

    def create(self, name: str, columns: str) -> None:
        with database.writing(self.db):
            self.db.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
            if not self.exists(name):
                self.db.execute(f"ALTER TABLE {name} ADD COLUMN continuous INTEGER")

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self.db.execute(sql, parameters).fetchall()
