"""Makes a new database from an old one's original bytes."""

from tracker.domain.errors import StorageError
from tracker.domain.message import Message
from tracker.services.batch import Batch
from tracker.services.ingest import IngestReport, record_batch
from tracker.sources.found import RawBulletin, Rejection
from tracker.storage import feed_positions, run_state, watch_tables
from tracker.storage.database import copy_table
from tracker.storage.originals import read_kept, unpack
from tracker.storage.records import Receipt
from tracker.storage.store import Store


def regenerate(store: Store, into: Store) -> IngestReport:
    """Read every original again into another store. Nothing else of the old log is relied on.

    What consumers and people have been told goes along.
    """
    with Batch() as batch:
        with store.guard():
            for stored in store.log.reader.stored(0, store.log.reader.head(), [Receipt.type]):
                try:
                    kept = read_kept(stored)
                    batch.add(
                        RawBulletin(kept.source, kept.source, unpack(kept.original), True, kept.received_at)
                    )
                except StorageError as error:
                    batch.rejected.append(
                        Rejection(Message("position {id} of the log", id=stored.id), str(error))
                    )
        report = record_batch(into, batch, None, lambda done, total: None)
    with store.guard(), into.guard():
        for table in (feed_positions.TABLE, run_state.TABLE, *watch_tables.TABLES):
            copy_table(table, store.db, into.db)
    return report
