"""The log and its projections, kept in step."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sqlite_utils import Database

from projections import projector
from tracker.domain.errors import StorageError
from tracker.domain.event import Delivery
from tracker.storage import database

if TYPE_CHECKING:
    from tracker.storage.event_store import EventStore


class Store:
    def __init__(self, path: Path | None = None, log_url: str | None = None, *, create: bool = True) -> None:
        if log_url and not log_url.startswith(("postgresql://", "postgres://")):
            raise StorageError("the log's URL must begin with postgresql://")
        self._name = str(path or "the database in memory")
        self.path = path and path.resolve()
        self._log_url = log_url
        self._log: EventStore | None = None
        self._lock = threading.RLock()
        self._guarded = False
        with self.guard():
            self._open(create)

    def _open(self, create: bool) -> None:
        shared = self._log_url
        # The log comes first, so that a wrong URL leaves no file behind.
        self._log = _open_postgres(shared) if shared else None
        with ExitStack() as on_failure:
            if self._log:
                on_failure.callback(self._log.close)
            # Projections of a shared log hold nothing of their own, so a query may make them.
            create = create or bool(shared)
            self._file = (
                database.open_file(self.path, create=create) if self.path else database.open_in_memory()
            )
            self.db = self._file.db
            on_failure.callback(self.db.close)
            folded_from, _ = projector.position(self.db)
            self._has_own_log = self.db.table("stored_events").exists()
            if shared and self._has_own_log:
                raise StorageError("its projections belong to another log, its own; give another --db file")
            if folded_from and not (shared or self._has_own_log):
                raise StorageError("it holds the projections of a PostgreSQL log; name that with --log")
            on_failure.pop_all()

    @property
    def log(self) -> "EventStore":
        """Opened on first use: most queries need only the projections, and start sooner without it."""
        if self._log is None:
            from tracker.storage.sqlite import sqlite_log

            self._log = sqlite_log(self._file.uri, database.LOCK_TIMEOUT_SECONDS)
        return self._log

    def close(self) -> None:
        if self._log:
            self._log.close()
        self.db.close()
        self._file.db.close()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """One thread at a time, and every failure of storage as one line that names the database."""
        with self._lock:
            outermost, self._guarded = not self._guarded, True
            try:
                yield
            except Exception as error:
                if outermost and _is_storage_failure(error):
                    in_log = self._log_url and not isinstance(error, sqlite3.Error | StorageError | OSError)
                    name = "the PostgreSQL log" if in_log else self._name
                    cause = error if isinstance(error, StorageError) else database.explain(error)
                    raise StorageError(f"{name}: {cause}") from error
                raise
            finally:
                self._guarded = not outermost

    @contextmanager
    def reading(self) -> Iterator[Database]:
        """The projections, caught up with the log and holding still."""
        with self.guard():
            if self.db.conn.in_transaction:
                yield self.db
                return
            self.catch_up()
            with self.db.atomic():
                yield self.db

    def catch_up(self) -> None:
        if self.path and self._file.stamp and self._file.stamp != database.stamp_of(self.path):
            self.close()
            self._open(create=False)
        log_id, position = projector.position(self.db)
        if position is not None and position == self._head() and (not self._log or self._log.id == log_id):
            return
        if self._file.read_only and self.db is self._file.db:
            # The file cannot be brought up to date, and an old state must not pass for the present one.
            self.db = database.connect("")
            self._file.db.conn.backup(self.db.conn)
        projector.catch_up(self.db, self.log)

    def _head(self) -> int:
        if self._log or not self._has_own_log:
            return self.log.head()
        head: int | None = self._file.db.execute("SELECT max(rowid) FROM stored_events").fetchone()[0]
        return head or 0

    def record(self, deliveries: Sequence[Delivery]) -> int:
        """Once this returns, the bulletins are on disk. Says how many were new."""
        with self.guard():
            self.require_writable()
            if self._log_url:
                self.catch_up()  # refuses another log's projections before anything is written
            recorded = self.log.record(deliveries)
            projector.catch_up(self.db, self.log)
            return recorded

    def rebuild(self) -> None:
        with self.guard():
            self.require_writable()
            projector.catch_up(self.db, self.log, anew=True)

    def require_writable(self) -> None:
        with self.guard():
            if self._file.read_only:
                raise StorageError("it is read-only, or its folder is; queries still answer")


def _open_postgres(url: str) -> "EventStore":
    try:
        from tracker.storage.postgres import postgres_log
    except ImportError:
        raise StorageError(
            '--log needs the postgres extra; in a clone, run pip install ".[postgres]"'
        ) from None
    return postgres_log(url)


def _is_storage_failure(error: Exception) -> bool:
    if isinstance(error, StorageError | sqlite3.Error | PermissionError):
        return True
    from eventsourcing.persistence import PersistenceError

    return isinstance(error, PersistenceError)
