"""How far each consumer of the change feed has been told. It is no projection, and a rebuild leaves it."""

from datetime import datetime

from attrs import frozen
from sqlite_utils import Database

TABLE = "feed_positions"


@frozen
class FeedPosition:
    log_id: str
    position: int
    # Expiries and waiting step downs have been told up to here.
    clock: datetime


def read(db: Database, consumer: str) -> FeedPosition | None:
    if db.table(TABLE).exists():
        sql = f"SELECT log_id, position, clock FROM {TABLE} WHERE consumer = ?"
        for log_id, position, clock in db.execute(sql, [consumer]).fetchall():
            return FeedPosition(log_id, position, datetime.fromisoformat(clock))
    return None


def write(db: Database, consumer: str, reached: FeedPosition) -> None:
    db.execute(
        f"""CREATE TABLE IF NOT EXISTS {TABLE}
        (consumer TEXT PRIMARY KEY, log_id TEXT, position INTEGER, clock TEXT)"""
    )
    values = [consumer, reached.log_id, reached.position, reached.clock.isoformat()]
    db.execute(f"REPLACE INTO {TABLE} VALUES (?, ?, ?, ?)", values)
