"""The `zone_summaries` table: the audit's figures for each zone of each event."""

import json
from collections.abc import Iterable

from sqlite_utils import Database

from projections.columns import upsert_rows
from tracker.domain.summaries import ZoneSummary
from tracker.domain.times import iso
from tracker.domain.values import Height, Mode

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


def replace(db: Database, event: str, mode: Mode, zones: Iterable[ZoneSummary]) -> None:
    rows = [
        (
            *(
                event,
                mode,
                zone.code,
                zone.name,
                zone.name_en,
                zone.first_warned_at and iso(zone.first_warned_at),
            ),
            *(zone.minutes_to_first_warning, zone.peak_level, json.dumps(zone.minutes_at_level)),
            *(
                zone.lifted_at and iso(zone.lifted_at),
                *_height(zone.forecast_height),
                *_height(zone.highest_observed),
            ),
            *(zone.first_wave_at and iso(zone.first_wave_at), zone.minutes_warning_to_first_wave),
            json.dumps(zone.bounds),
        )
        for zone in zones
    ]
    db.execute("DELETE FROM zone_summaries WHERE event = ?", [event])
    upsert_rows(db, "zone_summaries", list(COLUMNS), rows)


def _height(height: Height | None) -> tuple[float | None, str | None]:
    return (height.metres, height.qualifier) if height else (None, None)
