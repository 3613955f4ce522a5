"""The parts of a built bulletin, and the functions that write them as XML."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import TypedDict, TypeVar, Unpack

from attrs import field, frozen
from attrs.converters import optional
from lxml import etree
from lxml.builder import ElementMaker
from lxml.etree import _Element as Element

from tracker.common.errors import TrackerError
from tracker.common.times import JST, iso, parse_time, utc
from tracker.domain.model.products import PRODUCTS
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import full_width
from tracker.places.gazetteer import japanese_name
from tracker.places.lookup import find_zone

# An aware datetime, or a time as the command line takes it.
Time = datetime | str
T = TypeVar("T")

_JMA = "http://xml.kishou.go.jp/jmaxml1/"
_NAMESPACES = {None: f"{_JMA}body/seismology1/", "jmx_eb": f"{_JMA}elementBasis1/"}
_BODY = ElementMaker(namespace=_NAMESPACES[None], nsmap=_NAMESPACES)
_BASIS = ElementMaker(namespace=_NAMESPACES["jmx_eb"], nsmap=_NAMESPACES)
_REPORT = ElementMaker(namespace=_JMA, nsmap={None: _JMA})
_HEAD = ElementMaker(namespace=f"{_JMA}informationBasis1/", nsmap={None: f"{_JMA}informationBasis1/"})

_TITLES = {product.code: product.title for product in PRODUCTS}
_PRODUCTS = {"warning": "VTSE41", "information": "VTSE51", "offshore": "VTSE52", "earthquake": "VXSE53"}
_BEFORE_2013 = {"warning": "VTSE40", "information": "VTSE50"}
_HEADLINE = "これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA."
_CATEGORIES = {
    "major_warning": ("大津波警報", "52"),
    "warning": ("津波警報", "51"),
    "advisory": ("津波注意報", "62"),
    "forecast": ("津波予報（若干の海面変動）", "71"),
    "none": ("津波なし", "00"),
}
_LIFTINGS = {
    "major_warning": ("警報解除", "50"),
    "warning": ("警報解除", "50"),
    "advisory": ("津波注意報解除", "60"),
}
_ARRIVALS = {
    "imminent": "ただちに津波来襲と予測",
    "arriving": "津波到達中と推測",
    "confirmed": "第１波の到達を確認",
}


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


class Header(TypedDict, total=False):
    """What every bulletin takes."""

    event_id: str  # several are separated by spaces
    mode: str
    serial: int
    quakes: Sequence[Quake]  # one for each id, in their order
    comments: Sequence[str]  # JMA's codes, such as "0150"
    text: str
    correction: bool
    before_2013: bool


def warning(
    sent_at: Time, zones: Sequence[Zone], *, expires_at: Time | None = None, **header: Unpack[Header]
) -> bytes:
    """A VTSE41: the level, height and arrival of each zone."""
    return _bulletin("warning", sent_at, header, [_section("Forecast", zones)], expires_at=expires_at)


def information(
    sent_at: Time, zones: Sequence[Zone] = (), stations: Sequence[Station] = (), **header: Unpack[Header]
) -> bytes:
    """A VTSE51: the same zones again, their tides, and coastal observations."""
    by_zone = groupby(sorted(stations, key=_zone_of), _zone_of)
    items = [_node("Item", _area(zone), *map(_gauge, own)) for zone, own in by_zone]
    sections = [_node("Observation", *items) if items else None, _section("Forecast", zones)]
    return _bulletin("information", sent_at, header, sections)


def offshore(
    sent_at: Time, stations: Sequence[Station], estimates: Sequence[Estimate] = (), **header: Unpack[Header]
) -> bytes:
    """A VTSE52: offshore observations, and the coastal estimates from them."""
    observation = _node("Observation", _node("Item", _area(""), *map(_gauge, stations)))
    estimation = _node("Estimation", *map(_estimation_item, estimates)) if estimates else None
    return _bulletin("offshore", sent_at, header, [observation, estimation])


def earthquake(sent_at: Time, **header: Unpack[Header]) -> bytes:
    """A VXSE53: a hypocentre and its comments."""
    return _bulletin("earthquake", sent_at, header, [])


def retraction(sent_at: Time, kind: str = "warning", **header: Unpack[Header]) -> bytes:
    """A 取消 of one kind: warning, information, offshore or earthquake."""
    return _bulletin(kind, sent_at, {"text": "先の電文を取り消します。", **header}, [], action="retracted")


def _zone_of(station: Station) -> str:
    return station.zone or station.code[:3]


def _section(tag: str, zones: Sequence[Zone]) -> Element | None:
    return _node(tag, *map(_forecast_item, zones)) if zones else None


def _bulletin(
    kind: str,
    sent_at: Time,
    header: Header,
    sections: Sequence[Element | None],
    *,
    expires_at: Time | None = None,
    action: str | None = None,
) -> bytes:
    if unknown := header.keys() - Header.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    title = _TITLES[_choose(_BEFORE_2013 if header.get("before_2013") else _PRODUCTS, kind)]
    reported_at = _stamp(_moment(sent_at).replace(second=0)) or ""
    control = _REPORT.Control(
        _REPORT.Title(title),
        _REPORT.DateTime(iso(_moment(sent_at))),
        _REPORT.Status(_word_for(words.MODES, header.get("mode", "actual"))),
        _REPORT.EditorialOffice("tsunami-tracker"),
        _REPORT.PublishingOffice("tsunami-tracker"),
    )
    head = _HEAD.Head(
        _HEAD.Title(title.removesuffix("a")),
        _HEAD.ReportDateTime(reported_at),
        _HEAD.TargetDateTime(reported_at),
        *([_HEAD.ValidDateTime(_stamp(expires_at) or "")] if expires_at else []),
        _HEAD.EventID(header.get("event_id", "20000101000000")),
        _HEAD.InfoType(
            _word_for(words.ACTIONS, action or ("corrected" if header.get("correction") else "issued"))
        ),
        _HEAD.Serial(str(header.get("serial", ""))),
        _HEAD.InfoKind(title.removesuffix("a")),
        _HEAD.InfoKindVersion("1.0_0" if header.get("before_2013") else "1.0_1"),
        _HEAD.Headline(_HEAD.Text(_HEADLINE)),
    )
    codes = " ".join(header.get("comments", ()))
    comment_tag = "ForecastComment" if kind == "earthquake" else "WarningComment"
    body = _node(
        "Body",
        _node("Tsunami", *sections) if sections else None,
        *map(_hypocentre, header.get("quakes", ())),
        _leaf("Text", header.get("text")),
        _node("Comments", _BODY(comment_tag, _BODY.Text(), _BODY.Code(codes), codeType="固定付加文"))
        if codes
        else None,
    )
    return etree.tostring(
        _REPORT.Report(control, head, body), xml_declaration=True, encoding="UTF-8", pretty_print=True
    )


def _moment(time: Time) -> datetime:
    return parse_time(time) if isinstance(time, str) else utc(time)


def _stamp(time: Time | None) -> str | None:
    return None if time is None else _moment(time).astimezone(JST).isoformat(timespec="seconds")


def _node(tag: str, *children: Element | None) -> Element:
    return _BODY(tag, *(child for child in children if child is not None))


def _leaf(tag: str, text: str | None) -> Element | None:
    return _BODY(tag, text) if text else None


def _choose(choices: Mapping[str, T], given: str) -> T:
    if given not in choices:
        raise TrackerError(f"{given!r} is not one of {', '.join(choices)}")
    return choices[given]


def _word_for(vocabulary: Mapping[str, object], meaning: str) -> str:
    return _choose({str(meant): word for word, meant in reversed(list(vocabulary.items())) if meant}, meaning)


def _area(code: str, name: str | None = None) -> Element:
    return _node("Area", _BODY.Name(name or japanese_name(code)), _BODY.Code(code))


def _forecast_item(zone: Zone) -> Element:
    lifting = _LIFTINGS.get(zone.last_level or "") if zone.level == "none" else None
    last = _kind("LastKind", zone.last_level) if zone.last_level else None
    revise = "更新" if zone.revised else None
    arrival = zone.arrival and zone.arrival != "expected" and _choose(_ARRIVALS, zone.arrival)
    first = [_leaf("ArrivalTime", _stamp(zone.arrival_at)), _leaf("Condition", arrival or None)]
    maximum = _maximum(zone)
    return _node(
        "Item",
        _area(zone.code, zone.name),
        _node("Category", _kind("Kind", zone.level, lifting), last),
        _node("FirstHeight", *first, _leaf("Revise", revise)) if zone.arrival_at or arrival else None,
        _node("MaxHeight", *maximum, _leaf("Revise", revise)) if maximum else None,
        *map(_tide, zone.tides),
    )


def _tide(tide: Tide) -> Element:
    high_tide = _leaf("HighTideDateTime", _stamp(tide.high_tide_at))
    first = _node("FirstHeight", _leaf("ArrivalTime", _stamp(tide.arrival_at)))
    return _node("Station", _BODY.Name(tide.name), _BODY.Code(tide.code), high_tide, first)


def _kind(tag: str, level: str, instead: tuple[str, str] | None = None) -> Element:
    name, code = instead or (("不明", level) if level.isdigit() else _choose(_CATEGORIES, level))
    return _node(tag, _BODY.Name(name), _BODY.Code(code))


def _gauge(station: Station) -> Element:
    unclear = station.first_wave == "unclear"
    nothing_seen = not (station.first_wave or station.first_wave_at)
    direction = (
        _word_for(words.DIRECTIONS, station.first_wave) if station.first_wave and not unclear else None
    )
    condition = words.MISSING if station.missing and nothing_seen else None
    if unclear:
        condition = full_width(words.UNCLEAR)
    first = _node(
        "FirstHeight",
        _leaf("ArrivalTime", _stamp(station.first_wave_at)),
        _leaf("Condition", condition),
        _leaf("Initial", direction),
    )
    maximum = _maximum(station)
    time = _leaf("DateTime", _stamp(station.height_at))
    revise = _leaf("Revise", "更新" if station.revised else None)
    highest = _node("MaxHeight", time, *maximum, revise) if maximum else None
    return _node("Station", _BODY.Name(station.name), _BODY.Code(station.code), first, highest)


def _estimation_item(estimate: Estimate) -> Element:
    maximum = _maximum(estimate)
    return _node(
        "Item",
        _area(estimate.code),
        _node("FirstHeight", _leaf("ArrivalTime", _stamp(estimate.arrival_at))),
        _node("MaxHeight", *maximum) if maximum else None,
    )


def _maximum(wave: Zone | Station | Estimate) -> list[Element]:
    """The children of MaxHeight that say how high."""
    metres, qualifier = wave.height, wave.qualifier
    conditions = [words.IMPORTANT] if wave.important else []
    type_, rising = "津波の高さ", False
    if isinstance(wave, Station):
        type_, rising = "これまでの最大波の高さ", wave.rising
        conditions += [words.MISSING] if wave.missing else []
    height = None
    if metres is not None:
        described = full_width(f"{metres:g}m") + (_word_for(words.BOUNDS, qualifier) if qualifier else "")
        height = _BASIS.TsunamiHeight(f"{metres:g}", type=type_, unit="m", description=described)
        if rising:
            height.set("condition", words.RISING)
    elif rising:
        raise TrackerError("a station can be rising only with a height in metres")
    elif qualifier in words.WITHHELD.values():
        conditions = [_word_for(words.WITHHELD, qualifier or ""), *conditions]
    elif qualifier:
        described = _word_for(words.QUALITIES, qualifier)
        height = _BASIS.TsunamiHeight(
            "NaN", type=type_, unit="m", condition=words.NOT_KNOWN, description=described
        )
    return [
        element for element in (_leaf("Condition", "\u3000".join(conditions)), height) if element is not None
    ]


def _hypocentre(quake: Quake) -> Element:
    depth = "" if quake.depth_km is None else f"{-round(quake.depth_km * 1000):+}"
    position = _BASIS.Coordinate(f"{quake.latitude:+05.1f}{quake.longitude:+06.1f}{depth}/")
    if quake.magnitude is None:
        described = full_width(words.OVER_M8 if quake.over_m8 else words.MAGNITUDE_NOT_KNOWN)
        magnitude = _BASIS.Magnitude("NaN", type="Mj", condition=words.NOT_KNOWN, description=described)
    else:
        value = f"{quake.magnitude:.1f}"
        magnitude = _BASIS.Magnitude(value, type="Mj", description=full_width(f"M{value}"))
    place = _node("Area", _BODY.Name(quake.name), _BODY.Code(quake.code, type="震央地名"), position)
    return _node(
        "Earthquake",
        *(_leaf(tag, _stamp(quake.origin_time)) for tag in ("OriginTime", "ArrivalTime")),
        _node("Hypocenter", place, _leaf("Source", full_width(quake.source or ""))),
        magnitude,
    )
