"""The `comments` table: what the newest bulletin of each kind says in words."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Comment

TABLE = PartTable("comments", Comment, key="kind")


def create(db: Database) -> None:
    TABLE.create(db)
