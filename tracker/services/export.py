"""Gets the original bytes out again: one bulletin, an event as a scenario, or all into a new database."""

from collections.abc import Sequence
from pathlib import Path

import tomli_w

from projections import bulletins
from projections.bulletins import BulletinEntry
from tracker.common.errors import Message, ScenarioError, StorageError
from tracker.common.files import whole_folder
from tracker.common.times import JST
from tracker.domain.model.products import PRODUCTS
from tracker.domain.model.values import Mode
from tracker.services.ingest import Batch, IngestReport, record_batch
from tracker.sources.files import RawBulletin, Rejection
from tracker.sources.scenario import MANIFEST, VERSION
from tracker.storage import bookkeeping
from tracker.storage import watches as tables
from tracker.storage.database import copy_table
from tracker.storage.records import Address, Receipt, read_kept, unpack
from tracker.storage.store import Store

_XML_PRODUCTS = {product.code for product in PRODUCTS if product.format.traits.is_xml}


def original_bytes(store: Store, bulletin: BulletinEntry) -> bytes:
    address = Address(*bulletins.place_in_log(store.db, bulletin.id))
    return unpack(store.log.reader.receipt(address).delivery.original)


def gather_event(store: Store, event: Sequence[BulletinEntry], batch: Batch) -> None:
    """Adds an event's bulletins to a batch with no receive times, so that a replay goes in the order sent."""
    with store.reading():
        for bulletin in event:
            data = original_bytes(store, bulletin)
            batch.add(RawBulletin(bulletin.source, bulletin.source, data, expected=True))


def export(store: Store, event: Sequence[BulletinEntry], folder: Path) -> None:
    try:
        if folder.exists() and any(not each.name.endswith(".part") for each in folder.iterdir()):
            raise ScenarioError("{folder}: it is not empty; give a new or empty folder", folder=folder)
        with whole_folder(folder, MANIFEST) as draft:
            _write(store, event, draft)
    except OSError as error:
        raise ScenarioError(
            "{folder}: cannot write there ({cause})", folder=folder, cause=error.strerror
        ) from None


def _write(store: Store, event: Sequence[BulletinEntry], folder: Path) -> None:
    deliveries = []
    for bulletin in event:
        suffix = "xml" if bulletin.product in _XML_PRODUCTS else "txt"
        file = f"{bulletin.number:03}-{bulletin.product}.{suffix}"
        (folder / file).write_bytes(original_bytes(store, bulletin))
        deliveries.append({"file": file, "received_at": bulletin.received_at.astimezone(JST)})
    label = "" if event[0].mode is Mode.ACTUAL else f" ({event[0].mode})"
    about = {
        "version": VERSION,
        "title": f"Event {event[0].event}{label}",
        "provenance": "Exported by tsunami-tracker: the bulletins byte for byte, as they were received.",
    }
    tables = [tomli_w.dumps(about), *(f"[[delivery]]\n{tomli_w.dumps(table)}" for table in deliveries)]
    (folder / MANIFEST).write_text("\n".join(tables), encoding="utf-8")


def regenerate(store: Store, into: Store) -> IngestReport:
    """Read every original again into another store. Nothing else of the old log is relied on.

    What consumers and people have been told goes along.
    """
    with Batch() as batch:
        with store.guard():
            for stored in store.log.reader.stored(0, store.log.reader.head(), [Receipt.type]):
                try:
                    kept = read_kept(stored)
                    data = unpack(kept.original)
                    batch.add(RawBulletin(kept.source, kept.source, data, True, kept.received_at))
                except StorageError as error:
                    position = Message("position {id} of the log", id=stored.id)
                    batch.rejected.append(Rejection(position, str(error)))
        report = record_batch(into, batch, None, lambda done, total: None)
    with store.guard(), into.guard():
        for table in (bookkeeping.POSITIONS_TABLE, bookkeeping.RUN_STATES_TABLE, *tables.TABLES):
            copy_table(table, store.db, into.db)
    return report
