"""Gets the original bytes out again: one bulletin, or an event for a replay or as a scenario."""

from collections.abc import Sequence
from pathlib import Path

import tomli_w

from projections import bulletins
from projections.bulletins import BulletinEntry
from tracker.domain.errors import ScenarioError
from tracker.domain.message import Message
from tracker.domain.times import JST
from tracker.domain.values import Mode
from tracker.services.batch import Batch
from tracker.services.whole_files import whole_folder
from tracker.sources.found import RawBulletin
from tracker.sources.scenario import VERSION
from tracker.sources.streams import MANIFEST
from tracker.storage.originals import unpack
from tracker.storage.records import Address
from tracker.storage.store import Store


def original_bytes(store: Store, bulletin: BulletinEntry) -> bytes:
    address = Address(*bulletins.place_in_log(store.db, bulletin.id))
    return unpack(store.log.reader.receipt(address).delivery.original)


def gather_event(store: Store, event: Sequence[BulletinEntry], batch: Batch) -> None:
    """With no receive times, so that a replay goes in the order sent."""
    with store.reading():
        for bulletin in event:
            batch.add(
                RawBulletin(bulletin.source, bulletin.source, original_bytes(store, bulletin), expected=True)
            )


def export(store: Store, event: Sequence[BulletinEntry], folder: Path) -> None:
    try:
        if folder.exists() and any(not each.name.endswith(".part") for each in folder.iterdir()):
            raise ScenarioError(
                Message("{folder}: it is not empty; give a new or empty folder", folder=folder)
            )
        with whole_folder(folder, MANIFEST) as draft:
            _write(store, event, draft)
    except OSError as error:
        raise ScenarioError(
            Message("{folder}: cannot write there ({cause})", folder=folder, cause=error.strerror)
        ) from None


def _write(store: Store, event: Sequence[BulletinEntry], folder: Path) -> None:
    deliveries = []
    for bulletin in event:
        suffix = "xml" if bulletin.product.startswith("V") else "txt"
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
