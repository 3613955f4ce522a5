"""What `run` remembers of one configuration file. It is no projection, and a rebuild leaves it."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import msgspec
from attrs import define, field

from tracker.domain.errors import StorageError
from tracker.storage import database, watch_tables

TABLE = "run_states"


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


def read(path: Path, file: str) -> RunState:
    """An empty one if there is none, or if the database cannot be read."""
    with (
        suppress(sqlite3.Error, StorageError, OSError, msgspec.MsgspecError),
        closing(database.open_file(path, create=False).db) as db,
    ):
        if watch_tables.exist(db, TABLE):
            for (state,) in db.execute(f"SELECT state FROM {TABLE} WHERE file = ?", [file]).fetchall():
                return msgspec.json.decode(state, type=RunState)
    return RunState()


def write(path: Path, file: str, state: RunState) -> bool:
    """Says whether it could. The operator is told of a database that fails, and must not depend on it."""
    with (
        suppress(sqlite3.Error, StorageError, OSError),
        closing(database.open_file(path, create=False).db) as db,
    ):
        db.execute("PRAGMA busy_timeout = 1000")
        with database.writing(db):
            db.conn.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (file TEXT PRIMARY KEY, state TEXT)")
            db.conn.execute(
                f"REPLACE INTO {TABLE} VALUES (?, ?)", [file, msgspec.json.encode(state).decode()]
            )
        return True
    return False
