"""Which bulletins are one event, and what the event is called."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import chain
from math import asin, cos, radians, sin, sqrt

from tracker.common.times import DAY, iso
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.entities import Earthquake
from tracker.domain.model.products import Format
from tracker.domain.model.values import Mode

SAME_ORIGIN_TIME = timedelta(minutes=2)
_SAME_EPICENTRE_KM = 300
_EARTH_RADIUS_KM = 6371


def event_name(event_id: str, mode: Mode) -> str:
    return event_id if mode is Mode.ACTUAL else f"{event_id}-{mode}"


def naming_id(bulletins: Sequence[Bulletin]) -> str:
    """The id that names an event with these bulletins, given in the order sent."""
    if bulletins[0].format is Format.NWPTA:
        return next((b for b in bulletins if b.earthquakes), bulletins[0]).event_ids[0]
    return min({event_id for bulletin in bulletins for event_id in bulletin.event_ids})


def name_of(bulletins: Sequence[Bulletin]) -> str:
    """The name of the event with these bulletins, given in the order sent."""
    return event_name(naming_id(bulletins), bulletins[0].mode)


def index_keys(bulletin: Bulletin) -> list[str]:
    """Where to look for a bulletin's event. Two bulletins of one event are sure to share a key."""
    keys = list(bulletin.event_ids)
    if bulletin.format is Format.CODE:
        keys += _slots("code", bulletin.sent_at, DAY)
        keys += [f"code#{iso(origin_time)}" for origin_time in _origin_times(bulletin)]
    if bulletin.advice:
        for quake in bulletin.earthquakes:
            keys += _slots("nwpta", quake.origin_time, SAME_ORIGIN_TIME) if quake.origin_time else []
        if bulletin.advice.parts > 1:
            keys.append(f"nwpta#{bulletin.serial}@{iso(bulletin.sent_at)}")
    return [f"{bulletin.mode}/{key}" for key in keys]


def _origin_times(bulletin: Bulletin) -> set[datetime]:
    return {quake.origin_time for quake in bulletin.earthquakes if quake.origin_time}


def _slots(prefix: str, moment: datetime, width: timedelta) -> list[str]:
    slot = int(moment.timestamp() // width.total_seconds())
    return [f"{prefix}@{slot}", f"{prefix}@{slot + 1}"]


def same_event(one: Bulletin, other: Bulletin) -> bool:
    """Whether two bulletins are directly one event. Events are the transitive closure of this."""
    if one.mode is not other.mode:
        return False
    if not set(one.event_ids).isdisjoint(other.event_ids):
        return True
    if one.format is other.format is Format.CODE:
        return abs(one.sent_at - other.sent_at) <= DAY or bool(_origin_times(one) & _origin_times(other))
    if not (one.advice and other.advice):
        return False
    if one.earthquakes and other.earthquakes:
        return same_earthquake(one.earthquakes[0], other.earthquakes[0])
    # A later part may come without the hypocentre.
    return (one.serial, one.sent_at, one.advice.parts) == (other.serial, other.sent_at, other.advice.parts)


def belongs_with(bulletin: Bulletin, event: Sequence[Bulletin]) -> bool:
    return any(same_event(bulletin, other) for other in reversed(event))


def group_into_events(bulletins: Iterable[Bulletin]) -> list[list[Bulletin]]:
    """Each event's bulletins."""
    events: list[list[Bulletin]] = []
    for bulletin in bulletins:
        own = [event for event in events if belongs_with(bulletin, event)]
        events = [event for event in events if all(event is not joined for joined in own)]
        events.append([*chain.from_iterable(own), bulletin])
    return events


def same_earthquake(one: Earthquake, other: Earthquake) -> bool:
    if one.origin_time is None or one.latitude is None or one.longitude is None:
        return False
    if other.origin_time is None or other.latitude is None or other.longitude is None:
        return False
    north, other_north = radians(one.latitude), radians(other.latitude)
    east = radians(one.longitude - other.longitude)
    haversine = sin((north - other_north) / 2) ** 2 + cos(north) * cos(other_north) * sin(east / 2) ** 2
    distance_km = 2 * _EARTH_RADIUS_KM * asin(min(1, sqrt(haversine)))
    return abs(one.origin_time - other.origin_time) <= SAME_ORIGIN_TIME and distance_km <= _SAME_EPICENTRE_KM
