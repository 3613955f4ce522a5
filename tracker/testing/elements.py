"""Writes the parts of a bulletin's body as XML."""

from collections.abc import Mapping
from datetime import datetime
from typing import TypeVar

from lxml.builder import ElementMaker
from lxml.etree import _Element as Element

from tracker.common.errors import TrackerError
from tracker.common.times import JST, parse_time, utc
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import full_width
from tracker.places.forecast_zones import japanese_name
from tracker.testing.parts import Estimate, Quake, Station, Time, Zone

T = TypeVar("T")

JMA = "http://xml.kishou.go.jp/jmaxml1/"
_NAMESPACES = {None: f"{JMA}body/seismology1/", "jmx_eb": f"{JMA}elementBasis1/"}
BODY = ElementMaker(namespace=_NAMESPACES[None], nsmap=_NAMESPACES)
_BASIS = ElementMaker(namespace=_NAMESPACES["jmx_eb"], nsmap=_NAMESPACES)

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


def moment(time: Time) -> datetime:
    return parse_time(time) if isinstance(time, str) else utc(time)


def stamp(time: Time | None) -> str | None:
    return None if time is None else moment(time).astimezone(JST).isoformat(timespec="seconds")


def node(tag: str, *children: Element | None) -> Element:
    return BODY(tag, *(child for child in children if child is not None))


def leaf(tag: str, text: str | None) -> Element | None:
    return BODY(tag, text) if text else None


def choose(choices: Mapping[str, T], given: str) -> T:
    if given not in choices:
        raise TrackerError(f"{given!r} is not one of {', '.join(choices)}")
    return choices[given]


def word_for(vocabulary: Mapping[str, object], meaning: str) -> str:
    return choose({str(meant): word for word, meant in reversed(list(vocabulary.items())) if meant}, meaning)


def area(code: str, name: str | None = None) -> Element:
    return node("Area", BODY.Name(name or japanese_name(code)), BODY.Code(code))


def forecast_item(zone: Zone) -> Element:
    lifting = _LIFTINGS.get(zone.last_level or "") if zone.level == "none" else None
    last = _kind("LastKind", zone.last_level) if zone.last_level else None
    revise = "更新" if zone.revised else None
    arrival = zone.arrival and zone.arrival != "expected" and choose(_ARRIVALS, zone.arrival)
    first = [leaf("ArrivalTime", stamp(zone.arrival_at)), leaf("Condition", arrival or None)]
    maximum = _maximum(zone.height, zone.qualifier, "津波の高さ", _conditions(important=zone.important))
    return node(
        "Item",
        area(zone.code, zone.name),
        node("Category", _kind("Kind", zone.level, lifting), last),
        node("FirstHeight", *first, leaf("Revise", revise)) if zone.arrival_at or arrival else None,
        node("MaxHeight", *maximum, leaf("Revise", revise)) if maximum else None,
        *(
            node(
                "Station",
                *(
                    BODY.Name(tide.name),
                    BODY.Code(tide.code),
                    leaf("HighTideDateTime", stamp(tide.high_tide_at)),
                ),
                node("FirstHeight", leaf("ArrivalTime", stamp(tide.arrival_at))),
            )
            for tide in zone.tides
        ),
    )


def _kind(tag: str, level: str, instead: tuple[str, str] | None = None) -> Element:
    name, code = instead or (("不明", level) if level.isdigit() else choose(_CATEGORIES, level))
    return node(tag, BODY.Name(name), BODY.Code(code))


def gauge(station: Station) -> Element:
    unclear = station.first_wave == "unclear"
    nothing_seen = not (station.first_wave or station.first_wave_at)
    direction = word_for(words.DIRECTIONS, station.first_wave) if station.first_wave and not unclear else None
    condition = words.MISSING if station.missing and nothing_seen else None
    if unclear:
        condition = full_width(words.UNCLEAR)
    first = node(
        "FirstHeight",
        leaf("ArrivalTime", stamp(station.first_wave_at)),
        leaf(
            "Condition",
            condition,
        ),
        leaf("Initial", direction),
    )
    conditions = _conditions(important=station.important, missing=station.missing)
    maximum = _maximum(
        station.height, station.qualifier, "これまでの最大波の高さ", conditions, station.rising
    )
    time, revise = (
        leaf("DateTime", stamp(station.height_at)),
        leaf("Revise", "更新" if station.revised else None),
    )
    return node(
        "Station",
        *(BODY.Name(station.name), BODY.Code(station.code), first),
        node("MaxHeight", time, *maximum, revise) if maximum else None,
    )


def estimation_item(estimate: Estimate) -> Element:
    maximum = _maximum(
        estimate.height, estimate.qualifier, "津波の高さ", _conditions(important=estimate.important)
    )
    return node(
        "Item",
        area(estimate.code),
        node("FirstHeight", leaf("ArrivalTime", stamp(estimate.arrival_at))),
        node("MaxHeight", *maximum) if maximum else None,
    )


def _conditions(*, important: bool, missing: bool = False) -> list[str]:
    return [word for word, holds in ((words.IMPORTANT, important), (words.MISSING, missing)) if holds]


def _maximum(
    metres: float | None, qualifier: str | None, type_: str, conditions: list[str], rising: bool = False
) -> list[Element]:
    height = None
    if metres is not None:
        described = full_width(f"{metres:g}m") + (word_for(words.BOUNDS, qualifier) if qualifier else "")
        height = _BASIS.TsunamiHeight(f"{metres:g}", type=type_, unit="m", description=described)
        if rising:
            height.set("condition", words.RISING)
    elif rising:
        raise TrackerError("a station can be rising only with a height in metres")
    elif qualifier in words.WITHHELD.values():
        conditions = [word_for(words.WITHHELD, qualifier or ""), *conditions]
    elif qualifier:
        described = word_for(words.QUALITIES, qualifier)
        height = _BASIS.TsunamiHeight(
            "NaN", type=type_, unit="m", condition=words.NOT_KNOWN, description=described
        )
    return [
        element for element in (leaf("Condition", "\u3000".join(conditions)), height) if element is not None
    ]


def hypocentre(quake: Quake) -> Element:
    depth = "" if quake.depth_km is None else f"{-round(quake.depth_km * 1000):+}"
    position = _BASIS.Coordinate(f"{quake.latitude:+05.1f}{quake.longitude:+06.1f}{depth}/")
    if quake.magnitude is None:
        described = full_width(words.OVER_M8 if quake.over_m8 else words.MAGNITUDE_NOT_KNOWN)
        magnitude = _BASIS.Magnitude("NaN", type="Mj", condition=words.NOT_KNOWN, description=described)
    else:
        value = f"{quake.magnitude:.1f}"
        magnitude = _BASIS.Magnitude(value, type="Mj", description=full_width(f"M{value}"))
    place = node("Area", BODY.Name(quake.name), BODY.Code(quake.code, type="震央地名"), position)
    return node(
        "Earthquake",
        *(leaf(tag, stamp(quake.origin_time)) for tag in ("OriginTime", "ArrivalTime")),
        node("Hypocenter", place, leaf("Source", full_width(quake.source or ""))),
        magnitude,
    )
