"""The `stations` table: each gauge's newest observation, with 欠測 and 上昇中."""

from sqlite_utils import Database

from projections.part_table import PartTable
from tracker.domain.entities import Station

TABLE = PartTable("stations", Station)


def create(db: Database) -> None:
    TABLE.create(db).create_index(["event", "zone"])
