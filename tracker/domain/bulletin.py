"""One model for what a bulletin says, whatever its wire format."""

from datetime import datetime
from enum import StrEnum, auto

from attrs import frozen

from tracker.domain.comment_codes import WARNINGS_IN_FORCE
from tracker.domain.entities import Comment, Earthquake, Estimate, Headline, Point, Station, Tide
from tracker.domain.plain import Plain
from tracker.domain.values import Arrival, Height, Level, Mode, Potential, highest


class Format(StrEnum):
    XML_BEFORE_2013 = auto()
    XML = auto()
    CODE = auto()
    NWPTA = auto()


class Kind(StrEnum):
    WARNING = auto()
    INFORMATION = auto()
    OFFSHORE = auto()
    EARTHQUAKE = auto()
    NWPTA = auto()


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
    # JMA's official time of issue, and the time that the contents refer to. Both are to the minute.
    reported_at: datetime | None = None
    target_at: datetime | None = None
    target_is_rough: bool = False


def headline_of(bulletin: Bulletin, kind: str, reason: str = "") -> Headline:
    times = bulletin.reported_at, bulletin.target_at, bulletin.target_is_rough
    return Headline(kind, bulletin.sent_at, bulletin.headline, reason, *times)


# Bulletins of one second are ordered by these, in turn.
_KINDS_IN_ORDER = (Kind.WARNING, Kind.INFORMATION, Kind.OFFSHORE, Kind.EARTHQUAKE)
_FORMATS_IN_ORDER = (Format.XML_BEFORE_2013, Format.XML, Format.CODE)
# The retraction comes first, so that it never withdraws a reissue of its own second.
_ACTIONS_IN_ORDER = (Action.RETRACTED, Action.ISSUED, Action.CORRECTED)


def send_slot(bulletin: Bulletin) -> tuple[datetime, int, int, int]:
    """A bulletin's place in history, as far as it tells. Two in one slot are tied."""
    if bulletin.advice:
        return bulletin.sent_at, bulletin.serial or 0, bulletin.advice.part, 0
    return (
        bulletin.sent_at,
        _KINDS_IN_ORDER.index(bulletin.kind),
        _FORMATS_IN_ORDER.index(bulletin.format),
        _ACTIONS_IN_ORDER.index(bulletin.action),
    )


def send_order(bulletin: Bulletin) -> tuple[tuple[datetime, int, int, int], str]:
    """The one order of history. It ends in the content digest, so arrival never breaks a tie."""
    return send_slot(bulletin), bulletin.id


def series(bulletin: Bulletin) -> str:
    """The kind that a retraction or a comment belongs to. Earthquake bulletins are four kinds."""
    return bulletin.product if bulletin.kind is Kind.EARTHQUAKE else bulletin.kind.value


def scope(bulletin: Bulletin) -> frozenset[str]:
    """The earthquakes that a bulletin speaks for. The text formats name none, and speak for the event."""
    return frozenset(bulletin.event_ids if has_jma_ids(bulletin) else (bulletin.format,))


def has_jma_ids(bulletin: Bulletin) -> bool:
    return bulletin.format in (Format.XML, Format.XML_BEFORE_2013)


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
