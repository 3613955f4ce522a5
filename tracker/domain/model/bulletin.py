"""One model for what a bulletin says, whatever its wire format."""

from datetime import datetime
from enum import StrEnum, auto

from attrs import frozen

from tracker.common.serializing import Serializable
from tracker.domain.model.entities import Comment, Earthquake, Estimate, Headline, Point, Station, Tide
from tracker.domain.model.products import Format, Kind, series_of
from tracker.domain.model.values import Arrival, Height, Level, Mode, Potential, highest

# The codes of JMA's fixed comments that bear on the state.
NANKAI_TROUGH_EXTRA = "0150"
WARNINGS_IN_FORCE = "0211"
# A tsunami is possible, or is being looked into.
LEAVE_IT_OPEN = frozenset({"0216", "0221", "0222", "0223", "0224", "0225", "0226", "0228", "0229"})
# There is nothing for Japan to fear.
CLOSE_IT = frozenset({"0212", "0213", "0214", "0215", "0230"})
ABOUT_A_TSUNAMI = LEAVE_IT_OPEN | CLOSE_IT | {WARNINGS_IN_FORCE, "0227"}


class Action(StrEnum):
    ISSUED = auto()
    CORRECTED = auto()
    RETRACTED = auto()


class Coverage(StrEnum):
    """What a bulletin's list of zones speaks for."""

    ALL = auto()  # a snapshot: a zone that is left out has nothing
    PART = auto()  # some coasts only: it adds and raises, and never clears
    DETAILS = auto()  # heights and arrivals, and no levels


class Mark(StrEnum):
    """JMA's own claim about what is new. It is audited, never trusted."""

    ADDED = auto()
    REVISED = auto()
    CANCELLED = auto()


@frozen
class ZoneForecast:
    """One zone as one bulletin lists it."""

    code: str
    name: str
    level: Level
    last_level: Level | None = None
    height: Height | None = None
    important: bool = False
    arrival: Arrival | None = None
    height_mark: Mark | None = None
    arrival_mark: Mark | None = None


@frozen
class Observation:
    station: Station
    zone_name: str | None = None
    first_wave_height: Height | None = None
    first_wave_mark: Mark | None = None
    height_mark: Mark | None = None


@frozen
class PointForecast:
    point: Point
    mark: Mark | None = None


@frozen
class NwptaContent:
    """What only a Northwest Pacific advisory says."""

    potential: Potential | None = None
    points: tuple[PointForecast, ...] = ()
    hypocentre_mark: Mark | None = None
    part: int = 1
    parts: int = 1


@frozen
class Unknown:
    """A word, code or element that the reader does not know."""

    place: str
    value: str
    zone: str | None = None
    station: str | None = None


@frozen
class Bulletin(Serializable):
    """What one bulletin says. `forecast` and `observations` are None where it has no such section."""

    id: str
    format: Format
    kind: Kind
    product: str
    mode: Mode
    action: Action
    sent_at: datetime
    event_ids: tuple[str, ...]
    title: str = ""
    headline: str = ""
    office: str = ""
    serial: int | None = None
    expires_at: datetime | None = None
    earthquakes: tuple[Earthquake, ...] = ()
    forecast: tuple[ZoneForecast, ...] | None = None
    coverage: Coverage = Coverage.ALL
    observations: tuple[Observation, ...] | None = None
    estimates: tuple[Estimate, ...] = ()
    tides: tuple[Tide, ...] = ()
    comment: Comment | None = None
    advice: NwptaContent | None = None
    unknowns: tuple[Unknown, ...] = ()
    # JMA's official time of issue, and the time that the contents refer to. Both are to the minute.
    reported_at: datetime | None = None
    target_at: datetime | None = None
    target_is_rough: bool = False


def headline_of(bulletin: Bulletin, kind: str, reason: str = "") -> Headline:
    times = bulletin.reported_at, bulletin.target_at, bulletin.target_is_rough
    return Headline(kind, bulletin.sent_at, bulletin.headline, reason, *times)


def series(bulletin: Bulletin) -> str:
    return series_of(bulletin.kind, bulletin.product)


def scope(bulletin: Bulletin) -> frozenset[str]:
    """The earthquake ids that a bulletin is about. One in a text format has none, and is about its event."""
    return frozenset(bulletin.event_ids if bulletin.format.traits.is_xml else (bulletin.format,))


def says_warnings_in_force(bulletin: Bulletin) -> bool:
    """An earthquake bulletin that points to tsunami warnings, which we may lack."""
    codes = bulletin.comment.codes if bulletin.comment else ()
    return bulletin.kind is Kind.EARTHQUAKE and WARNINGS_IN_FORCE in codes


def is_only_a_forecast(bulletin: Bulletin) -> bool:
    """A bulletin of the warning kind that neither gives nor ends anything above a forecast."""
    if bulletin.kind is not Kind.WARNING:
        return False
    zones = bulletin.forecast or ()
    return (
        highest(level for zone in zones for level in (zone.level, zone.last_level) if level) is Level.FORECAST
    )
