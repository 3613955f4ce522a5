"""Which tables there are."""

import zlib
from collections.abc import Mapping
from typing import Any

from projections import (
    bulletins,
    changes,
    comments,
    earthquakes,
    estimates,
    event_ids,
    events,
    points,
    stations,
    tides,
    zones,
)
from projections.part_table import PartTable

# Raise it when a column comes to mean something else. A change of columns or views is noticed by itself.
_VERSION = 2

MODULES = (
    events,
    event_ids,
    bulletins,
    changes,
    stations,
    earthquakes,
    estimates,
    tides,
    comments,
    points,
    zones,
)
PARTS: dict[str, PartTable[Any]] = {
    table.name: table
    for table in (
        zones.TABLE,
        stations.TABLE,
        earthquakes.TABLE,
        estimates.TABLE,
        tides.TABLE,
        comments.TABLE,
        points.TABLE,
    )
}
TABLES: dict[str, Mapping[str, type]] = {
    "events": events.COLUMNS,
    "event_ids": event_ids.COLUMNS,
    "bulletins": bulletins.COLUMNS,
    "changes": changes.COLUMNS,
    **{name: table.columns for name, table in PARTS.items()},
}
VIEWS = {"events_now": events.NOW_VIEW, "zones_now": zones.NOW_VIEW}

# Tables of another layout are made anew.
LAYOUT = f"{_VERSION}-{zlib.crc32(repr((TABLES, VIEWS)).encode()):08x}"
