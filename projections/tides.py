"""The `tides` table: high tide and the forecast arrival at each station."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Tide

TABLE = PartTable("tides", Tide)


def create(db: Database) -> None:
    TABLE.create(db)
