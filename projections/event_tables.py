"""One event's tables, and what was last written to them. Reading that back costs more than a bulletin."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from sqlite_utils import Database

from projections import bulletins, changes, events, station_spans, zone_summaries, zones
from projections.events import EventRow
from projections.schema import PARTS
from tracker.domain import summaries
from tracker.domain.course import Course, Span
from tracker.domain.entities import Station
from tracker.domain.gaps import Gap
from tracker.domain.history import BulletinChanges, History, authors
from tracker.domain.situation import Situation
from tracker.domain.times import END_OF_TIME


class _StationRecord(NamedTuple):
    """All that a station's spans are made from."""

    spans: Mapping[str, Sequence[Span]]
    station: Station
    gaps: Mapping[str, Gap]


class EventTables:
    def __init__(self, db: Database, row: EventRow) -> None:
        self._db = db
        self.row = row
        is_new = not row.bulletin_count
        self._parts = {name: {} if is_new else part.read(db, row.event)[0] for name, part in PARTS.items()}
        self._history = [] if is_new else _read_history(db, row)
        self._course = Course(self._history)
        # What each zone's summary and each station's spans were made from.
        self._zones: zone_summaries.Records = {}
        self._stations: dict[str, _StationRecord] = {}

    @property
    def gaps(self) -> Mapping[str, Gap]:
        return self._parts["gaps"]

    def apply(self, logged: History) -> None:
        """Brings the state's tables up to date. The bulletins are in their table already."""
        by_part = defaultdict(list)
        for bulletin, made in logged:
            for change in made:
                by_part[change.part].append((bulletin.id, change))
        for name, part in PARTS.items():
            if name in by_part:
                self._parts[name] = part.fold(self._db, self.row.event, self._parts[name], by_part[name])
        if by_part.keys() & {"zones", "stations"}:
            zones.annotate(self._db, self.row.event)
        self.row = events.fold(self._db, self.row, (change for _, change in by_part[None]), self._situation())

    def append_history(self, told: History) -> None:
        changes.add(self._db, self.row.event, told, len(self._history) + 1, list(self.gaps.values()))
        for bulletin in _by_bulletin(told):
            self._history.append(bulletin)
            self._course.add(bulletin)
        self._sum_up()

    def rewrite_history(self, kept: int, told: History) -> None:
        """Puts these after the first `kept` bulletins, in place of any that they had there."""
        new = {bulletin.id for bulletin, _ in told}
        later = [each for each in self._history[kept:] if each.id not in new]
        replaced = len(self._history) - kept - len(later)
        changes.make_room(self._db, self.row.event, kept + 1, kept + replaced, len(told) - replaced)
        changes.add(self._db, self.row.event, told, kept + 1, list(self.gaps.values()))
        self._history[kept:] = [*_by_bulletin(told), *later]
        self._course = Course(self._history)
        by_row = authors(self._history)
        for part in PARTS.values():
            part.credit(self._db, self.row.event, by_row)
        self._db.execute("DELETE FROM station_spans WHERE event = ?", [self.row.event])
        self._stations = {}
        self._sum_up()

    def _situation(self) -> Situation:
        return self.row.situation(**self._parts)

    def _sum_up(self) -> None:
        """The tables ignore the clock, so a forecast is counted up to its expiry."""
        event, mode = self.row.event, self.row.mode
        course, last = self._course.until(END_OF_TIME), self._situation()
        records = {record.code: record for record in summaries.zone_records(course, last)}
        zone_summaries.write(self._db, event, mode, self._zones, records, course.end)
        stations = {
            code: _StationRecord(spans, summaries.last_reported(code, course, last), last.gaps)
            for code, spans in course.spans.items()
        }
        changed = [code for code in stations if stations[code] != self._stations.get(code)]
        station_spans.replace(self._db, event, mode, summaries.station_summaries(course, last, changed))
        self._zones, self._stations = records, stations


def _by_bulletin(told: History) -> Iterable[BulletinChanges]:
    return (BulletinChanges(bulletin.id, bulletin.sent_at, made) for bulletin, made in told)


def _read_history(db: Database, row: EventRow) -> list[BulletinChanges]:
    made = {
        key: list(own) for key, own in groupby(changes.select(db, row.event, row.mode), lambda c: c.bulletin)
    }
    held = bulletins.select(db, "event = ?", [row.event])
    return [BulletinChanges(each.id, each.sent_at, made.get(each.id, ())) for each in held]
