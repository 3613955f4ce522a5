"""Keeps a bulletin's bytes as they came. With the receive times they are enough to regenerate everything."""

import hashlib
import zlib
from datetime import datetime

import msgspec
from attrs import evolve, frozen
from eventsourcing.persistence import StoredEvent

from tracker.domain.errors import StorageError
from tracker.domain.event import Delivery, Original
from tracker.domain.message import Message
from tracker.formats.reader import parse
from tracker.storage.mapper import damaged
from tracker.storage.records import StoredDelivery


@frozen
class Kept:
    """The part of `bulletin_recorded` that no format may change: all that regenerating needs."""

    source: str
    received_at: datetime
    original: Original


@frozen
class _Record:
    delivery: Kept


def read_kept(stored: StoredEvent) -> Kept:
    try:
        return msgspec.json.decode(stored.state, type=_Record).delivery
    except (TypeError, ValueError, msgspec.MsgspecError) as error:
        raise damaged(stored, error) from error


def pack(data: bytes) -> Original:
    return Original(zlib.compress(data, 3), hashlib.sha256(data).hexdigest())


def unpack(original: Original) -> bytes:
    try:
        data = zlib.decompress(original.zlib)
    except zlib.error as error:
        raise StorageError(Message("the original bytes are damaged ({cause})", cause=error)) from None
    if hashlib.sha256(data).hexdigest() != original.sha256:
        raise StorageError(Message("the original bytes do not match their digest"))
    return data


def reread(kept: StoredDelivery) -> Delivery:
    """The bulletin as today's reader reads it, under the id that it was given. Raises what `parse` raises."""
    bulletin = parse(unpack(kept.original))
    if bulletin.id != kept.bulletin.id:
        bulletin = evolve(bulletin, id=kept.bulletin.id)
    return Delivery(bulletin, kept.source, kept.received_at, kept.original)
