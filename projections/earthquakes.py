"""The `earthquakes` table: the earthquakes behind each event."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Earthquake

TABLE = PartTable("earthquakes", Earthquake, key="id")


def create(db: Database) -> None:
    TABLE.create(db).create_index(["origin_time"])
