"""The log and its projections, kept in step."""

import sqlite3
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sqlite_utils import Database

from projections import checkpoint
from tracker.common.errors import Message, StorageError, about, needs_extra
from tracker.domain.event import Delivery
from tracker.domain.model.sources import SourceStatus
from tracker.storage import database
from tracker.storage.bookkeeping import Followers, SqliteTables
from tracker.storage.editions import EDITION, OutdatedError

if TYPE_CHECKING:
    from tracker.storage.log import EventStore, Saved
    from tracker.storage.upgrade import Updater


class Store:
    """One database: its log, its projections and the lock around them."""

    def __init__(self, path: Path | None = None, log_url: str | None = None, *, create: bool = True) -> None:
        if log_url and not log_url.startswith(("postgresql://", "postgres://")):
            raise StorageError("the log's URL must begin with postgresql://")
        self._name = str(path or Message("the database in memory"))
        self.path = path and path.resolve()
        self.log_url = log_url
        self._log: EventStore | None = None
        self._last_updater: Updater | None = None
        self._lock = threading.RLock()
        self._guarded = False
        self._is_lost = self._has_written = False
        self.is_closed = False
        # Told how many bulletins have been read again, and of how many, while the tables are made anew.
        self.progress: Callable[[int, int], None] = lambda done, total: None
        self.warn: Callable[[str], None] = warnings.warn
        with self._naming_failures():
            self._open(create)

    def _open(self, create: bool) -> None:
        shared = self.log_url
        if self._is_lost and self.path and not shared:
            database.require_still_there(self.path)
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
            folded_from = checkpoint.read(self.db)
            self._has_own_log = self.db.table("stored_events").exists()
            if shared and self._has_own_log:
                raise StorageError("its projections belong to another log, its own; give another --db file")
            if folded_from and not (shared or self._has_own_log):
                raise StorageError("it holds the projections of a PostgreSQL log; name that with --log")
            on_failure.pop_all()

    @property
    def log(self) -> "EventStore":
        """The log. It is opened on first use: most queries need only the projections, and start sooner."""
        if self._log is None:
            from tracker.storage.log import sqlite_log

            self._log = sqlite_log(self._file.uri, database.LOCK_TIMEOUT_SECONDS)
        return self._log

    @property
    def followers(self) -> Followers:
        if self.log_url:
            from tracker.storage.postgres import PostgresTables

            return Followers(PostgresTables(self.log), str(self.path))
        return Followers(SqliteTables(self._file.db), str(self.path))

    def close(self) -> None:
        self.is_closed = True
        if not (self._is_lost or self._file.read_only):
            with suppress(OSError):
                if self._file.is_replaced():
                    self._file.abandon()
                elif self._has_written:
                    self._file.empty_write_ahead_log()
        self._release()

    def _release(self) -> None:
        if self._log:
            self._log.close()
            self._log = None
        self.db.close()
        self._file.db.close()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Lets one thread at a time use the database, and reopens the file if it has been replaced."""
        with self._naming_failures():
            if self._is_lost or not (self.is_closed or self.db.conn.in_transaction):
                self._follow_the_name()
            yield

    def _follow_the_name(self) -> None:
        if not self._is_lost and self.path:
            if self._file.is_replaced():
                self._file.abandon()
            elif not self._file.stamp or self._file.stamp == database.stamp_of(self.path):
                return
            self._is_lost = True
            self._release()
        if self._is_lost:
            self._open(create=False)
            self._is_lost = False

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        """Every failure of storage becomes one line that names the database."""
        with self._lock:
            outermost, self._guarded = not self._guarded, True
            try:
                yield
            except Exception as error:
                if outermost and _is_storage_failure(error):
                    in_log = self.log_url and not isinstance(error, sqlite3.Error | StorageError | OSError)
                    name = Message("the PostgreSQL log") if in_log else self._name
                    cause = error if isinstance(error, StorageError) else database.explain(error)
                    raise StorageError(about(name, cause)) from error
                raise
            finally:
                self._guarded = not outermost

    @contextmanager
    def reading(self) -> Iterator[Database]:
        """A read transaction on the projections, once they have caught up with the log."""
        with self.guard():
            if self.db.conn.in_transaction:
                yield self.db
                return
            self.catch_up()
            with self.db.atomic():
                yield self.db

    @contextmanager
    def reading_with_sources(self) -> Iterator[list[SourceStatus]]:
        """As `reading`, and gives how the sources stood when the log was as the projections have it.

        A later status could say that all is fetched, beside projections that have only half of it.
        """
        with self.guard():
            while True:
                with self.reading() as db:
                    statuses, reached = self.followers.statuses(), checkpoint.read(db)
                    if not (self.log_url and reached) or reached.position == self._head()[0]:
                        yield statuses
                        return

    def position(self) -> int:
        """How far the log has got."""
        with self.reading() as db:
            reached = checkpoint.read(db)
            return reached.position if reached else 0

    def change_mark(self) -> object:
        """A value that differs once anyone else has recorded or noted anything. It is cheap to poll."""
        with self.guard():
            shared = (self._head(), self.followers.statuses()) if self.log_url else None
            return self._file.db, database.data_version(self._file.db), shared, self.followers.unwritten()

    def record(self, deliveries: Sequence[Delivery]) -> int:
        """Writes bulletins to disk and says how many were new."""
        with self.guard():
            self.require_writable()
            self.catch_up()  # an old log is corrected, and a newer one refused, before anything is decided
            self._has_written = True
            saved = self.log.record(deliveries)
            self._update(saved)
            return saved.bulletins

    def rebuild(self) -> None:
        with self.guard():
            self.require_writable()
            self._update(anew=True)

    def catch_up(self) -> None:
        updater, log_is_in_the_file = self._last_updater, self.path and not self.log_url
        if log_is_in_the_file and updater and updater.db is self._file.db and updater.has_last_word():
            return
        reached = checkpoint.read(self.db)
        is_ours = reached and (not self._log or self._log.id == reached.log_id)
        if (
            reached
            and is_ours
            and reached.is_usable(EDITION)
            and (reached.position, reached.last_entry) == self._head()
        ):
            return
        if self._file.read_only:
            self._work_on_a_copy()
        self._update()

    def _head(self) -> tuple[int, str]:
        if self._log or not self._has_own_log:
            return self.log.last_entry()
        head: int | None = self._file.db.execute("SELECT max(rowid) FROM stored_events").fetchone()[0]
        return head or 0, ""

    def _work_on_a_copy(self) -> None:
        """Goes on with a private copy of a read-only file, lest an old state pass for the present."""
        if self.db is self._file.db:
            self.db = database.scratch()
            self._file.db.conn.backup(self.db.conn)

    def _updater(self) -> "Updater":
        from tracker.storage.upgrade import Updater

        held = self._last_updater
        if not (held and held.db is self.db and held.log is self.log):
            held = self._last_updater = Updater(self.db, self.log, self.progress, self.warn)
        return held

    def _update(self, saved: "Saved | None" = None, *, anew: bool = False) -> None:
        while True:
            try:
                return self._updater().fold(saved, anew=anew)
            except OutdatedError:
                with suppress(OutdatedError):  # another process was at it too; it may have finished
                    return self._upgrade(in_place=anew)

    def _upgrade(self, *, in_place: bool) -> None:
        """Corrects the log and then replaces the tables. After a kill, what is left is done again."""
        from tracker.storage.upgrade import upgrade

        may_write = not (self._file.read_only or self.log.read_only)
        with closing(database.scratch()) as fresh:
            position, is_corrected = upgrade(self.log, fresh, self.progress, self.warn, may_write=may_write)
            if not is_corrected:
                if in_place:
                    raise StorageError("its log is of an older edition, and this user may only read it")
                self._work_on_a_copy()
            self._updater().install(fresh, position)

    def require_writable(self) -> None:
        with self.guard():
            if self._file.read_only:
                raise StorageError("it is read-only, or its folder is; queries still answer")


def _open_postgres(url: str) -> "EventStore":
    try:
        from tracker.storage.postgres import postgres_log
    except ImportError as error:
        raise StorageError(needs_extra("--log", "postgres", error)) from None
    return postgres_log(url)


def _is_storage_failure(error: Exception) -> bool:
    if isinstance(error, StorageError | sqlite3.Error | PermissionError):
        return True
    from eventsourcing.persistence import PersistenceError

    return isinstance(error, PersistenceError)
