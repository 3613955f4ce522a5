"""Opens the SQLite file: ours or new, never somebody else's, and never in a newer format."""

import os
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from attrs import frozen
from sqlite_utils import Database

from tracker.common.errors import Message, StorageError
from tracker.storage.editions import FORMAT_VERSION, check_format

APPLICATION_ID = 0x54534E4D  # "TSNM"
LOCK_TIMEOUT_SECONDS = 120
_OLDEST_SQLITE = (3, 35)  # for an upsert that names no conflict

Identity = tuple[int, int] | None


@frozen
class Opened:
    """An open database file, and what tells whether it has since been replaced."""

    db: Database
    # For the log's own connections.
    uri: str
    read_only: bool
    # Set where SQLite was told that the file cannot change, so that we must notice if it does.
    stamp: tuple[int, int, bool] | None = None
    # Which files we have open, by their names: the database first, then SQLite's two beside it.
    identities: tuple[tuple[Path, Identity], ...] = ()

    def is_replaced(self) -> bool:
        """Whether its name now leads to another file, or to none."""
        return any(_identity(path) != ours for path, ours in self.identities[:1])

    def abandon(self) -> None:
        """Removes a replaced file's write-ahead log, which SQLite would apply to the new file and ruin it."""
        stale = [path for path, ours in self.identities[1:] if ours and _identity(path) == ours]
        if stale:
            self.empty_write_ahead_log()  # the old file may only have been moved
        for path in stale:
            with suppress(OSError):
                path.unlink()

    def empty_write_ahead_log(self) -> None:
        """Makes the file whole by itself. It waits for nobody, and may therefore do nothing."""
        with suppress(sqlite3.Error):
            self.db.conn.execute("PRAGMA busy_timeout = 0")
            try:
                self.db.conn.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                self.db.conn.execute(f"PRAGMA busy_timeout = {LOCK_TIMEOUT_SECONDS * 1000}")


def _identity(path: Path) -> Identity:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_dev, status.st_ino


def stamp_of(path: Path) -> tuple[int, int, bool]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size, Path(f"{path}-wal").exists()


def connect(uri: str) -> Database:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise StorageError(
            "this Python has SQLite {version}, and we need {oldest} or later",
            version=".".join(map(str, sqlite3.sqlite_version_info)),
            oldest=".".join(map(str, _OLDEST_SQLITE)),
        )
    connection = sqlite3.connect(
        uri, uri=True, timeout=LOCK_TIMEOUT_SECONDS, isolation_level=None, check_same_thread=False
    )
    return Database(connection, execute_plugins=False)


def scratch() -> Database:
    """A database of our own, on disk once it is large. It has no name, so it is gone when we are."""
    return connect("")


def open_in_memory() -> Opened:
    return Opened(connect(":memory:"), f"file:{uuid.uuid4().hex}?mode=memory&cache=shared", read_only=False)


def open_file(path: Path, *, create: bool) -> Opened:
    if is_on_a_share(path):
        # The write-ahead log needs shared memory, and locks over a network can be lost.
        raise StorageError("it is on a network share; use a local disk, and --log to share between machines")
    if path.is_dir():
        raise StorageError("it is a folder, not a database file")
    if not path.exists() and not create:
        raise StorageError("no such database; `ingest` makes one, and --db names another")
    if not path.parent.is_dir():
        raise StorageError("its folder does not exist")
    path = path.resolve()
    # eventsourcing takes any name with "mode=memory" in it for a database in memory; as_uri escapes the "=".
    uri = path.as_uri()
    read_only = path.exists() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))
    stamp = None
    if read_only:
        # Without a write-ahead log the file is whole, and a reader must not leave one of its own beside it.
        stamp = None if Path(f"{path}-wal").exists() else stamp_of(path)
        uri += "?immutable=1" if stamp else "?mode=ro"
    db = connect(uri)
    try:
        _claim(db, may_write=not read_only)
    except BaseException:
        db.close()
        raise
    files = [Path(f"{path}{suffix}") for suffix in ("", "-wal", "-shm")]
    return Opened(db, uri, read_only, stamp, tuple((file, _identity(file)) for file in files))


def is_on_a_share(path: PurePath) -> bool:
    r"""\\server\share on Windows. A mapped drive resolves to that."""
    return path.drive.upper().removeprefix("\\\\?\\").startswith(("\\\\", "UNC"))


def require_still_there(path: Path) -> None:
    if not path.exists():
        raise StorageError("it was deleted or moved while in use; put it back, or start again")


def _claim(db: Database, *, may_write: bool) -> None:
    if _is_blank(db) and may_write:
        with writing(db):
            if _is_blank(db):
                db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                mark_format(db)
    if _pragma(db, "application_id") != APPLICATION_ID:
        raise StorageError("it is not a tsunami-tracker database, and was left untouched")
    check_format(int(_pragma(db, "user_version")))
    if may_write:
        _use_write_ahead_log(db)
        # For the projections only. What a power cut takes from them is folded again from the log.
        db.execute("PRAGMA synchronous = NORMAL")
        _pragma(db, "schema_version")  # the first read makes the write-ahead log


def mark_format(db: Database) -> None:
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


@contextmanager
def writing(db: Database) -> Iterator[None]:
    # Taking the write lock at once makes a second writer wait, where it would fail on upgrading a read.
    db.conn.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.commit()
    except BaseException:
        db.rollback()
        raise


def data_version(db: Database) -> int:
    """A number that changes whenever another connection commits, in this process or any other."""
    return int(_pragma(db, "data_version"))


def copy_table(name: str, source: Database, target: Database) -> None:
    """Copies a table with its rows, if the source has it."""
    table = source.table(name)
    if table.exists():
        with writing(target):
            target.conn.execute(table.schema)
            insert = f"INSERT INTO {name} VALUES ({', '.join('?' for _ in table.columns)})"
            target.conn.executemany(insert, source.execute(f"SELECT * FROM {name}"))


def _is_blank(db: Database) -> bool:
    return not (_pragma(db, "application_id") or _pragma(db, "user_version") or _pragma(db, "schema_version"))


def _pragma(db: Database, name: str) -> int | str:
    value: int | str = db.conn.execute(f"PRAGMA {name}").fetchone()[0]
    return value


def _use_write_ahead_log(db: Database) -> None:
    # This one statement does not wait for another process's lock.
    deadline = time.monotonic() + LOCK_TIMEOUT_SECONDS
    while True:
        try:
            _pragma(db, "journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return


def explain(error: BaseException) -> str:
    """A database's own error, as one line that says what to do."""
    text = (str(error).strip() or type(error).__name__).splitlines()[0]
    if "disk is full" in text or "disk I/O error" in text:
        return Message(
            "cannot write ({text}); free some space and run it again, nothing recorded is lost", text=text
        )
    if "readonly" in text:
        return Message("it is read-only")
    if "not a database" in text:
        return Message("it is not a database, or its start is damaged; it was left untouched")
    if "malformed" in text:
        return Message("it is damaged ({text}); restore it from a backup", text=text)
    if "lock timeout" in text:
        return Message("another writer holds it and does not finish; end that process or its session")
    if "locked" in text:
        return Message("another process has held it for over {limit} seconds", limit=LOCK_TIMEOUT_SECONDS)
    if "no such column" in text or "no such table" in text or "no column named" in text:
        return Message("its tables were altered ({text}); run `rebuild`", text=text)
    return text
