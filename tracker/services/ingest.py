"""Records a batch."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from attrs import frozen

from tracker import clock
from tracker.domain.bulletin import send_order
from tracker.domain.event import Delivery
from tracker.domain.plain import Plain
from tracker.services.batch import Batch, Input
from tracker.sources.found import Rejection
from tracker.storage.collector import fewer_collections
from tracker.storage.store import Store

# Told how many bulletins are done, and of how many. The total is None while they are being gathered.
Progress = Callable[[int, int | None], None]

_BULLETINS_A_TRANSACTION = 64
_COMPRESSED_BYTES_A_TRANSACTION = 512 * 1024


@frozen
class IngestReport(Plain):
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
    """Also says what the skipped files were."""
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
    for spooled in sorted(
        batch.spooled, key=lambda w: (w.event_id, w.sent_at, w.received_at or now, w.offset)
    ):
        if delivery := batch.deliver(spooled, received_at or spooled.received_at or now):
            deliveries.append(delivery)
            size += spooled.size
        if len(deliveries) >= _BULLETINS_A_TRANSACTION or size >= _COMPRESSED_BYTES_A_TRANSACTION:
            yield sorted(deliveries, key=lambda delivery: send_order(delivery.bulletin))
            deliveries, size = [], 0
    if deliveries:
        yield sorted(deliveries, key=lambda delivery: send_order(delivery.bulletin))
