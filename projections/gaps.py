"""The `gaps` table: the spans in which bulletins are known to be missing."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.gaps import Gap

TABLE = PartTable("gaps", Gap, key="key", authored=False)


def create(db: Database) -> None:
    TABLE.create(db)


def bears_on(moment: str) -> str:
    return f"coalesce(gaps.since <= {moment}, 1) AND coalesce({moment} < gaps.until, 1)"
