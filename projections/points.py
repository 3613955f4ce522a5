"""The `points` table: the forecast points of a Northwest Pacific advisory."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Point

TABLE = PartTable("points", Point, key="name")


def create(db: Database) -> None:
    TABLE.create(db)
