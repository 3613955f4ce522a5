"""Replay, query and audit the Japan Meteorological Agency's tsunami bulletins.

The names here and in `tracker.testing` are the public API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from projections.bulletins import BulletinEntry
    from tracker.api import Tracker
    from tracker.audit.event_audit import Audit
    from tracker.domain.bulletin import Bulletin
    from tracker.domain.errors import (
        BulletinError,
        NotABulletinError,
        NotFoundError,
        StorageError,
        TrackerError,
    )
    from tracker.domain.history import HistoryEntry
    from tracker.domain.national import NationalState
    from tracker.domain.state import EventState, EventSummary
    from tracker.domain.values import Level
    from tracker.formats.reader import parse
    from tracker.services.ingest import IngestReport
    from tracker.services.verify import Verification

# Loaded on first use, so that importing `projections` is no cycle and a query loads no XML parser.
_HOMES = {
    "tracker.api": ("Tracker",),
    "tracker.formats.reader": ("parse",),
    "tracker.domain.errors": (
        "TrackerError",
        "BulletinError",
        "NotABulletinError",
        "NotFoundError",
        "StorageError",
    ),
    "tracker.domain.bulletin": ("Bulletin",),
    "tracker.domain.values": ("Level",),
    "tracker.domain.state": ("EventState", "EventSummary"),
    "tracker.domain.national": ("NationalState",),
    "tracker.domain.history": ("HistoryEntry",),
    "tracker.services.ingest": ("IngestReport",),
    "tracker.services.verify": ("Verification",),
    "tracker.audit.event_audit": ("Audit",),
    "projections.bulletins": ("BulletinEntry",),
}

__all__ = [
    "Audit",
    "Bulletin",
    "BulletinEntry",
    "BulletinError",
    "EventState",
    "EventSummary",
    "HistoryEntry",
    "IngestReport",
    "Level",
    "NationalState",
    "NotABulletinError",
    "NotFoundError",
    "StorageError",
    "Tracker",
    "TrackerError",
    "Verification",
    "parse",
]


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
