"""The `zones` table, with each zone's English name and its stations' flags."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Zone
from tracker.places.forecast_zones import english_name

TABLE = PartTable("zones", Zone, name_en=str, missing_stations=str, rising_stations=str)

_FLAGGED = """(
    SELECT json_group_array(code) FROM (
        SELECT code FROM stations s
        WHERE s.event = zones.event AND s.zone = zones.code AND s.{} ORDER BY code))"""

_NAME = """UPDATE zones SET name_en = ?, missing_stations = '[]', rising_stations = '[]'
    WHERE event = ? AND code = ?"""
_FLAG = f"""UPDATE zones
    SET missing_stations = {_FLAGGED.format("missing")}, rising_stations = {_FLAGGED.format("rising")}
    WHERE event = :event AND (missing_stations != '[]' OR rising_stations != '[]'
        OR code IN (SELECT zone FROM stations WHERE event = :event AND (missing OR rising)))"""


def create(db: Database) -> None:
    TABLE.create(db)
    db.execute("CREATE INDEX zones_with_own_expiry ON zones (expires_at, event) WHERE expires_at IS NOT NULL")


def annotate(db: Database, event: str) -> None:
    unnamed = db.execute("SELECT code FROM zones WHERE event = ? AND missing_stations IS NULL", [event])
    names = [(english_name(code), event, code) for (code,) in unnamed]
    db.conn.executemany(_NAME, names)
    db.execute(_FLAG, {"event": event})
