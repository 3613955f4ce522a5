"""Folds domain events into the tables. The caller holds the transaction."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence

from attrs import evolve
from sqlite_utils import Database

from projections import (
    bulletins,
    checkpoint,
    event_ids,
    events,
)
from projections.bulletins import Received
from projections.commits import Commit, by_event
from projections.event_tables import EventTables
from projections.present import VIEWS
from projections.schema import MODULES, TABLES
from tracker.domain.bulletin import Bulletin, send_order
from tracker.domain.compare import compare
from tracker.domain.errors import StorageError
from tracker.domain.event import PositionedEvent
from tracker.domain.history import Step, told
from tracker.domain.identity import name_of
from tracker.domain.message import Message
from tracker.domain.revision import revised_history
from tracker.domain.situation import Situation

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
    for module in MODULES:
        module.create(db)
    for view, sql in VIEWS.items():
        db.create_view(view, sql)


def copy_rows(source: Database, target: Database) -> None:
    for table, columns in TABLES.items():
        insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
        target.conn.executemany(insert, source.execute(f"SELECT * FROM {table}"))


class Projector:
    """It remembers the last few events that it wrote. Make a new one if anyone else has written since."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._by_stream: dict[str, EventTables] = {}

    def fold(self, log: Iterable[PositionedEvent], bulletins_of: BulletinsOf) -> None:
        for run in by_event(log):
            try:
                self._fold_event(run, bulletins_of)
            except (AttributeError, KeyError, TypeError, ValueError, sqlite3.IntegrityError) as error:
                raise StorageError(
                    Message(
                        "the projections stopped at log position {position} ({cause}); run `verify`",
                        position=run[0].position,
                        cause=error,
                    )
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
        event_ids.add(db, name, (bulletin for bulletin, _ in logged))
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
    event_ids.add(db, row.event, state.bulletins)
    tables.apply([(state.bulletins[-1], list(compare(Situation(), state.situation)))])
    tables.rewrite_history(0, [(step.bulletin, step.changes) for step in history])


def _absorb(db: Database, stream: str, into: str) -> None:
    """The changes that follow a join bring the absorbed event's rows to the other, so its own can go."""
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
