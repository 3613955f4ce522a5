"""Which log the tables are folded from, how far, and by what. It is committed together with their rows."""

from attrs import frozen
from sqlite_utils import Database

from projections.tables import LAYOUT, TABLES
from projections.views import VIEWS

_TABLE = "projection_position"
# Format 1 has `position` for `reached`. A program of that format which is still running stumbles over
# the name, and so neither answers from these tables nor writes to them.
_COLUMNS = {"id": int, "log_id": str, "reached": int, "edition": int, "layout": str, "last_entry": str}


@frozen
class Checkpoint:
    log_id: str
    position: int
    edition: int
    layout: str
    has_every_table: bool
    # A digest of a shared log's entry at `position`. It tells if the log has been restored from a backup.
    last_entry: str

    def is_current(self, edition: int) -> bool:
        return (self.edition, self.layout) == (edition, LAYOUT)

    def is_usable(self, edition: int) -> bool:
        return self.is_current(edition) and self.has_every_table


def create(db: Database) -> None:
    db.table(_TABLE).create(_COLUMNS, pk="id", replace=True)


def read(db: Database) -> Checkpoint | None:
    names = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")}
    if _TABLE not in names:
        return None
    for row in list(db.query(f"SELECT * FROM {_TABLE}")):
        return Checkpoint(
            log_id=row["log_id"],
            position=row["reached" if "reached" in row else "position"],
            edition=row.get("edition", 1),
            layout=row.get("layout", ""),
            has_every_table=names.issuperset((*TABLES, *VIEWS)) and "last_entry" in row,
            last_entry=row.get("last_entry", ""),
        )
    return None


def write(db: Database, log_id: str, position: int, edition: int, last_entry: str = "") -> None:
    values = [log_id, position, edition, LAYOUT, last_entry]
    db.execute(f"REPLACE INTO {_TABLE} VALUES (1, ?, ?, ?, ?, ?)", values)
