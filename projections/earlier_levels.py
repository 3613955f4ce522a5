"""The `earlier_levels` table: what zones stepped down from, and when. The present needs it."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import EarlierLevel

TABLE = PartTable("earlier_levels", EarlierLevel, key="key", authored=False)


def create(db: Database) -> None:
    TABLE.create(db)
