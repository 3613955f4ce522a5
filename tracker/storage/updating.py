"""Brings the tables up to the log in one transaction, so that readers see the state before it or after it."""

from collections.abc import Callable, Iterable, Iterator

from sqlite_utils import Database

from projections import checkpoint, projector
from projections.checkpoint import Checkpoint
from projections.projector import Projector
from tracker.domain.errors import StorageError
from tracker.domain.event import BulletinRecorded, PositionedEvent
from tracker.domain.message import Message
from tracker.storage import database
from tracker.storage.collector import fewer_collections
from tracker.storage.editions import EDITION, check_edition
from tracker.storage.event_store import EventStore, LastEntry, Saved
from tracker.storage.records import Receipt


class Updater:
    def __init__(
        self, db: Database, log: EventStore, progress: Callable[[int, int], None], warn: Callable[[str], None]
    ) -> None:
        self.db, self.log, self.progress, self.warn = db, log, progress, warn
        self._projector = Projector(db)
        # Where our last transaction left the tables. While they are there, the projector's memory holds.
        self._left_at: LastEntry | None = None
        self._data_version = 0

    def has_last_word(self) -> bool:
        """Whether nothing has been written to the database's file since our last fold."""
        return self._left_at is not None and database.data_version(self.db) == self._data_version

    @fewer_collections()
    def fold(self, saved: Saved | None = None, *, anew: bool = False) -> None:
        """Fold in what is new. `saved` spares reading back what this process has just written."""
        left_at, self._left_at = self._left_at, None
        with database.writing(self.db):
            reached, head = self._checkpoint(), self.log.last_entry()
            if reached and self._is_restored(reached):
                self.warn(
                    Message("the shared log was restored to an earlier state; the projections are made anew")
                )
                anew = True
            # Tables that are about to be made anew are still the only witness that the log was longer.
            if reached and not anew and reached.position > head.position:
                raise StorageError(
                    Message("the log ends before its projections do; run `verify`, then `rebuild`")
                )
            if reached and reached.is_usable(EDITION) and not anew:
                if left_at != (reached.position, reached.last_entry):
                    self._projector = Projector(self.db)
                self._fold_from(reached.position, head, saved)
            else:
                self._create_tables()
                self._fold_from(0, head)
            self._data_version = database.data_version(self.db)
        self._left_at = head

    def install(self, fresh: Database, position: int) -> None:
        """Take over tables that were made elsewhere, and go on from the position that they reached."""
        self._left_at = None
        with database.writing(self.db):
            self._checkpoint()
            self._create_tables()
            projector.copy_rows(fresh, self.db)
            self._fold_from(position, self.log.last_entry())

    def _checkpoint(self) -> Checkpoint | None:
        """Refuses tables that are not ours to change."""
        if reached := checkpoint.read(self.db):
            if reached.log_id != self.log.id:
                raise StorageError(Message("its projections belong to another log; give another --db file"))
            check_edition(reached.edition)
        return reached

    def _is_restored(self, reached: Checkpoint) -> bool:
        """It may have grown again since, so its length does not tell."""
        if not self.log.is_shared:
            return False
        digest = self.log.reader.digest(reached.position)
        return not digest or reached.last_entry not in ("", digest)

    def _create_tables(self) -> None:
        database.mark_format(self.db)
        projector.create_tables(self.db)
        self._projector = Projector(self.db)

    def _fold_from(self, position: int, until: LastEntry, saved: Saved | None = None) -> None:
        head, last_entry = until
        events: Iterable[PositionedEvent] = self.log.reader.events(position, head)
        if saved and saved.positions and (saved.positions[0], saved.positions[-1]) == (position + 1, head):
            events = saved.events
        elif position == 0:
            events = self._with_progress(events, head)
        self._projector.fold(events, self.log.bulletins)
        checkpoint.write(self.db, self.log.id, head, EDITION, last_entry)

    def _with_progress(self, events: Iterable[PositionedEvent], head: int) -> Iterator[PositionedEvent]:
        done = total = 0
        for each in events:
            if isinstance(each.event, BulletinRecorded):
                total = total or sum(1 for _ in self.log.reader.stored(0, head, [Receipt.type]))
                self.progress(done, total)
                done += 1
            yield each
        if total:
            self.progress(total, total)
