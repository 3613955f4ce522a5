"""Holds the log and the projections against the bulletins' original bytes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest

from attrs import frozen
from sqlite_utils import Database

from projections import changes, events, projector
from projections.events import EventRow
from tracker.domain import history
from tracker.domain.compare import compare
from tracker.domain.errors import StorageError, TrackerError
from tracker.domain.event import AggregateState, BulletinRecorded, Delivery
from tracker.domain.plain import Plain, plain
from tracker.formats.reader import parse
from tracker.storage import database
from tracker.storage.aggregates import KeyClaimed, index_streams, known_after
from tracker.storage.mapper import decode
from tracker.storage.originals import unpack
from tracker.storage.store import Store

_NAMED_PER_TABLE = 10


@frozen
class Difference(Plain):
    """`where` is `file`, `log` or `projections`."""

    where: str
    event: str | None
    message: str


@frozen
class Verification(Plain):
    ok: bool
    events: int
    bulletins: int
    differences: tuple[Difference, ...]


def verify(store: Store) -> Verification:
    with store.guard():
        checks = [row[0] for row in store.db.execute("PRAGMA integrity_check(10)")]
        found = [Difference("file", None, check) for check in checks if check != "ok"]
        try:
            # Lost tables would be made anew by catching up, and must be named instead.
            log_id, position = projector.position(store.db)
            if position is not None or log_id is None:
                store.catch_up()
        except StorageError as error:
            found.append(Difference("projections", None, str(error)))
        with store.db.atomic(), closing(database.connect("")) as fresh:
            # Only as far as the projections have got: other processes may be writing.
            position, head = projector.position(store.db)[1], store.log.head()
            until = min(position or head, head)
            count, in_log = _check_entries(store, until)
            found += in_log
            rows: list[EventRow] = []
            try:
                projector.catch_up(fresh, store.log, until=until)
                rows = events.select(fresh)
                found += [difference for row in rows for difference in _check_event(store, fresh, row)]
                found += _check_tables(store.db, fresh)
            except StorageError as error:
                found.append(Difference("log", None, str(error)))
    return Verification(not found, len(rows), count, tuple(dict.fromkeys(found)))


def _check_entries(store: Store, until: int) -> tuple[int, list[Difference]]:
    """Every entry can be read, no stream has a gap, and every bulletin is what its bytes say."""
    found, count = [], 0
    versions: dict[str, int] = defaultdict(int)
    claimed: set[str] = set()
    keys: dict[str, str] = {}
    for stored in store.log.stored(0, until):
        stream = str(stored.originator_id)
        if stored.originator_version != versions[stream] + 1:
            found.append(Difference("log", None, f"entry {versions[stream] + 1} of {stream} is missing"))
        versions[stream] = stored.originator_version
        try:
            event = decode(stored).event
        except StorageError as error:
            found.append(Difference("log", None, str(error)))
            continue
        if isinstance(event, KeyClaimed):
            claimed.add(stream)
        elif isinstance(event, BulletinRecorded):
            count += 1
            bulletin = event.delivery.bulletin
            keys |= dict.fromkeys(index_streams(bulletin), event.event)
            if problem := _reread(event.delivery):
                found.append(Difference("log", event.event, f"bulletin {bulletin.id}: {problem}"))
    found += [Difference("log", keys[key], f"{key} is missing") for key in sorted(keys.keys() - claimed)]
    return count, found


def _reread(delivery: Delivery) -> str | None:
    try:
        fresh = parse(unpack(delivery.original))
    except TrackerError as error:
        return str(error)
    if fresh == delivery.bulletin:
        return None
    stored = plain(delivery.bulletin)
    fields = ", ".join(name for name, value in plain(fresh).items() if stored[name] != value)
    return f"its original bytes now read differently in {fields}; see `regenerate`"


def _check_event(store: Store, fresh: Database, row: EventRow) -> Iterator[Difference]:
    """The logged changes add up to the state, and to the history, that the bulletins give afresh."""
    entries = store.log.stream(row.stream, 1, row.version)
    try:
        logged = known_after(AggregateState(), entries)
    except (AttributeError, KeyError, TypeError) as error:
        raise StorageError(f"the changes of {row.event} do not add up ({error})") from error
    steps = list(history.steps(logged.bulletins))
    for change in compare(logged.situation, steps[-1].after.situation):
        what = " ".join(filter(None, (change.part, change.subject, change.field)))
        message = f"{what}: the log gives {plain(change.before)}, and the bulletins {plain(change.after)}"
        yield Difference("log", row.event, message)
    for kept, worked_out in zip_longest(
        changes.select(fresh, row.event, row.mode), history.entries(row.event, steps)
    ):
        if kept != worked_out:
            first = worked_out or kept
            yield Difference(
                "log", row.event, f"history differs from {first.type} of bulletin {first.bulletin} on"
            )
            break


def _check_tables(db: Database, fresh: Database) -> Iterator[Difference]:
    for name in projector.TABLES:
        table = fresh.table(name)
        if not db.table(name).exists() or list(db.table(name).columns_dict) != list(table.columns_dict):
            yield Difference("projections", None, f"table {name} is missing or has other columns")
            continue
        for count, difference in enumerate(_check_rows(db, fresh, name, table.pks)):
            if count == _NAMED_PER_TABLE:
                yield Difference("projections", None, f"table {name} differs in more rows")
                break
            yield difference


def _check_rows(db: Database, fresh: Database, table: str, key_columns: list[str]) -> Iterator[Difference]:
    sql = f"SELECT * FROM {table} ORDER BY {', '.join(key_columns)}"
    if all(ours == right for ours, right in zip_longest(db.execute(sql), fresh.execute(sql))):
        return
    where = " AND ".join(f"{column} IS ?" for column in key_columns)
    for one, other, absent in ((fresh, db, "is missing"), (db, fresh, "should not be there")):
        for row in one.query(sql):
            key = [row[column] for column in key_columns]
            twin = next(other.table(table).rows_where(where, key), None)
            label = f"{table} {' '.join(map(str, key))}"
            if twin is None:
                yield Difference("projections", row["event"], f"{label} {absent}")
            elif one is fresh and twin != row:
                wrong = "; ".join(f"{c} is {twin[c]!r}, not {row[c]!r}" for c in row if twin[c] != row[c])
                yield Difference("projections", row["event"], f"{label}: {wrong}")
