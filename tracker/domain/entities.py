"""The things that an event's state is made of."""

from datetime import datetime

from attrs import frozen

from tracker.domain.plain import Plain
from tracker.domain.values import Arrival, Direction, Height, Level

NANKAI_TROUGH_EXTRA = "0150"
WARNINGS_IN_FORCE = "0211"


@frozen
class Zone:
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
class Station(Plain):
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

    @property
    def only_missing(self) -> bool:
        """The gauge failed before it observed anything."""
        return self.missing and not (self.first_wave or self.first_wave_at or self.height)


@frozen
class Earthquake(Plain):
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


@frozen
class Estimate(Plain):
    """The wave on a coast, as JMA estimates it from offshore gauges."""

    code: str
    name: str
    arrival: Arrival | None = None
    arrival_until: datetime | None = None
    height: Height | None = None
    height_at: datetime | None = None
    important: bool = False


@frozen
class Tide(Plain):
    """High tide and the forecast arrival at a station."""

    code: str
    name: str
    zone: str
    high_tide_at: datetime | None = None
    arrival: Arrival | None = None


@frozen
class Comment(Plain):
    """What the newest bulletin of one kind says in words."""

    kind: str
    codes: tuple[str, ...] = ()
    text: str = ""
    free_text: str = ""


@frozen
class Point(Plain):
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
