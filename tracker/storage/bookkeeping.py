"""What followers, subscribers and `run` remember. It is no projection, and a rebuild leaves it."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol

import msgspec
from attrs import define, field, frozen
from sqlite_utils import Database

from tracker.common.errors import StorageError, about
from tracker.common.times import iso
from tracker.domain.model.sources import Progress, SourceStatus
from tracker.storage import database

POSITIONS_TABLE = "feed_positions"
RUN_STATES_TABLE = "run_states"
# Another writer must not keep a warning from going out.
_LOCK_MILLISECONDS = 2000


def own_connection(path: Path) -> database.Opened:
    """For the outbox and the operator, which must work without the Store while a shared log is away."""
    database.require_still_there(path)
    opened = database.open_file(path, create=False)
    opened.db.execute("PRAGMA synchronous = FULL")
    opened.db.execute(f"PRAGMA busy_timeout = {_LOCK_MILLISECONDS}")
    return opened


@contextmanager
def own_errors(path: Path) -> Iterator[None]:
    """Whatever fails on such a connection becomes a StorageError."""
    try:
        yield
    except (sqlite3.Error, StorageError, OSError) as error:
        raise StorageError(about(path, database.explain(error))) from error


# How far each consumer has read the change feed


@frozen
class FeedPosition:
    log_id: str
    position: int
    # Expiries and waiting step downs have been told up to here.
    clock: datetime


def read_position(db: Database, consumer: str) -> FeedPosition | None:
    for row in list(db.table(POSITIONS_TABLE).rows_where("consumer = ?", [consumer])):
        return FeedPosition(row["log_id"], row["position"], datetime.fromisoformat(row["clock"]))
    return None


def write_position(db: Database, consumer: str, reached: FeedPosition) -> None:
    db.execute(
        f"""CREATE TABLE IF NOT EXISTS {POSITIONS_TABLE}
        (consumer TEXT PRIMARY KEY, log_id TEXT, position INTEGER, clock TEXT)"""
    )
    values = [consumer, reached.log_id, reached.position, reached.clock.isoformat()]
    db.execute(f"REPLACE INTO {POSITIONS_TABLE} VALUES (?, ?, ?, ?)", values)


# How each followed source is doing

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
    """In SQLite, or in the shared log's PostgreSQL."""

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


# What `run` remembers of its file


@define
class RunState:
    """It is stored as JSON, so a new field needs a default."""

    # What the file had, so that whatever is taken out of it can be forgotten.
    sources: list[str] = field(factory=list)
    watches: list[str] = field(factory=list)
    # The troubles that the operator has been told of and that have not ended, in words, by key.
    troubles: dict[str, str] = field(factory=dict)
    # By destination, the lines that it has yet to take.
    unsent: dict[str, list[str]] = field(factory=dict)


def read_run_state(path: Path, file: str) -> RunState:
    """An empty one if there is none, or if the database cannot be read."""
    with (
        suppress(StorageError, msgspec.MsgspecError),
        own_errors(path),
        closing(own_connection(path).db) as db,
    ):
        for row in list(db.table(RUN_STATES_TABLE).rows_where("file = ?", [file])):
            return msgspec.json.decode(row["state"], type=RunState)
    return RunState()


def write_run_state(path: Path, file: str, state: RunState) -> bool:
    """Says whether it could. The operator is told of a database that fails, and must not depend on it."""
    with suppress(StorageError), own_errors(path), closing(own_connection(path).db) as db:
        with database.writing(db):
            db.execute(f"CREATE TABLE IF NOT EXISTS {RUN_STATES_TABLE} (file TEXT PRIMARY KEY, state TEXT)")
            row = [file, msgspec.json.encode(state).decode()]
            db.execute(f"REPLACE INTO {RUN_STATES_TABLE} VALUES (?, ?)", row)
        return True
    return False
