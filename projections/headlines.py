"""The `headlines` table: what the newest bulletin of each kind leads with, and when it was sent."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Headline

TABLE = PartTable("headlines", Headline, key="kind", authored=False)


def create(db: Database) -> None:
    TABLE.create(db)
