"""One model for what a bulletin says, whatever its wire format."""

from datetime import datetime
from enum import StrEnum, auto

from attrs import frozen

from tracker.domain.entities import Comment, Earthquake, Estimate, Point, Station, Tide
from tracker.domain.plain import Plain
from tracker.domain.values import Arrival, Height, Level, Mode, Potential


class Format(StrEnum):
    """In the order that counts within one second."""

    XML_BEFORE_2013 = auto()
    XML = auto()
    CODE = auto()
    NWPTA = auto()


class Kind(StrEnum):
    """In the order that counts within one second."""

    WARNING = auto()
    INFORMATION = auto()
    OFFSHORE = auto()
    EARTHQUAKE = auto()
    NWPTA = auto()


class Action(StrEnum):
    """In the order that counts within one second."""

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


_POSITION = {member: n for enum in (Format, Kind, Action) for n, member in enumerate(enum)}


@frozen
class Bulletin(Plain):
    """`forecast` and `observations` are None where the bulletin has no such section."""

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


def send_order(bulletin: Bulletin) -> tuple[datetime, int, int, int, str]:
    """The one order of history. It ends in the content digest, so arrival never breaks a tie."""
    if bulletin.advice:
        return bulletin.sent_at, bulletin.serial or 0, bulletin.advice.part, 0, bulletin.id
    kind, format_, action = _POSITION[bulletin.kind], _POSITION[bulletin.format], _POSITION[bulletin.action]
    return bulletin.sent_at, kind, format_, action, bulletin.id


def series(bulletin: Bulletin) -> str:
    """The kind that a retraction or a comment belongs to. Earthquake bulletins are four kinds."""
    return bulletin.product if bulletin.kind is Kind.EARTHQUAKE else bulletin.kind.value


def scope(bulletin: Bulletin) -> frozenset[str]:
    """The earthquakes that a bulletin speaks for. The text formats name none, and speak for the event."""
    return frozenset(bulletin.event_ids if has_jma_ids(bulletin) else (bulletin.format,))


def has_jma_ids(bulletin: Bulletin) -> bool:
    return bulletin.format in (Format.XML, Format.XML_BEFORE_2013)
