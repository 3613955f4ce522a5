"""Folds domain events into the tables. The caller holds the transaction."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from attrs import evolve
from sqlite_utils import Database

from projections import (
    bulletins,
    changes,
    checkpoint,
    event_ids,
    events,
    station_spans,
    zone_summaries,
    zones,
)
from projections.bulletins import Received
from projections.commits import Commit, by_event
from projections.events import EventRow
from projections.present import VIEWS
from projections.schema import MODULES, PARTS, TABLES
from tracker.domain import summaries
from tracker.domain.bulletin import Bulletin, send_order
from tracker.domain.changes import Change
from tracker.domain.compare import compare
from tracker.domain.course import TYPES_NEEDED, Course
from tracker.domain.errors import StorageError
from tracker.domain.event import PositionedEvent
from tracker.domain.history import Authors, Step, authors, gaps_of, steps, told
from tracker.domain.identity import name_of
from tracker.domain.message import Message
from tracker.domain.situation import Situation
from tracker.domain.times import END_OF_TIME

History = Sequence[tuple[Bulletin, Sequence[Change[Any]]]]
# An event's bulletins, up to a version of its stream.
BulletinsOf = Callable[[str, int], Sequence[Bulletin]]
_SUMMED_UP = ("earthquakes", "zones", "stations", "gaps")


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


def fold(db: Database, log: Iterable[PositionedEvent], bulletins_of: BulletinsOf) -> None:
    for run in by_event(log):
        try:
            _fold_event(db, run, bulletins_of)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise StorageError(
                Message(
                    "the projections stopped at log position {position} ({cause}); run `verify`",
                    position=run[0].position,
                    cause=error,
                )
            ) from error


def replace_event(db: Database, stream: str, received: Sequence[Received], history: Sequence[Step]) -> None:
    """Write a stream's event whole, in place of whatever it was. With no bulletins it is gone."""
    if held := events.of_stream(db, stream):
        _delete(db, held.event, TABLES)
    if not history:
        return
    state = history[-1].after
    row = events.begin(name_of(state.bulletins), stream, state.bulletins[0])
    _delete(db, row.event, TABLES)  # another stream had the name, and is about to lose it
    in_order = sorted(received, key=lambda each: send_order(each.delivery.bulletin))
    bulletins.add(db, row.event, in_order, 1)
    changes.add(db, row.event, [(step.bulletin, step.changes) for step in history], 1, gaps_of(history))
    event_ids.add(db, row.event, state.bulletins)
    _apply(db, row, [(state.bulletins[-1], list(compare(Situation(), state.situation)))])
    _credit(db, row.event, authors(history))


def _fold_event(db: Database, run: list[Commit], bulletins_of: BulletinsOf) -> None:
    name, stream = run[-1].record.event, run[-1].stream
    history = [(commit.record.delivery.bulletin, commit.changes) for commit in run]
    held = events.of_stream(db, stream) or events.begin(name, stream, history[0][0])
    for absorbed in (stream for commit in run for stream in commit.absorbed):
        _absorb(db, absorbed, name)
    if held.event != name:
        _rename(db, held.event, name, TABLES)
    first_number = held.bulletin_count + 1
    bulletins.add(db, name, [Received(c.stream, c.version, c.record.delivery) for c in run], first_number)
    event_ids.add(db, name, (bulletin for bulletin, _ in history))
    in_sequence = all(commit.record.in_sequence for commit in run)
    if in_sequence:
        to_tell = [(bulletin, told(made)) for bulletin, made in history]
        changes.add(db, name, to_tell, first_number, [gap for commit in run for gap in commit.gaps_found])
    else:
        _rework_history(db, name, bulletins_of(stream, run[-1].last_version), run)
    _apply(db, evolve(held, event=name), history)
    if not in_sequence:
        _credit(db, name, changes.authors(db, name))


def _apply(db: Database, event: EventRow, history: History) -> None:
    by_part = defaultdict(list)
    for bulletin, made in history:
        for change in made:
            by_part[change.part].append((bulletin.id, change))
    for name, part in PARTS.items():
        if name in by_part:
            part.fold(db, event.event, by_part[name])
    if by_part.keys() & {"zones", "stations"}:
        zones.annotate(db, event.event)
    parts = Situation(**{name: PARTS[name].read(db, event.event)[0] for name in _SUMMED_UP})  # type: ignore[arg-type]
    _sum_up(db, events.fold(db, event, (change for _, change in by_part[None]), parts), parts)


def _sum_up(db: Database, event: EventRow, parts: Situation) -> None:
    """The tables ignore the clock, so a forecast is counted up to its expiry."""
    course = Course(changes.select(db, event.event, event.mode, TYPES_NEEDED), event.updated_at, END_OF_TIME)
    zone_summaries.replace(db, event.event, event.mode, summaries.zone_summaries(course, parts))
    station_spans.replace(db, event.event, event.mode, summaries.station_summaries(course, parts))


def _absorb(db: Database, stream: str, into: str) -> None:
    """The changes that follow a join bring the absorbed event's rows to the other, so its own can go."""
    absorbed = events.of_stream(db, stream)
    if absorbed is None:
        raise ValueError(f"{stream} is joined but was never recorded")
    moved = ("bulletins", "event_ids")
    _delete(db, absorbed.event, TABLES.keys() - moved)
    _rename(db, absorbed.event, into, moved)


def _rework_history(db: Database, event: str, known: Sequence[Bulletin], run: list[Commit]) -> None:
    """The log is in the order of arrival. Work history out again from where that is not the order sent."""
    earliest = min(send_order(commit.record.delivery.bulletin) for commit in run)
    joined = any(commit.absorbed for commit in run)
    # A bulletin can also fill a gap that an earlier one had shown.
    shown = [gap.shown_at for commit in run for gap in (*commit.gaps_found, *commit.gaps_filled)]
    untouched = [
        each for each in known if send_order(each) < earliest and all(each.sent_at < at for at in shown)
    ]
    kept = 0 if joined else len(untouched)
    reworked = list(steps(known, skip=kept))
    history = [(step.bulletin, step.changes) for step in reworked]
    db.execute("DELETE FROM changes WHERE event = ? AND number > ?", [event, kept])
    changes.add(db, event, history, kept + 1, gaps_of(reworked))
    bulletins.renumber(db, [bulletin.id for bulletin, _ in history], kept + 1)


def _credit(db: Database, event: str, by_row: Authors) -> None:
    for part in PARTS.values():
        part.credit(db, event, by_row)


def _rename(db: Database, event: str, name: str, tables: Iterable[str]) -> None:
    for table in tables:
        db.execute(f"UPDATE {table} SET event = ? WHERE event = ?", [name, event])


def _delete(db: Database, event: str, tables: Iterable[str]) -> None:
    for table in tables:
        db.execute(f"DELETE FROM {table} WHERE event = ?", [event])
