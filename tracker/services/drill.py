"""Turns a batch of XML bulletins into a drill that begins now."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import count

from tracker.common.errors import ScenarioError
from tracker.common.times import JST, YEARS
from tracker.domain.event import Delivery
from tracker.formats.jma_xml.drill_copy import as_drill
from tracker.services.ingest import Batch, in_send_order
from tracker.sources.files import RawBulletin
from tracker.sources.parsing import locate
from tracker.storage.records import unpack

_SECOND = timedelta(seconds=1)


class DrillClock:
    """Moves the times of the day to those of the drill, and keeps their order.

    Bulletins are ordered by the second of their sending, so at any speed each such second gets its own.
    """

    def __init__(self, sendings: Iterable[datetime], start: datetime, speed: float) -> None:
        self._old = sorted(set(sendings))
        self._speed = speed
        self._new = [start]
        for old in self._old[1:]:
            self._new.append(max(self._later(start, old - self._old[0]), self._new[-1] + _SECOND))

    def move(self, moment: datetime) -> datetime:
        last = max(bisect_right(self._old, moment) - 1, 0)
        moved = self._later(self._new[last], moment - self._old[last])
        return min([moved, *self._new[last + 1 : last + 2]])

    def _later(self, moment: datetime, by: timedelta) -> datetime:
        # Away from zero, so that an expiry stays after its bulletin, and the earthquake before it.
        seconds = math.ceil(abs(by.total_seconds()) / self._speed)
        if seconds > (YEARS[-1] - moment.year) * 365 * 86400 // 10:
            raise ScenarioError("at that speed the drill would take centuries")
        return moment + (seconds if by > timedelta() else -seconds) * _SECOND


def make_drill(
    batch: Batch, drill: Batch, speed: float, until: datetime | None, taken: Collection[str]
) -> None:
    """Fills `drill`. It gets earthquake ids that are not `taken`."""
    originals = [each for each in _xml_deliveries(batch) if not until or each.bulletin.sent_at <= until]
    drill.rejected, drill.skipped = batch.rejected, batch.skipped
    if not originals:
        return
    now = datetime.now(UTC).replace(microsecond=0)
    clock = DrillClock((each.bulletin.sent_at for each in originals), now + _SECOND, speed)
    # In their old order, since an event is named by its smallest id.
    old_ids = sorted({(id_, each.bulletin.mode) for each in originals for id_ in each.bulletin.event_ids})
    new_ids = dict(zip(old_ids, _unused_ids(now, taken), strict=False))
    for each in originals:
        bulletin, source = each.bulletin, f"{each.source} (as a drill)"
        own_ids = {id_: new_ids[id_, bulletin.mode] for id_ in bulletin.event_ids}
        _, telegram = locate(unpack(each.original))
        data = as_drill(telegram, bulletin.sent_at, clock.move, own_ids)
        drill.add(RawBulletin(source, source, data, expected=True))


def _xml_deliveries(batch: Batch) -> list[Delivery]:
    deliveries = {d.bulletin.id: d for spooled in batch.spooled if (d := batch.deliver(spooled, None))}
    for delivery in deliveries.values():
        if not delivery.bulletin.format.traits.is_xml:
            raise ScenarioError(
                "{source}: it is not XML, and only XML can be made a drill", source=delivery.source
            )
    return in_send_order(deliveries.values())


def _unused_ids(now: datetime, taken: Collection[str]) -> Iterator[str]:
    """JMA's are times in JST too."""
    ids = (f"{(now + seconds * _SECOND).astimezone(JST):%Y%m%d%H%M%S}" for seconds in count())
    return (id_ for id_ in ids if id_ not in taken)
