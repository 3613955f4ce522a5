"""What the `zones` table holds beyond a zone's own changes: its English name and its stations' flags."""

from sqlite_utils import Database

from projections.parts import PARTS
from tracker.domain.zones import ZONES

_FLAGGED = """(
    SELECT json_group_array(code) FROM (
        SELECT code FROM stations s
        WHERE s.event = zones.event AND s.zone = zones.code AND s.{} ORDER BY code))"""

_EXPIRED = "z.level = 'forecast' AND coalesce(z.expires_at, e.expires_at) <= strftime('%Y-%m-%dT%H:%M:%SZ')"
_NOW = f"""
    SELECT z.event, e.mode, z.code, z.name, z.name_en,
        iif({_EXPIRED}, 'none', z.level) AS level,
        z.peak_level,
        iif({_EXPIRED}, NULL, z.height_metres) AS height_metres,
        iif({_EXPIRED}, NULL, z.height_qualifier) AS height_qualifier,
        iif({_EXPIRED}, NULL, z.arrival_state) AS arrival_state,
        iif({_EXPIRED}, NULL, z.arrival_time) AS arrival_time,
        z.missing_stations, z.rising_stations, z.bulletin
    FROM zones z JOIN events e USING (event)
"""


def create(db: Database) -> None:
    PARTS["zones"].create(db, name_en=str, missing_stations=str, rising_stations=str)
    db.table("stations").create_index(["event", "zone"])
    db.execute("CREATE INDEX zones_with_own_expiry ON zones (expires_at, event) WHERE expires_at IS NOT NULL")
    db.create_view("zones_now", _NOW)


def annotate(db: Database, event: str, flags_changed: bool) -> None:
    """Fill in the zones that were just written, or all of them if a station's flag may have changed."""
    db.conn.create_function("english_name", 1, _english_name)
    db.execute(
        f"""UPDATE zones SET name_en = english_name(code),
            missing_stations = {_FLAGGED.format("missing")}, rising_stations = {_FLAGGED.format("rising")}
        WHERE event = ? AND (? OR missing_stations IS NULL)""",
        [event, flags_changed],
    )


def _english_name(code: str) -> str | None:
    return ZONES[code].english if code in ZONES else None
