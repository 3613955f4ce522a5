"""Gathers the bulletins that a set of paths holds, and records them in the order sent."""

import io
import posixpath
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

from attrs import frozen

from tracker.common import clock
from tracker.common.errors import (
    BulletinError,
    Message,
    NotABulletinError,
    OtherProductError,
    ScenarioError,
    StorageError,
)
from tracker.common.garbage import fewer_collections
from tracker.common.serializing import Serializable
from tracker.common.times import TypedTime, moment_within, parse_time
from tracker.domain.event import Delivery, Original
from tracker.domain.rules.order import send_order
from tracker.sources.files import Found, Input, Manifest, RawBulletin, Rejection, Skipped, Spoiled, read_input
from tracker.sources.parsing import parse, sort_hint
from tracker.sources.scenario import MANIFEST, Scenario, read_scenario
from tracker.storage.records import pack
from tracker.storage.store import Store

# Past this, the compressed bulletins wait in a temporary file that has no name.
_MEMORY_BYTES = 16 * 1024**2


class SpooledBulletin(NamedTuple):
    """A bulletin in the batch. They sort by event, then by time of sending."""

    event_id: str
    sent_at: str
    offset: int
    size: int
    sha256: str
    source: str
    file: str
    expected: bool
    # By its scenario or its name, if either says.
    received_at: datetime | None


class Batch:
    """Bulletins that wait, compressed and unread, to be sorted, and what was found beside them."""

    def __init__(self, database: Path | None = None) -> None:
        self._database = database
        self.spooled: list[SpooledBulletin] = []
        self.scenarios: dict[str, Scenario] = {}  # by folder
        self.rejected: list[Rejection] = []
        # How many of each kind of thing that is no bulletin of ours.
        self.skipped = Counter[str]()
        self._spool = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115 - closed by __exit__

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def gather(self, inputs: Iterable[Input], on_bulletin: Callable[[], None] = lambda: None) -> None:
        for given in inputs:
            self.take(read_input(given, self._database), on_bulletin)

    def take(self, finds: Iterable[Found], on_bulletin: Callable[[], None] = lambda: None) -> None:
        first, manifests = len(self.spooled), []
        files: set[str] = set()
        for found in finds:
            if isinstance(found, RawBulletin):
                self.add(found)
                files.add(found.file)
                on_bulletin()
            elif isinstance(found, Manifest):
                manifests.append(found)
            elif isinstance(found, Skipped):
                self.skipped[found.what] += 1
            else:
                self.rejected.append(Rejection(found.source, found.reason))
                files.add(found.source)
                if isinstance(found, Spoiled):
                    own, spoiled = self.spooled[first:], f"{found.source}/"
                    self.spooled[first:] = [each for each in own if not f"{each.file}/".startswith(spoiled)]
        for manifest in manifests:
            self.spooled[first:] = self._delivered(self.spooled[first:], manifest, files)

    def add(self, raw: RawBulletin) -> None:
        try:
            event_id, sent_at = sort_hint(raw.data)
        except BulletinError as error:
            self._refuse(raw.source, raw.expected, error)
            return
        original = pack(raw.data)
        try:
            offset = self._spool.seek(0, io.SEEK_END)
            size = self._spool.write(original.zlib)
        except OSError as error:
            raise StorageError(
                "{folder}: no room to sort this batch ({cause})",
                folder=tempfile.gettempdir(),
                cause=error.strerror,
            ) from None
        origin = raw.source, raw.file, raw.expected, raw.received_at
        self.spooled.append(SpooledBulletin(event_id, sent_at, offset, size, original.sha256, *origin))

    def deliver(self, spooled: SpooledBulletin, received_at: datetime | None) -> Delivery | None:
        """Read a bulletin, or note why it cannot be. Without a time it is received as it is sent."""
        self._spool.seek(spooled.offset)
        original = Original(self._spool.read(spooled.size), spooled.sha256)
        try:
            bulletin = parse(zlib.decompress(original.zlib))
        except BulletinError as error:
            self._refuse(spooled.source, spooled.expected, error)
            return None
        return Delivery(bulletin, spooled.source, received_at or bulletin.sent_at, original)

    def moment(self, typed: TypedTime) -> datetime | None:
        """A time of day is the one among its bulletins. None if there are none."""
        if isinstance(typed, datetime):
            return typed
        sent = sorted(spooled.sent_at for spooled in self.spooled)
        return moment_within(typed, parse_time(sent[0]), parse_time(sent[-1])) if sent else None

    def _refuse(self, source: str, expected: bool, error: BulletinError) -> None:
        if isinstance(error, OtherProductError) or (isinstance(error, NotABulletinError) and not expected):
            self.skipped[str(error)] += 1
        else:
            self.rejected.append(Rejection(source, str(error)))

    def _delivered(
        self, spooled: list[SpooledBulletin], manifest: Manifest, files: set[str]
    ) -> list[SpooledBulletin]:
        """The bulletins with their scenario's receive times: once for each delivery."""
        times: dict[str, list[datetime]] = defaultdict(list)
        try:
            scenario = read_scenario(manifest.data)
            for number, (file, received_at) in enumerate(scenario.deliveries, 1):
                if (path := posixpath.join(manifest.folder, file)) not in files:
                    raise ScenarioError(
                        "delivery[{number}].file: {file} is not in the scenario's folder",
                        number=number,
                        file=file,
                    )
                times[path].append(received_at)
        except ScenarioError as error:
            # The log is never rewritten, so a bulletin must not go in with the wrong receive time.
            reason = Message("{cause} (this scenario's bulletins were left out)", cause=error)
            self.rejected.append(Rejection(posixpath.join(manifest.folder, MANIFEST), reason))
            return [item for item in spooled if not item.file.startswith(posixpath.join(manifest.folder, ""))]
        self.scenarios[manifest.folder] = scenario
        return [
            item._replace(received_at=time)
            for item in spooled
            for time in times.get(item.file, [item.received_at])
        ]


# Called with how many bulletins are done, and of how many. The total is None while they are being gathered.
Progress = Callable[[int, int | None], None]

_BULLETINS_A_TRANSACTION = 64
_COMPRESSED_BYTES_A_TRANSACTION = 512 * 1024


@frozen
class IngestReport(Serializable):
    recorded: int
    duplicates: int
    skipped: int
    rejected: tuple[Rejection, ...]


def ingest(
    store: Store,
    inputs: Iterable[Input],
    received_at: datetime | None = None,
    progress: Progress | None = None,
) -> tuple[IngestReport, Counter[str]]:
    """The report, and a count of each kind of thing that was skipped."""
    store.require_writable()
    tell = progress or (lambda done, total: None)
    with Batch(store.path) as batch:
        batch.gather(inputs, lambda: tell(len(batch.spooled), None))
        return record_batch(store, batch, received_at, tell), batch.skipped


@fewer_collections()
def record_batch(store: Store, batch: Batch, received_at: datetime | None, tell: Progress) -> IngestReport:
    recorded = delivered = 0
    for deliveries in _transactions(batch, received_at):
        recorded += store.record(deliveries)
        delivered += len(deliveries)
        tell(delivered, len(batch.spooled))
    rejected = sorted(set(batch.rejected), key=lambda rejection: rejection.source)
    return IngestReport(recorded, delivered - recorded, batch.skipped.total(), tuple(rejected))


def _transactions(batch: Batch, received_at: datetime | None) -> Iterator[list[Delivery]]:
    # One time for the whole batch: the order in which its files were read is no order of arrival.
    now = clock.now()
    deliveries: list[Delivery] = []
    size = 0
    # Of two copies of a bulletin, the one received first is recorded.
    in_order = sorted(batch.spooled, key=lambda s: (s.event_id, s.sent_at, s.received_at or now, s.offset))
    for spooled in in_order:
        if delivery := batch.deliver(spooled, received_at or spooled.received_at or now):
            deliveries.append(delivery)
            size += spooled.size
        if len(deliveries) >= _BULLETINS_A_TRANSACTION or size >= _COMPRESSED_BYTES_A_TRANSACTION:
            yield in_send_order(deliveries)
            deliveries, size = [], 0
    if deliveries:
        yield in_send_order(deliveries)


def in_send_order(deliveries: Iterable[Delivery]) -> list[Delivery]:
    return sorted(deliveries, key=lambda delivery: send_order(delivery.bulletin))
