"""The `estimates` table: the waves on the coast, as estimated from offshore."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Estimate

TABLE = PartTable("estimates", Estimate)


def create(db: Database) -> None:
    TABLE.create(db)
