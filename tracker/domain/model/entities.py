"""The things that an event's state is made of."""

from datetime import datetime

from attrs import frozen

from tracker.common.serializing import Serializable, added
from tracker.domain.model.values import Arrival, Direction, Height, Level, Missing


@frozen
class Zone:
    """A forecast zone in an event's situation."""

    code: str
    name: str
    level: Level = Level.NONE
    peak_level: Level = Level.NONE
    height: Height | None = None
    important: bool = False
    arrival: Arrival | None = None
    # Set only while it differs from the event's, as it can when two joined forecasts stand side by side.
    expires_at: datetime | None = None


@frozen
class Station(Serializable):
    code: str
    name: str
    zone: str | None = None
    offshore: bool = False
    sensor: str | None = None
    first_wave: Direction | None = None
    first_wave_at: datetime | None = None
    height: Height | None = None
    height_at: datetime | None = None
    missing: bool = False
    rising: bool = False
    important: bool = False
    warning_signalled: bool = False
    first_wave_missing: bool = added(False)
    height_missing: bool = added(False)
    # The Northwest Pacific advisory gives them.
    latitude: float | None = added(None)
    longitude: float | None = added(None)
    # Before 2013 only.
    first_wave_height: Height | None = added(None)

    @property
    def what_is_missing(self) -> Missing | None:
        if self.height_missing:
            return Missing.BOTH if self.first_wave_missing else Missing.HEIGHT
        return Missing.FIRST_WAVE if self.first_wave_missing else None

    @property
    def only_missing(self) -> bool:
        """The gauge failed before it observed anything."""
        return self.missing and not (self.first_wave or self.first_wave_at or self.height)


@frozen
class Earthquake(Serializable):
    id: str
    origin_time: datetime | None = None
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    over_m8: bool = False
    source: str | None = None
    datum: str | None = None
    # The country or coast, where `name` is a wide region such as 中米.
    detailed_name: str | None = added(None)
    # From a landmark, such as 牡鹿半島の東南東１３０ｋｍ付近.
    bearing: str | None = added(None)
    magnitude_type: str | None = added(None)
    # When it first reached a seismometer, where that is not the origin time.
    detected_at: datetime | None = added(None)


@frozen
class Estimate(Serializable):
    """The wave on a coast, as JMA estimates it from offshore gauges."""

    code: str
    name: str
    arrival: Arrival | None = None
    arrival_until: datetime | None = None
    height: Height | None = None
    height_at: datetime | None = None
    important: bool = False


@frozen
class Tide(Serializable):
    """High tide and the forecast arrival at a station."""

    code: str
    name: str
    zone: str
    high_tide_at: datetime | None = None
    arrival: Arrival | None = None


@frozen
class Comment(Serializable):
    """What the newest bulletin of one kind says in words."""

    kind: str
    codes: tuple[str, ...] = ()
    text: str = ""
    free_text: str = ""


@frozen
class Point(Serializable):
    """A forecast point of the Northwest Pacific advisory."""

    block: str
    name: str
    latitude: float
    longitude: float
    arrival_time: datetime | None = None
    height: Height | None = None
    cancelled: bool = False
    # A class such as 3-5 m is `height` 5 and this 3.
    height_from_metres: float | None = None


@frozen
class Headline(Serializable):
    """What the newest bulletin of one kind leads with, and when it was sent.

    A retraction has a `kind` of its own, such as `warning_retraction`, until that kind is issued again.
    """

    kind: str
    sent_at: datetime
    text: str = ""
    # Why a retraction was sent.
    reason: str = ""
    reported_at: datetime | None = None
    target_at: datetime | None = None
    target_is_rough: bool = False


@frozen
class EarlierLevel:
    """A zone as it last was at a level above its present one. It matters if `until` is still to come."""

    key: str
    code: str
    level: Level
    until: datetime
    height: Height | None = None
    important: bool = False
    arrival: Arrival | None = None
