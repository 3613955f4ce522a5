"""The `station_spans` table: each time that a station was 欠測 or 上昇中."""

from collections.abc import Sequence

from sqlite_utils import Database

from projections.columns import upsert_rows
from tracker.domain.course import Span
from tracker.domain.summaries import StationSummary, minutes_between
from tracker.domain.times import iso
from tracker.domain.values import Mode

_KEY = ("event", "code", "flag", "number")
COLUMNS = {
    **dict.fromkeys(("event", "mode", "code", "name", "zone"), str),
    "offshore": int,
    "flag": str,
    "number": int,
    "since": str,
    "until": str,
    "minutes": float,
    "failed": int,
    "bounded": int,
}


def create(db: Database) -> None:
    db.table("station_spans").create(COLUMNS, pk=_KEY, foreign_keys=[("event", "events", "event")])


def replace(db: Database, event: str, mode: Mode, stations: Sequence[StationSummary]) -> None:
    rows = [
        (
            *(event, mode, station.code, station.name, station.zone, station.offshore, flag, number),
            *(iso(span.since), span.until and iso(span.until), minutes_between(span.since, span.until)),
            flag == "missing" and any(_is_within(failure, span) for failure in station.failed),
            station.bounded,
        )
        for station in stations
        for flag, spans in (("missing", station.missing), ("rising", station.rising))
        for number, span in enumerate(spans, 1)
    ]
    db.conn.executemany(
        "DELETE FROM station_spans WHERE event = ? AND code = ?", [(event, each.code) for each in stations]
    )
    upsert_rows(db, "station_spans", list(COLUMNS), rows, key=_KEY)


def _is_within(part: Span, whole: Span) -> bool:
    return whole.since <= part.since and (whole.until is None or part.since <= whole.until)
