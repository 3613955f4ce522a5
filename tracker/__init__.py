"""Replay, query and audit the Japan Meteorological Agency's tsunami bulletins.

The names here and in `tracker.testing` are the public API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from projections.bulletins import BulletinEntry
    from tracker.api import Tracker
    from tracker.audit.event_audit import Audit
    from tracker.common.errors import (
        BulletinError,
        NotABulletinError,
        NotFoundError,
        StorageError,
        TrackerError,
    )
    from tracker.domain.model.bulletin import Bulletin
    from tracker.domain.model.changes import HistoryEntry
    from tracker.domain.model.state import EventState, EventSummary, NationalState
    from tracker.domain.model.values import Level
    from tracker.services.ingest import IngestReport
    from tracker.services.verify import Verification
    from tracker.sources.parsing import parse

# Loaded on first use, so that importing `projections` is no cycle and a query loads no XML parser.
_HOMES = {
    "tracker.api": ("Tracker",),
    "tracker.sources.parsing": ("parse",),
    "tracker.common.errors": (
        "TrackerError",
        "BulletinError",
        "NotABulletinError",
        "NotFoundError",
        "StorageError",
    ),
    "tracker.domain.model.bulletin": ("Bulletin",),
    "tracker.domain.model.values": ("Level",),
    "tracker.domain.model.state": ("EventState", "EventSummary", "NationalState"),
    "tracker.domain.model.changes": ("HistoryEntry",),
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
