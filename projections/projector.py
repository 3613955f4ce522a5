"""Keeps the tables up with the log. Rows and the checkpoint are committed together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from sqlite_utils import Database

from projections import bulletins, changes, events, zones
from projections.commits import Commit, by_event
from projections.part_table import PARTS
from tracker.domain.bulletin import Bulletin, send_order
from tracker.domain.changes import Change
from tracker.domain.errors import StorageError
from tracker.domain.event import PositionedEvent
from tracker.domain.history import steps

TABLES = ("events", "event_ids", "bulletins", "changes", *PARTS)
_VIEWS = ("events_now", "zones_now")
_POSITION = "projection_position"

History = list[tuple[Bulletin, Sequence[Change[Any]]]]


class Source(Protocol):
    """The log, as the projections see it."""

    id: str

    def head(self) -> int: ...
    def read(self, after: int, until: int) -> Iterable[PositionedEvent]: ...
    def bulletins(self, stream: str, version: int) -> Sequence[Bulletin]: ...


def position(db: Database) -> tuple[str | None, int | None]:
    """Which log the tables are folded from, and how far. No position means that they must be made anew."""
    names = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")}
    row = db.execute(f"SELECT log_id, position FROM {_POSITION}").fetchone() if _POSITION in names else None
    if row is None:
        return None, None
    return row[0], row[1] if names.issuperset((*TABLES, *_VIEWS)) else None


def catch_up(db: Database, log: Source, *, anew: bool = False, until: int | None = None) -> None:
    """Fold in what is new, in one transaction: readers see the state before it or after it."""
    with _writing(db):
        log_id, reached = position(db)
        if log_id not in (None, log.id):
            raise StorageError("its projections belong to another log; give another --db file")
        head = log.head() if until is None else until
        if anew or reached is None:
            _create_tables(db)
            reached = 0
        if reached > head:
            raise StorageError("the log ends before its projections do; run `verify`, then `rebuild`")
        for run in by_event(log.read(reached, head)):
            try:
                _fold(db, log, run)
            except (AttributeError, KeyError, TypeError, ValueError) as error:
                raise StorageError(
                    f"the projections stopped at log position {run[0].position} ({error}); run `verify`"
                ) from error
        db.execute(f"REPLACE INTO {_POSITION} VALUES (1, ?, ?)", [log.id, head])


@contextmanager
def _writing(db: Database) -> Iterator[None]:
    # Taking the write lock at once makes a second writer wait, where it would fail on upgrading a read.
    db.conn.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.commit()
    except BaseException:
        db.rollback()
        raise


def _create_tables(db: Database) -> None:
    for view in _VIEWS:
        db.execute(f"DROP VIEW IF EXISTS {view}")
    for table in (*TABLES, _POSITION):
        db.table(table).drop(ignore=True)
    db.table(_POSITION).create({"id": int, "log_id": str, "position": int}, pk="id")
    events.create(db)
    bulletins.create(db)
    changes.create(db)
    for name, part in PARTS.items():
        if name != "zones":
            part.create(db)
    db.table("earthquakes").create_index(["origin_time"])
    zones.create(db)


def _fold(db: Database, log: Source, run: list[Commit]) -> None:
    name, stream = run[-1].record.event, run[-1].stream
    held = events.of_stream(db, stream)
    for absorbed in (stream for recorded in run for stream in recorded.absorbed):
        _absorb(db, absorbed, name)
    if held and held.event != name:
        for table in TABLES:
            db.execute(f"UPDATE {table} SET event = ? WHERE event = ?", [name, held.event])

    history: History = [(recorded.record.delivery.bulletin, recorded.changes) for recorded in run]
    by_part = _by_part(history)
    for part in by_part.keys() & PARTS.keys():
        PARTS[part].fold(db, name, by_part[part])
    if by_part.keys() & {"zones", "stations"}:
        zones.annotate(db, name)
    first_number = held.bulletin_count + 1 if held else 1
    bulletins.add(db, name, run, first_number)
    if all(recorded.record.in_sequence for recorded in run):
        changes.add(db, name, history, first_number)
    else:
        _rework_history(db, name, log.bulletins(stream, run[-1].last_version), run)
    events.fold(db, held, run, (change for _, change in by_part.get("", ())))


def _absorb(db: Database, stream: str, into: str) -> None:
    """The changes that follow a join bring the absorbed event's rows to the other, so its own can go."""
    absorbed = events.of_stream(db, stream)
    if absorbed is None:
        raise ValueError(f"{stream} is joined but was never recorded")
    for table in TABLES:
        if table in ("bulletins", "event_ids"):
            db.execute(f"UPDATE {table} SET event = ? WHERE event = ?", [into, absorbed.event])
        else:
            db.table(table).delete_where("event = ?", [absorbed.event])


def _rework_history(db: Database, event: str, known: Sequence[Bulletin], run: list[Commit]) -> None:
    """The log is in the order of arrival. Work history out again from where that is not the order sent."""
    earliest = min(send_order(recorded.record.delivery.bulletin) for recorded in run)
    joined = any(recorded.absorbed for recorded in run)
    kept = 0 if joined else sum(send_order(bulletin) < earliest for bulletin in known)
    history: History = [(step.bulletin, step.changes) for step in steps(known, skip=kept)]
    db.execute("DELETE FROM changes WHERE event = ? AND number > ?", [event, kept])
    changes.add(db, event, history, kept + 1)
    bulletins.renumber(db, [bulletin.id for bulletin, _ in history], kept + 1)
    authors = changes.authors(db, event)
    for part in PARTS.values():
        part.credit(db, event, authors)


def _by_part(history: History) -> dict[str, list[tuple[str, Change[Any]]]]:
    by_part = defaultdict(list)
    for bulletin, made in history:
        for change in made:
            by_part[change.part or ""].append((bulletin.id, change))
    return by_part
