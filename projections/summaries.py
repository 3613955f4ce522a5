"""The `zone_summaries` and `station_spans` tables: the audit's figures for each event."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlite_utils import Database

from projections.columns import Columns, json_text, upsert_rows
from tracker.common.times import iso
from tracker.domain.model.values import Level, Mode
from tracker.domain.summaries import (
    Span,
    StationSummary,
    ZoneRecord,
    ZoneSummary,
    minutes_at_level,
    minutes_between,
    zone_summary,
)

Records = Mapping[str, ZoneRecord]
_ZONE = Columns(ZoneSummary)
ZONE_COLUMNS = {"event": str, "mode": str, **_ZONE.types}
_SPAN_KEY = ("event", "code", "flag", "number")
SPAN_COLUMNS = {
    **dict.fromkeys(("event", "mode", "code", "name", "zone"), str),
    "offshore": int,
    "flag": str,
    "number": int,
    "since": str,
    "until": str,
    "minutes": float,
    "failed": int,
    "bounded": int,
}


def create(db: Database) -> None:
    of_an_event = [("event", "events", "event")]
    db.table("zone_summaries").create(ZONE_COLUMNS, pk=("event", "code"), foreign_keys=of_an_event)
    db.table("station_spans").create(SPAN_COLUMNS, pk=_SPAN_KEY, foreign_keys=of_an_event)


def write_zones(db: Database, event: str, mode: Mode, held: Records, records: Records, end: datetime) -> None:
    """Writes the zones whose records differ from those `held`, and for the others only the minutes."""
    rows, minutes = [], []
    for code, record in records.items():
        if record != held.get(code):
            rows.append([event, str(mode), *_ZONE.write(zone_summary(record, end))])
        elif record.timeline.level is not Level.NONE:
            minutes.append((json_text(minutes_at_level(record, end)), event, code))
    upsert_rows(db, "zone_summaries", list(ZONE_COLUMNS), rows, key=["event", "code"])
    db.conn.executemany(
        "UPDATE zone_summaries SET minutes_at_level = ? WHERE event = ? AND code = ?", minutes
    )
    if not held or held.keys() - records.keys():
        unlisted = "code NOT IN (SELECT code FROM zones WHERE event = :event)"
        db.execute(f"DELETE FROM zone_summaries WHERE event = :event AND {unlisted}", {"event": event})


def replace_spans(db: Database, event: str, mode: Mode, stations: Sequence[StationSummary]) -> None:
    rows = [
        (
            *(event, mode, station.code, station.name, station.zone, station.offshore, flag, number),
            *(iso(span.since), span.until and iso(span.until), minutes_between(span.since, span.until)),
            flag == "missing" and any(_is_within(failure, span) for failure in station.failed),
            station.bounded,
        )
        for station in stations
        for flag, spans in (("missing", station.missing), ("rising", station.rising))
        for number, span in enumerate(spans, 1)
    ]
    db.conn.executemany(
        "DELETE FROM station_spans WHERE event = ? AND code = ?", [(event, each.code) for each in stations]
    )
    upsert_rows(db, "station_spans", list(SPAN_COLUMNS), rows, key=_SPAN_KEY)


def _is_within(part: Span, whole: Span) -> bool:
    return whole.since <= part.since and (whole.until is None or part.since <= whole.until)
