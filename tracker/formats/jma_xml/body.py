"""Reads the Tsunami and Earthquake elements of a telegram's body.

FirstHeight and MaxHeight are most of a telegram, so each is walked once for its raw texts. What those mean
is then looked up: a bulletin says the same thing for dozens of zones.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError
from tracker.domain.model.bulletin import Mark, Observation, ZoneForecast
from tracker.domain.model.entities import Earthquake, Estimate, Station, Tide
from tracker.domain.model.values import Arrival, ArrivalState, Direction, Height, Level, Qualifier
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import (
    HEIGHT,
    Reader,
    code_of,
    full_width,
    instant,
    name_of,
    number,
    text_of,
    word_of,
)
from tracker.formats.text import STRAY_MARK
from tracker.places.gazetteer import ZONES, japanese_name

# Each information bulletin repeats the last one's tide table, and sharing its rows makes comparing them free.
_same_tide = lru_cache(256)(Tide)

# TsunamiHeight's text, then its attributes' names and values.
RawHeight = tuple[str, *tuple[tuple[str, str], ...]]

_REMEMBERED = 256

_EARTHQUAKE = frozenset({"OriginTime", "ArrivalTime", "Hypocenter", "Magnitude"})
_HYPOCENTRE = frozenset({"Area", "Source"})
_AREA = frozenset(
    {"Name", "Code", "Coordinate", "DetailedName", "DetailedCode"}
    | {"NameFromMark", "MarkCode", "Direction", "Distance"}
)
_ISO_6709 = re.compile(r"([-+]\d{1,2}(?:\.\d+)?)([-+]\d{1,3}(?:\.\d+)?)([-+]\d{1,7}(?:\.\d+)?)?/?")


class First(NamedTuple):
    arrival: Arrival | None = None
    time: datetime | None = None
    direction: Direction | None = None
    missing: bool = False
    mark: Mark | None = None
    # Before 2013 only: a first wave had a height, and an estimate a range of times.
    height: Height | None = None
    until: datetime | None = None


class Maximum(NamedTuple):
    height: Height | None = None
    time: datetime | None = None
    important: bool = False
    missing: bool = False
    rising: bool = False
    mark: Mark | None = None


NO_FIRST, NO_MAXIMUM = First(), Maximum()


def read_forecast(read: Reader, section: Element) -> tuple[tuple[ZoneForecast, ...], tuple[Tide, ...]]:
    zones: list[ZoneForecast] = []
    tides: list[Tide] = []
    for item, code, name, rest in _items(read, section):
        if not code:
            # Leaving the zone out would read as an all clear for it.
            raise BulletinError("a forecast zone has no code (line {line})", line=item.sourceline)
        _enter_zone(read, code)
        level, last_level, first, maximum = None, None, NO_FIRST, NO_MAXIMUM
        for child in rest:
            tag = child.tag
            if tag == "Station":
                tides.append(_tide(read, child, code))
            elif tag == "Category" and level is None:
                level, last_level = _category(read, child)
            elif tag == "FirstHeight":
                first = _read_first(read, child, words.ARRIVAL_WORDS)
            elif tag == "MaxHeight":
                maximum = _read_maximum(read, child, words.FORECAST_WORDS)
            else:
                read.note_element(child)
        zones.append(
            ZoneForecast(
                code=code,
                name=name or japanese_name(code),
                level=level or _level(read, None),
                last_level=last_level,
                height=maximum.height,
                important=maximum.important,
                arrival=first.arrival,
                height_mark=maximum.mark,
                arrival_mark=first.mark,
            )
        )
    return tuple(zones), tuple(tides)


def read_observations(read: Reader, section: Element, *, offshore: bool) -> tuple[Observation, ...]:
    observations = []
    for _, code, name, rest in _items(read, section):
        at_sea = offshore or code == words.OFFSHORE_PSEUDO_ZONE
        if code and not at_sea:
            _enter_zone(read, code)
        for child in rest:
            if child.tag == "Station":
                observations.append(_observation(read, child, name if read.zone else None, at_sea))
            else:
                read.note_element(child)
    return tuple(observations)


def read_estimates(read: Reader, section: Element) -> tuple[Estimate, ...]:
    estimates = []
    for _, code, name, rest in _items(read, section):
        first, maximum = NO_FIRST, NO_MAXIMUM
        for child in rest:
            tag = child.tag
            if tag == "FirstHeight":
                first = _read_first(read, child, words.ARRIVAL_WORDS)
            elif tag == "MaxHeight":
                maximum = _read_maximum(read, child, words.MAXIMUM_WORDS)
            else:
                read.note_element(child)
        estimates.append(
            Estimate(
                code=code or name,
                name=name,
                arrival=first.arrival,
                arrival_until=first.until,
                height=maximum.height,
                height_at=maximum.time,
                important=maximum.important,
            )
        )
    return tuple(estimates)


def _items(read: Reader, section: Element) -> Iterator[tuple[Element, str, str, list[Element]]]:
    """Each Item, its area's code and name, and its other children."""
    for item in section[:]:
        tag = item.tag
        if tag == "Item":
            children = item[:]
            area = children[0] if children and children[0].tag == "Area" else item.find("Area")
            if area is None:
                yield item, "", "", children
            else:
                children.remove(area)
                code, name = _code_and_name(read, area)
                yield item, code_of(code), name_of(name), children
            read.zone = None
        elif tag != "CodeDefine":
            read.note_element(item)


def _code_and_name(read: Reader, element: Element) -> tuple[str | None, str | None]:
    code = name = None
    for child in element[:]:
        tag = child.tag
        if tag == "Name":
            name = child.text
        elif tag == "Code" and code is None:
            code = child.text
        else:
            read.note_element(child)
    return code, name


def _enter_zone(read: Reader, code: str) -> None:
    read.zone = code
    if code not in ZONES:
        read.note("Area/Code", code)


def _category(read: Reader, element: Element) -> tuple[Level | None, Level | None]:
    level = last_level = None
    for child in element[:]:
        tag = child.tag
        if tag == "Kind" and level is None:
            level = _level(read, child)
        elif tag == "LastKind":
            last_level = _level(read, child)
        else:
            read.note_element(child)
    return level, last_level


def _level(read: Reader, kind: Element | None) -> Level:
    """By its code, which follows a name that does not count."""
    if kind is not None and len(kind) == 2 and (level := words.LEVELS.get(kind[1].text or "")):
        return level
    code = "" if kind is None else code_of(_code_and_name(read, kind)[0])
    if code not in words.LEVELS:
        read.note("Kind/Code", code)
    return words.LEVELS.get(code, Level.UNKNOWN)


def _tide(read: Reader, element: Element, zone: str) -> Tide:
    name, high_tide_at, first = "", None, NO_FIRST
    for child in element[:]:
        tag = child.tag
        if tag == "Name":
            name = name_of(child.text)
        elif tag == "Code":
            read.station = code_of(child.text)
        elif tag == "HighTideDateTime":
            high_tide_at = instant(child.text) or read.time(tag, child.text)
        elif tag == "FirstHeight":
            first = _read_first(read, child, words.ARRIVAL_WORDS)
        else:
            read.note_element(child)
    return _same_tide(_leave_station(read, name), name, zone, high_tide_at, first.arrival)


def _observation(read: Reader, element: Element, zone_name: str | None, offshore: bool) -> Observation:
    name, sensor, first, maximum = "", None, NO_FIRST, NO_MAXIMUM
    for child in element[:]:
        tag = child.tag
        if tag == "Name":
            name = name_of(child.text)
        elif tag == "Code":
            read.station = code_of(child.text)
        elif tag == "FirstHeight":
            first = _read_first(read, child, words.FIRST_WAVE_WORDS)
        elif tag == "MaxHeight":
            maximum = _read_maximum(read, child, words.MAXIMUM_WORDS)
        elif tag == "Sensor":
            sensor = read.word(tag, child.text, words.SENSORS) or name_of(child.text) or None
        else:
            read.note_element(child)
    station = Station(
        code=_leave_station(read, name),
        name=name,
        zone=read.zone,
        offshore=offshore,
        sensor=sensor,
        first_wave=first.direction,
        first_wave_at=first.time,
        height=maximum.height,
        height_at=maximum.time,
        missing=first.missing or maximum.missing,
        rising=maximum.rising,
        important=maximum.important,
        first_wave_missing=first.missing,
        height_missing=maximum.missing,
        first_wave_height=first.height,
    )
    return Observation(station, zone_name, first.height, first.mark, maximum.mark)


def _leave_station(read: Reader, name: str) -> str:
    """The code of the station that was just read. One without a code goes by its name."""
    code, read.station = read.station, None
    if not code:
        read.note("Station", f"{name} without <Code>")
    return code or name


def _read_first(read: Reader, element: Element, known: frozenset[str]) -> First:
    time = condition = initial = revise = until = height = None
    for child in element[:]:
        name = child.tag
        if name == "ArrivalTime" or name == "ArrivalTimeFrom":
            time = child.text
        elif name == "Condition":
            condition = f"{condition or ''} {child.text or ''}"
        elif name == "Revise":
            revise = child.text
        elif name == "Initial":
            initial = child.text
        elif name == HEIGHT:
            height = (child.text or "", *child.items())
        elif name == "ArrivalTimeTo":
            until = child.text
        else:
            read.note_element(child)
    first, noted = _first(known, time, condition, initial, revise, until, height)
    if noted:
        read.take_over(noted)
    return first


def _read_maximum(read: Reader, element: Element, known: frozenset[str]) -> Maximum:
    time = condition = revise = height = None
    for child in element[:]:
        name = child.tag
        if name == HEIGHT and height is None:
            height = (child.text or "", *child.items())
        elif name == "Revise":
            revise = child.text
        elif name == "DateTime":
            time = child.text
        elif name == "Condition":
            condition = f"{condition or ''} {child.text or ''}"
        else:
            read.note_element(child)
    maximum, noted = _maximum(known, time, condition, revise, height)
    if noted:
        read.take_over(noted)
    return maximum


@lru_cache(_REMEMBERED)
def _first(
    known: frozenset[str],
    time: str | None,
    condition: str | None,
    initial: str | None,
    revise: str | None,
    until: str | None,
    height: RawHeight | None,
) -> tuple[First, Reader | None]:
    read = Reader()
    moment, said = read.time("ArrivalTime", time), read.condition(condition, known)
    state = next((words.ARRIVALS[word] for word in sorted(said) if word in words.ARRIVALS), None)
    direction = read.word("Initial", initial, words.DIRECTIONS)
    first = First(
        arrival=Arrival(state or ArrivalState.EXPECTED, moment) if state or moment else None,
        time=moment,
        direction=Direction.UNCLEAR if words.UNCLEAR in said else direction,
        missing=words.MISSING in said,
        mark=read.word("Revise", revise, words.MARKS),
        height=_height(read, height) if height else None,
        until=read.time("ArrivalTimeTo", until),
    )
    return first, read if read.unknowns or height else None


@lru_cache(_REMEMBERED)
def _maximum(
    known: frozenset[str], time: str | None, condition: str | None, revise: str | None, raw: RawHeight | None
) -> tuple[Maximum, Reader | None]:
    read = Reader()
    said, height = read.condition(condition, known), _height(read, raw) if raw else None
    if height is None or height.metres is None:
        height = next((Height(None, meant) for word, meant in words.WITHHELD.items() if word in said), height)
    maximum = Maximum(
        height=height,
        time=read.time("DateTime", time),
        important=words.IMPORTANT in said,
        missing=words.MISSING in said,
        rising=raw is not None and words.RISING in word_of(dict(raw[1:]).get("condition", "")),
        mark=read.word("Revise", revise, words.MARKS),
    )
    return maximum, read if read.unknowns or raw else None


def _height(read: Reader, raw: RawHeight) -> Height:
    """Only `description` tells 10 m from over 10 m, and 巨大 from 高い from unstated."""
    value, attributes = word_of(raw[0]), {"unit": "m", **dict(raw[1:])}
    description, unit, condition = (
        attributes.get(name, "").strip() for name in ("description", "unit", "condition")
    )
    metres, said = number(value), word_of(description)
    read.attributes.append(said + condition)
    if word_of(condition) not in ("", words.RISING, words.NOT_KNOWN):
        read.note("TsunamiHeight/@condition", condition)
    if word_of(unit) != "m" or (metres is None and value not in ("NaN", "")):
        read.note("TsunamiHeight", f"{value} {unit}")
        return Height(None, words.QUALITIES.get(said, Qualifier.UNSTATED))
    if metres is None:
        if said not in words.QUALITIES:
            read.note("TsunamiHeight", description)
        return Height(None, words.QUALITIES.get(said, Qualifier.UNSTATED))
    bound = re.sub(r"^[\d.]+m", "", said)
    if bound not in words.BOUNDS:
        read.note("TsunamiHeight", description)
    return Height(metres, words.BOUNDS.get(bound))


def read_earthquake(read: Reader, element: Element, earthquake_id: str) -> Earthquake:
    parts = read.parts(element, _EARTHQUAKE)
    hypocentre = read.parts(parts.get("Hypocenter"), _HYPOCENTRE)
    # A second Coordinate gives the same place in degrees and minutes.
    area = read.parts(hypocentre.get("Area"), _AREA, repeated={"Coordinate"})
    latitude, longitude, depth_km = _position(read, area.get("Coordinate"))
    magnitude, over_m8 = _magnitude(read, parts.get("Magnitude"))
    source = text_of(hypocentre.get("Source"))
    datum = word_of(area["Coordinate"].get("datum", "")) if "Coordinate" in area else ""
    scale = word_of(parts["Magnitude"].get("type", "")) if "Magnitude" in parts else ""
    if STRAY_MARK.search(scale):
        read.note("Magnitude/@type", scale)
    if datum and datum not in words.DATUMS:
        read.note("Coordinate/@datum", datum)
    origin_time = read.time("OriginTime", text_of(parts.get("OriginTime")))
    detected_at = read.time("ArrivalTime", text_of(parts.get("ArrivalTime")))
    return Earthquake(
        id=earthquake_id,
        origin_time=origin_time,
        name=name_of(text_of(area.get("Name"))) or None,
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        magnitude=magnitude,
        over_m8=over_m8,
        source=read.word("Source", source, words.SOURCES) or word_of(source) or None,
        datum=words.DATUMS.get(datum, datum) or None,
        detailed_name=text_of(area.get("DetailedName")) or None,
        bearing=full_width(word_of(text_of(area.get("NameFromMark")))) or None,
        magnitude_type=scale or None,
        detected_at=detected_at if detected_at != origin_time else None,
    )


def _position(read: Reader, coordinate: Element | None) -> tuple[float | None, float | None, float | None]:
    text = word_of(text_of(coordinate))
    match = _ISO_6709.fullmatch(text)
    if not match or abs(float(match[1])) > 90 or abs(float(match[2])) > 180:
        if text.strip("/"):
            read.note("Coordinate", text)
        return None, None, None
    # Subtracting from zero keeps a very shallow earthquake from being -0.0 km deep.
    return float(match[1]), float(match[2]), 0 - float(match[3]) / 1000 if match[3] else None


def _magnitude(read: Reader, element: Element | None) -> tuple[float | None, bool]:
    if element is None:
        return None, False
    magnitude, said = number(text_of(element)), word_of(element.get("description", ""))
    read.attributes.append(said)
    if magnitude is None and said not in (words.OVER_M8, words.MAGNITUDE_NOT_KNOWN, ""):
        read.note("Magnitude", element.get("description", ""))
    return magnitude, magnitude is None and said == words.OVER_M8
