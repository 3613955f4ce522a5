"""Which tables there are."""

import zlib
from collections.abc import Mapping
from typing import Any

from projections import (
    bulletins,
    changes,
    comments,
    earlier_levels,
    earthquakes,
    estimates,
    event_ids,
    events,
    gaps,
    headlines,
    points,
    station_spans,
    stations,
    tides,
    zone_summaries,
    zones,
)
from projections.part_table import PartTable
from projections.present import VIEWS

_PARTS = (zones, stations, earthquakes, estimates, tides, comments, points, headlines, gaps, earlier_levels)
MODULES = (events, event_ids, bulletins, changes, *_PARTS, zone_summaries, station_spans)
PARTS: dict[str, PartTable[Any]] = {module.TABLE.name: module.TABLE for module in _PARTS}
TABLES: dict[str, Mapping[str, type]] = {
    "events": events.COLUMNS,
    "event_ids": event_ids.COLUMNS,
    "bulletins": bulletins.COLUMNS,
    "changes": changes.COLUMNS,
    **{name: table.columns for name, table in PARTS.items()},
    "zone_summaries": zone_summaries.COLUMNS,
    "station_spans": station_spans.COLUMNS,
}

# Tables of another layout are made anew. A change in how they are filled needs a new edition.
LAYOUT = f"{zlib.crc32(repr((TABLES, VIEWS)).encode()):08x}"
