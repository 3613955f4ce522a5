"""The `gaps` table: the spans in which bulletins are known to be missing."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.gaps import Gap

TABLE = PartTable("gaps", Gap, key="key", authored=False)


def create(db: Database) -> None:
    TABLE.create(db)


def bears_on(clock: str) -> str:
    """A stored gap began by its event's newest bulletin, so only its end matters."""
    return f"coalesce({clock} < gaps.until, 1)"
