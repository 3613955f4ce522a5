"""Holds the log and the projections against the bulletins' original bytes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, takewhile, zip_longest
from typing import Any

from attrs import frozen
from sqlite_utils import Database

from projections import checkpoint
from projections.tables import TABLES
from tracker.common.errors import Message, StorageError
from tracker.common.garbage import fewer_collections
from tracker.common.serializing import Serializable, serialized
from tracker.domain.history import told
from tracker.domain.model.changes import Change
from tracker.storage import database
from tracker.storage.editions import EDITION
from tracker.storage.log import LogReader
from tracker.storage.records import Receipt, decode, unpack
from tracker.storage.store import Store
from tracker.storage.upgrade import RereadEvent, Rereading, project_afresh

_NAMED_PER_TABLE = 10


@frozen
class Difference(Serializable):
    """`where` is `file`, `log` or `projections`."""

    where: str
    event: str | None
    message: str


@frozen
class Verification(Serializable):
    ok: bool
    events: int
    bulletins: int
    differences: tuple[Difference, ...]


@fewer_collections()
def verify(store: Store) -> Verification:
    with store.guard():
        checks = [row[0] for row in store.db.execute("PRAGMA integrity_check(10)")]
        found = [Difference("file", None, check) for check in checks if check != "ok"]
        try:
            # Lost tables would be made anew by catching up, and must be named instead.
            reached = checkpoint.read(store.db)
            if reached is None or reached.has_every_table or not reached.is_current(EDITION):
                store.catch_up()
        except StorageError as error:
            found.append(Difference("projections", None, str(error)))
        with store.db.atomic(), closing(database.scratch()) as fresh:
            # Only as far as the projections have got: other processes may be writing.
            log, reached = store.log.reader, checkpoint.read(store.db)
            until = min(reached.position, log.head()) if reached and reached.position else log.head()
            found += _check_entries(log, until)
            events = bulletins = 0
            try:
                found += _check_events(log, until, fresh)
                events, bulletins = fresh.table("events").count, fresh.table("bulletins").count
                found += _check_tables(store.db, fresh)
            except StorageError as error:
                found.append(Difference("log", None, str(error)))
    return Verification(not found, events, bulletins, tuple(dict.fromkeys(found)))


def _check_entries(log: LogReader, until: int) -> Iterator[Difference]:
    """Every entry can be read, no stream has a gap, and every bulletin's bytes are whole."""
    versions: dict[str, int] = defaultdict(int)
    for stored in log.stored(0, until):
        stream = str(stored.originator_id)
        if stored.originator_version != versions[stream] + 1:
            yield Difference(
                "log",
                None,
                Message(
                    "entry {version} of {stream} is missing", version=versions[stream] + 1, stream=stream
                ),
            )
        versions[stream] = stored.originator_version
        try:
            event = decode(stored).event
        except StorageError as error:
            yield Difference("log", None, str(error))
            continue
        if isinstance(event, Receipt):
            try:
                unpack(event.delivery.original)
            except StorageError as error:
                yield Difference(
                    "log",
                    event.event,
                    Message("bulletin {id}: {cause}", id=event.delivery.bulletin.id, cause=error),
                )


def _check_events(log: LogReader, until: int, fresh: Database) -> list[Difference]:
    """The log says what the bulletins give afresh. Their tables are made in `fresh` on the way."""
    rereading = Rereading(log, until)
    by_stream = {}
    for event in project_afresh(rereading, fresh, lambda done, total: None):
        messages = [
            *_check_bulletins(log, event, rereading),
            *_check_situation(event),
            *_check_history(log, event, rereading.upgraded_through[event.stream]),
        ]
        by_stream[event.stream] = [Difference("log", event.name or event.logged_name, m) for m in messages]
    # A read-only log of an older edition cannot take its corrections. We answer without them.
    return [] if rereading.outdated else [each for found in by_stream.values() for each in found]


def _check_bulletins(log: LogReader, event: RereadEvent, rereading: Rereading) -> Iterator[str]:
    for address in sorted(event.logged_bulletins ^ event.deliveries.keys()):
        if rejected := rereading.set_aside.get(address):
            yield Message("bulletin {bulletin}: {reason}", bulletin=rejected.bulletin, reason=rejected.reason)
        else:
            yield Message("bulletin {id} is not with its event", id=log.receipt(address).delivery.bulletin.id)
    if event.logged_name != event.name:
        yield Message("the log calls it {name!r}", name=event.logged_name)
    yield from (
        Message("{key} is missing", key=key) for key in sorted(event.keys) if not any(log.stream(key))
    )


def _check_situation(event: RereadEvent) -> Iterator[str]:
    if event.logged_situation is None:
        yield Message("its changes do not add up, so the projections stopped at them or will")
    elif event.logged_situation != event.situation:
        yield from _differing(serialized(event.logged_situation), serialized(event.situation))


def _differing(logged: Any, right: Any, *path: str) -> Iterator[str]:
    """Field by field, and not through `compare`: a field which that does not know must show here."""
    if isinstance(logged, dict) and isinstance(right, dict):
        for key in sorted(logged.keys() | right.keys()):
            yield from _differing(logged.get(key), right.get(key), *path, key)
    elif logged != right:
        yield Message(
            "{path}: the log gives {logged}, and the bulletins {right}",
            path=" ".join(path),
            logged=logged,
            right=right,
        )


def _check_history(log: LogReader, event: RereadEvent, upgraded_through: int) -> Iterator[str]:
    """A bulletin's logged changes are its history, if all before it were known and no upgrade came after."""
    steps = {step.bulletin.id: step for step in event.steps}
    known = 0
    for index, entry in enumerate(event.entries):
        record = entry.event
        if isinstance(record, Receipt) and record.in_sequence and entry.originator_version > upgraded_through:
            step = steps.get(record.delivery.bulletin.id)
            after = (each.event for each in islice(event.entries, index + 1, None))
            logged: Iterator[Any] = takewhile(lambda each: isinstance(each, Change), after)
            if step and len(step.before.bulletins) == known and told(logged) != step.changes:
                yield Message("history differs from bulletin {id} on", id=step.bulletin.id)
                return
        known += len(log.receipts([entry]))


def _check_tables(db: Database, fresh: Database) -> Iterator[Difference]:
    for name in TABLES:
        table = fresh.table(name)
        if not db.table(name).exists() or list(db.table(name).columns_dict) != list(table.columns_dict):
            yield Difference(
                "projections", None, Message("table {name} is missing or has other columns", name=name)
            )
            continue
        for count, difference in enumerate(_check_rows(db, fresh, name, table.pks)):
            if count == _NAMED_PER_TABLE:
                yield Difference("projections", None, Message("table {name} differs in more rows", name=name))
                break
            yield difference


def _check_rows(db: Database, fresh: Database, table: str, key_columns: list[str]) -> Iterator[Difference]:
    sql = f"SELECT * FROM {table} ORDER BY {', '.join(key_columns)}"
    if all(ours == right for ours, right in zip_longest(db.execute(sql), fresh.execute(sql))):
        return
    where = " AND ".join(f"{column} IS ?" for column in key_columns)
    for one, other, absent in (
        (fresh, db, Message("is missing")),
        (db, fresh, Message("should not be there")),
    ):
        for row in one.query(sql):
            key = [row[column] for column in key_columns]
            twin = next(other.table(table).rows_where(where, key), None)
            label = f"{table} {' '.join(map(str, key))}"
            if twin is None:
                yield Difference("projections", row["event"], f"{label} {absent}")
            elif one is fresh and twin != row:
                wrong = "; ".join(f"{c} is {twin[c]!r}, not {row[c]!r}" for c in row if twin[c] != row[c])
                yield Difference("projections", row["event"], f"{label}: {wrong}")
