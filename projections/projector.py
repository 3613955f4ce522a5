"""Folds domain events into the tables. The caller holds the transaction."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from attrs import evolve
from sqlite_utils import Database

from projections import bulletins, changes, checkpoint, events, tables
from projections.bulletins import Received
from projections.commits import Commit, by_event
from projections.events import EventRow, add_ids
from projections.summaries import Records, replace_spans, write_zones
from projections.tables import PARTS, TABLES, create
from projections.views import VIEWS
from tracker.common.errors import StorageError
from tracker.common.times import END_OF_TIME
from tracker.domain import summaries
from tracker.domain.compare import compare
from tracker.domain.event import PositionedEvent
from tracker.domain.history import BulletinChanges, History, Step, authors, revised_history, told
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Station
from tracker.domain.model.state import Situation
from tracker.domain.rules.identity import name_of
from tracker.domain.rules.order import send_order
from tracker.domain.summaries import LevelTimeline, Span


class _StationRecord(NamedTuple):
    """All that a station's spans are made from."""

    spans: Mapping[str, Sequence[Span]]
    station: Station
    gaps: Mapping[str, Gap]


class EventTables:
    """One event's tables, and what was last written to them. Reading that back costs more than a bulletin."""

    def __init__(self, db: Database, row: EventRow) -> None:
        self._db = db
        self.row = row
        is_new = not row.bulletin_count
        self._parts = {name: {} if is_new else part.read(db, row.event)[0] for name, part in PARTS.items()}
        self._history = [] if is_new else _read_history(db, row)
        self._timeline = LevelTimeline(self._history)
        # What each zone's summary and each station's spans were made from.
        self._zones: Records = {}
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
            tables.annotate_zones(self._db, self.row.event)
        self.row = events.fold(self._db, self.row, (change for _, change in by_part[None]), self._situation())

    def append_history(self, told: History) -> None:
        changes.add(self._db, self.row.event, told, len(self._history) + 1, list(self.gaps.values()))
        for bulletin in _by_bulletin(told):
            self._history.append(bulletin)
            self._timeline.add(bulletin)
        self._sum_up()

    def rewrite_history(self, kept: int, told: History) -> None:
        """Puts these after the first `kept` bulletins, in place of any that they had there."""
        new = {bulletin.id for bulletin, _ in told}
        later = [each for each in self._history[kept:] if each.id not in new]
        replaced = len(self._history) - kept - len(later)
        changes.make_room(self._db, self.row.event, kept + 1, kept + replaced, len(told) - replaced)
        changes.add(self._db, self.row.event, told, kept + 1, list(self.gaps.values()))
        self._history[kept:] = [*_by_bulletin(told), *later]
        self._timeline = LevelTimeline(self._history)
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
        timeline, last = self._timeline.until(END_OF_TIME), self._situation()
        records = {record.code: record for record in summaries.zone_records(timeline, last)}
        write_zones(self._db, event, mode, self._zones, records, timeline.end)
        stations = {
            code: _StationRecord(spans, summaries.last_reported(code, timeline, last), last.gaps)
            for code, spans in timeline.spans.items()
        }
        changed = [code for code in stations if stations[code] != self._stations.get(code)]
        replace_spans(self._db, event, mode, summaries.station_summaries(timeline, last, changed))
        self._zones, self._stations = records, stations


def _by_bulletin(told: History) -> Iterable[BulletinChanges]:
    return (BulletinChanges(bulletin.id, bulletin.sent_at, made) for bulletin, made in told)


def _read_history(db: Database, row: EventRow) -> list[BulletinChanges]:
    made = {
        key: list(own) for key, own in groupby(changes.select(db, row.event, row.mode), lambda c: c.bulletin)
    }
    held = bulletins.select(db, "event = ?", [row.event])
    return [BulletinChanges(each.id, each.sent_at, made.get(each.id, ())) for each in held]


# An event's bulletins, up to a version of its stream.
BulletinsOf = Callable[[str, int], Sequence[Bulletin]]
_EVENTS_REMEMBERED = 4
# A new event has no rows, though one that it is about to absorb may have its name.
_UNNAMED = ""


def create_tables(db: Database) -> None:
    for view in VIEWS:
        db.execute(f"DROP VIEW IF EXISTS {view}")
    for table in TABLES:
        db.execute(f"DROP TABLE IF EXISTS {table}")
    checkpoint.create(db)
    create(db)


def copy_rows(source: Database, target: Database) -> None:
    for table, columns in TABLES.items():
        insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
        target.conn.executemany(insert, source.execute(f"SELECT * FROM {table}"))


class Projector:
    """Writes the tables, and remembers the last few events. Make a new one if another has written since."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._by_stream: dict[str, EventTables] = {}

    def fold(self, log: Iterable[PositionedEvent], bulletins_of: BulletinsOf) -> None:
        for run in by_event(log):
            try:
                self._fold_event(run, bulletins_of)
            except (AttributeError, KeyError, TypeError, ValueError, sqlite3.IntegrityError) as error:
                raise StorageError(
                    "the projections stopped at log position {position} ({cause}); run `verify`",
                    position=run[0].position,
                    cause=error,
                ) from error

    def _fold_event(self, run: list[Commit], bulletins_of: BulletinsOf) -> None:
        db, name = self._db, run[-1].record.event
        logged = [(commit.record.delivery.bulletin, commit.changes) for commit in run]
        tables = self._tables_of(run)
        for absorbed in (stream for commit in run for stream in commit.absorbed):
            _absorb(db, absorbed, name)
        if tables.row.event != name:
            _rename(db, tables.row.event, name, TABLES if tables.row.bulletin_count else ())
            tables.row = evolve(tables.row, event=name)
        received = [Received(commit.stream, commit.version, commit.record.delivery) for commit in run]
        bulletins.add(db, name, received, tables.row.bulletin_count + 1)
        add_ids(db, name, (bulletin for bulletin, _ in logged))
        if all(commit.record.in_sequence for commit in run):
            tables.apply(logged)
            tables.append_history([(bulletin, told(made)) for bulletin, made in logged])
            return
        # The log is in the order of arrival, and history in the order sent.
        known = sorted(bulletins_of(run[-1].stream, run[-1].last_version), key=send_order)
        bulletins.renumber(db, [bulletin.id for bulletin in known])
        gaps_before = tables.gaps
        tables.apply(logged)
        is_joined = any(commit.absorbed for commit in run)
        new = known if is_joined else [bulletin for bulletin, _ in logged]
        tables.rewrite_history(*revised_history(known, new, gaps_before, tables.gaps))

    def _tables_of(self, run: list[Commit]) -> EventTables:
        stream, first = run[0].stream, run[0].record.delivery.bulletin
        tables = self._by_stream.pop(stream, None) or EventTables(
            self._db, events.of_stream(self._db, stream) or events.begin(_UNNAMED, stream, first)
        )
        self._by_stream[stream] = tables
        if len(self._by_stream) > _EVENTS_REMEMBERED:
            del self._by_stream[next(iter(self._by_stream))]
        return tables


def replace_event(db: Database, stream: str, received: Sequence[Received], history: Sequence[Step]) -> None:
    """Write a stream's event whole, in place of whatever it was. With no bulletins it is gone."""
    if held := events.of_stream(db, stream):
        _delete(db, held.event, TABLES)
    if not history:
        return
    state = history[-1].after
    row = events.begin(name_of(state.bulletins), stream, state.bulletins[0])
    _delete(db, row.event, TABLES)  # another stream had the name, and is about to lose it
    tables = EventTables(db, row)
    bulletins.add(db, row.event, sorted(received, key=lambda each: send_order(each.delivery.bulletin)), 1)
    add_ids(db, row.event, state.bulletins)
    tables.apply([(state.bulletins[-1], list(compare(Situation(), state.situation)))])
    tables.rewrite_history(0, [(step.bulletin, step.changes) for step in history])


def _absorb(db: Database, stream: str, into: str) -> None:
    """Moves a joined event's bulletins and ids to the other, and drops its other rows."""
    absorbed = events.of_stream(db, stream)
    if absorbed is None:
        raise ValueError(f"{stream} is joined but was never recorded")
    moved = ("bulletins", "event_ids")
    _delete(db, absorbed.event, TABLES.keys() - moved)
    _rename(db, absorbed.event, into, moved)


def _rename(db: Database, event: str, name: str, tables: Iterable[str]) -> None:
    for table in tables:
        db.execute(f"UPDATE {table} SET event = ? WHERE event = ?", [name, event])


def _delete(db: Database, event: str, tables: Iterable[str]) -> None:
    for table in tables:
        db.execute(f"DELETE FROM {table} WHERE event = ?", [event])
