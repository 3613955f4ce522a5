"""What a built bulletin is made of."""

from datetime import datetime

from attrs import field, frozen
from attrs.converters import optional

from tracker.common.errors import TrackerError
from tracker.places.lookup import find_zone

# An aware datetime, or a time as the command line takes it.
Time = datetime | str


def _zone_code(given: str) -> str:
    """A zone's name, or any code in digits: a test may need one that JMA does not have."""
    if not isinstance(given, str):
        raise TrackerError(
            f'a zone is its code or its name as text, such as "210" or "岩手県", and not {given!r}'
        )
    return given if given.isascii() and given.isdigit() else find_zone(given, ())


@frozen
class Tide:
    code: str
    name: str
    high_tide_at: Time
    arrival_at: Time | None = None


@frozen
class Zone:
    """A zone's forecast. `level` may also be a two-digit category code, known or not."""

    code: str = field(converter=_zone_code)
    level: str
    height: float | None = None
    qualifier: str | None = None
    arrival: str | None = field(default=None, kw_only=True)
    arrival_at: Time | None = field(default=None, kw_only=True)
    last_level: str | None = field(default=None, kw_only=True)
    important: bool = field(default=False, kw_only=True)
    revised: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)
    tides: tuple[Tide, ...] = field(default=(), kw_only=True)


@frozen
class Station:
    """A gauge's observation. Unless `zone` says otherwise, it is in the zone that its code begins with."""

    code: str
    name: str
    height: float | None = None
    qualifier: str | None = None
    height_at: Time | None = field(default=None, kw_only=True)
    first_wave: str | None = field(default=None, kw_only=True)
    first_wave_at: Time | None = field(default=None, kw_only=True)
    missing: bool = field(default=False, kw_only=True)
    rising: bool = field(default=False, kw_only=True)
    important: bool = field(default=False, kw_only=True)
    revised: bool = field(default=False, kw_only=True)
    zone: str | None = field(default=None, kw_only=True, converter=optional(_zone_code))


@frozen
class Estimate:
    """The wave in a zone, as estimated from offshore."""

    code: str = field(converter=_zone_code)
    height: float | None = None
    qualifier: str | None = None
    arrival_at: Time | None = field(default=None, kw_only=True)
    important: bool = field(default=False, kw_only=True)


@frozen
class Quake:
    origin_time: Time
    name: str
    latitude: float
    longitude: float
    depth_km: float | None = 10
    magnitude: float | None = None
    over_m8: bool = field(default=False, kw_only=True)
    source: str | None = field(default=None, kw_only=True)
    # JMA's code for the epicentre's name.
    code: str = field(default="999", kw_only=True)
