"""The `zone_summaries` table: the audit's figures for each zone of each event."""

from collections.abc import Mapping
from datetime import datetime

from sqlite_utils import Database

from projections.columns import NULL, json_text, upsert_rows
from tracker.domain.summaries import ZoneRecord, ZoneSummary, minutes_at_level, zone_summary
from tracker.domain.times import iso
from tracker.domain.values import Height, Level, Mode

Records = Mapping[str, ZoneRecord]
COLUMNS = {
    **dict.fromkeys(("event", "mode", "code", "name", "name_en", "first_warned_at"), str),
    "minutes_to_first_warning": float,
    **dict.fromkeys(("peak_level", "minutes_at_level", "lifted_at"), str),
    "forecast_height_metres": float,
    "forecast_height_qualifier": str,
    "highest_observed_metres": float,
    "highest_observed_qualifier": str,
    "first_wave_at": str,
    "minutes_warning_to_first_wave": float,
    "bounds": str,
}


def create(db: Database) -> None:
    db.table("zone_summaries").create(
        COLUMNS, pk=("event", "code"), foreign_keys=[("event", "events", "event")]
    )


def write(db: Database, event: str, mode: Mode, held: Records, records: Records, end: datetime) -> None:
    """`held` is what the rows were made from. Where that stands, only the time at a level has moved on."""
    rows, minutes = [], []
    for code, record in records.items():
        if record != held.get(code):
            rows.append(
                [
                    event,
                    str(mode),
                    *[NULL if each is None else each for each in _columns(zone_summary(record, end))],
                ]
            )
        elif record.course.level is not Level.NONE:
            minutes.append((json_text(minutes_at_level(record, end)), event, code))
    upsert_rows(db, "zone_summaries", list(COLUMNS), rows, key=["event", "code"])
    db.conn.executemany(
        "UPDATE zone_summaries SET minutes_at_level = ? WHERE event = ? AND code = ?", minutes
    )
    if not held or held.keys() - records.keys():
        unlisted = "code NOT IN (SELECT code FROM zones WHERE event = :event)"
        db.execute(f"DELETE FROM zone_summaries WHERE event = :event AND {unlisted}", {"event": event})


def _columns(zone: ZoneSummary) -> tuple[object, ...]:
    return (
        zone.code,
        zone.name,
        zone.name_en,
        zone.first_warned_at and iso(zone.first_warned_at),
        zone.minutes_to_first_warning,
        str(zone.peak_level),
        json_text(zone.minutes_at_level),
        zone.lifted_at and iso(zone.lifted_at),
        *_height(zone.forecast_height),
        *_height(zone.highest_observed),
        zone.first_wave_at and iso(zone.first_wave_at),
        zone.minutes_warning_to_first_wave,
        json_text(zone.bounds),
    )


def _height(height: Height | None) -> tuple[float | None, str | None]:
    return (height.metres, height.qualifier) if height else (None, None)
