"""The Python API, and the one place that opens storage."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, TYPE_CHECKING, Self, overload

from attrs import evolve

from projections import bulletins, changes
from projections.bulletins import BulletinEntry
from tracker.common.errors import NotFoundError, StorageError
from tracker.common.times import TypedTime, moment_alone, utc
from tracker.domain.as_of import flagged_stations
from tracker.domain.history import ended_zones
from tracker.domain.model.changes import CHANGE_TYPES, HistoryEntry
from tracker.domain.model.state import EventState, EventSummary, NationalState, StationState
from tracker.domain.rules.coasts import changes_on, rows_on, state_on
from tracker.places.lookup import Wanted, ZoneEntry, find_coast, find_station, places_called, zone_entries
from tracker.queries import lookup, overview
from tracker.queries.diff import Endpoint, diff
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

# The readers and the audit are imported where they are used, so that a query starts without them.
if TYPE_CHECKING:
    from tracker.audit.event_audit import Audit
    from tracker.services.ingest import IngestReport
    from tracker.services.verify import Verification


class Tracker:
    """A database of bulletins, in a file or in memory.

    `log` is a postgresql:// URL that keeps the log there, with the file holding only projections.
    With `create=False`, a file that does not exist is an error.

    An event is given by its name, any of its ids, a unique prefix, its date, a part of its epicentre's
    name, or "latest". `at` counts the bulletins sent by then, and `known_at` those received by then. Both
    take an aware datetime, or with an event a time of day in JST. `zone` is a zone, a prefecture, a town
    or a gauge, or a list of them.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, log: str | None = None, create: bool = True
    ) -> None:
        self._store = Store(None if path is None or path == ":memory:" else Path(path), log, create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.close()

    def ingest(
        self,
        *inputs: bytes | str | os.PathLike[str] | IO[bytes],
        received_at: datetime | None = None,
        progress: Callable[[int, int | None], None] | None = None,
    ) -> "IngestReport":
        """Record bytes, files, folders, archives and scenarios. Bad input is reported, not raised."""
        from tracker.services.ingest import ingest

        report, _ = ingest(self._store, inputs, received_at and utc(received_at), progress)
        return report

    def events(self, *, all: bool = False, zone: Wanted = None) -> Sequence[EventSummary]:
        """The events, oldest first. `all` adds those with earthquake bulletins only."""
        with self._store.reading():
            return overview.list_events(self._store, When.of(), include_earthquakes=all, zone=zone)

    def zones(self, place: str | None = None) -> Sequence[ZoneEntry]:
        """The forecast zones, or those that a place could mean."""
        return zone_entries(None if place is None else places_called(place))

    @overload
    def state(
        self,
        event: str,
        *,
        at: TypedTime | None = ...,
        known_at: TypedTime | None = ...,
        zone: Wanted = ...,
    ) -> EventState: ...

    @overload
    def state(
        self,
        event: None = ...,
        *,
        at: TypedTime | None = ...,
        known_at: TypedTime | None = ...,
        zone: Wanted = ...,
    ) -> NationalState: ...

    def state(
        self,
        event: str | None = None,
        *,
        at: TypedTime | None = None,
        known_at: TypedTime | None = None,
        zone: Wanted = None,
    ) -> EventState | NationalState:
        """One event's state, or with no event the national view. `zone` narrows the lists."""
        if event is None:
            nation = self._nation(at, known_at).state()
            coast = find_coast(zone, ((z.code, z.name) for z in nation.zones))
            return evolve(nation, zones=rows_on(coast, nation.zones))
        with self._timeline(event, at, known_at) as timeline:
            return state_on(timeline.coast(zone), timeline.state())

    def stations(
        self,
        event: str,
        *,
        missing: bool = False,
        rising: bool = False,
        at: TypedTime | None = None,
        known_at: TypedTime | None = None,
        zone: Wanted = None,
    ) -> Sequence[StationState]:
        """An event's stations. With both `missing` and `rising`, those that are either."""
        return flagged_stations(
            self.state(event, at=at, known_at=known_at, zone=zone), missing=missing, rising=rising
        )

    def history(
        self,
        event: str,
        *,
        zone: Wanted = None,
        station: str | None = None,
        type: str | None = None,
        at: TypedTime | None = None,
        known_at: TypedTime | None = None,
    ) -> Sequence[HistoryEntry]:
        """An event's changes in the order sent. A zone's changes include its stations'."""
        if type is not None and type not in CHANGE_TYPES:
            raise NotFoundError(
                "no change type {type!r}; the types are {types}",
                type=type,
                types=", ".join(sorted(CHANGE_TYPES)),
            )
        with self._timeline(event, at, known_at) as timeline:
            told = timeline.history()
            if coast := timeline.coast(zone):
                told = changes_on(coast, told, ended_zones(told))
            if station is not None:
                code = find_station(station, changes.names(self._store.db, timeline.row.event, "station"))
                told = [change for change in told if change.station == code]
        return [change for change in told if type in (None, change.type)]

    def diff(
        self, event: str, start: Endpoint, end: Endpoint, *, zone: Wanted = None
    ) -> Sequence[HistoryEntry]:
        """The net changes between two bulletins, each by number or id, or times. 0 is before the first."""
        with self._timeline(event) as timeline:
            return diff(timeline, start, end, timeline.coast(zone))

    def audit(self, event: str, *, lang: str = "en", zone: Wanted = None) -> "Audit":
        """Findings, and a summary per zone and station. `lang` is the messages' language, such as "ja"."""
        from tracker.audit.event_audit import audit, audit_of_coast
        from tracker.wording.language import Language

        with self._timeline(event) as timeline:
            received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
            whole = audit(timeline.row.event, timeline.steps, received, timeline.when.clock, Language(lang))
            return audit_of_coast(whole, timeline.coast(zone))

    def bulletins(self, event: str | None = None) -> Sequence[BulletinEntry]:
        """The bulletins of one event or of all, in the order sent."""
        if event is None:
            with self._store.reading() as db:
                return bulletins.select(db)
        with self._timeline(event) as timeline:
            return timeline.bulletins

    def subscribe(self, name: str, *, wait: bool = True) -> Iterator[HistoryEntry]:
        """Each change as it is recorded, at least once, from where the subscriber of this name left off.

        A new name starts at the log's end. With `wait=False` it stops when there is nothing more.
        """
        from tracker.services.subscription import Subscription, changes_as_they_come

        return changes_as_they_come(self._store, Subscription(self._store, f"subscribe {name}"), wait=wait)

    def show(self, bulletin: str) -> bytes:
        """A bulletin byte for byte as it was received, by its id or a unique prefix."""
        from tracker.services.export import original_bytes

        with self._store.reading() as db:
            return original_bytes(self._store, lookup.find_bulletin(db, bulletin))

    def export(self, event: str, folder: str | os.PathLike[str]) -> None:
        """Write an event as a scenario, with its receive times, into a new or empty folder."""
        from tracker.services.export import export

        with self._timeline(event) as timeline:
            export(self._store, timeline.bulletins, Path(folder))

    def rebuild(self) -> None:
        """Make the projections anew from the log. Readers see a whole state throughout."""
        self._store.rebuild()

    def verify(self) -> "Verification":
        """Read every stored bulletin again, and compare the result with the log and the projections."""
        from tracker.services.verify import verify

        return verify(self._store)

    def regenerate(self, path: str | os.PathLike[str], *, log: str | None = None) -> "IngestReport":
        """Read every bulletin's original bytes again into a new database. This one is left as it is."""
        from tracker.common.files import whole_file
        from tracker.services.export import regenerate

        if Path(path).exists():
            raise StorageError("{path}: it exists already; give a new file", path=path)
        with whole_file(Path(path)) as draft, Tracker(draft, log=log) as new:
            return regenerate(self._store, new._store)

    def _nation(self, *times: TypedTime | None) -> overview.Nation:
        when = When.of(*(moment_alone(time) if time else None for time in times))
        with self._store.reading_with_sources() as sources:
            return overview.national_view(self._store, when, sources)

    @contextmanager
    def _timeline(self, event: str, *times: TypedTime | None) -> Iterator[Timeline]:
        with self._store.reading() as db:
            whole = Timeline(self._store, lookup.find_event(db, event, datetime.now(UTC)), When.of())
            yield Timeline(
                self._store, whole.row, When.of(*(whole.moment(time) if time else None for time in times))
            )
