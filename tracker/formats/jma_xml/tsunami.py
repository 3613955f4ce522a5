"""Reads the Tsunami element: the forecast per zone, the observations and the estimates."""

from collections.abc import Iterator
from functools import lru_cache

from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError
from tracker.domain.model.bulletin import Observation, ZoneForecast
from tracker.domain.model.entities import Estimate, Station, Tide
from tracker.domain.model.values import Level
from tracker.formats.categories import LEVELS
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import Reader, code_of, instant, name_of
from tracker.formats.jma_xml.waves import NO_FIRST, NO_MAXIMUM, read_first, read_maximum
from tracker.places.forecast_zones import ZONES, japanese_name

# Each information bulletin repeats the last one's tide table, and sharing its rows makes comparing them free.
_same_tide = lru_cache(256)(Tide)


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
                first = read_first(read, child, words.ARRIVAL_WORDS)
            elif tag == "MaxHeight":
                maximum = read_maximum(read, child, words.FORECAST_WORDS)
            else:
                read.note_element(child)
        name = name or japanese_name(code)
        zones.append(
            ZoneForecast(
                code=code,
                name=name,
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
                first = read_first(read, child, words.ARRIVAL_WORDS)
            elif tag == "MaxHeight":
                maximum = read_maximum(read, child, words.MAXIMUM_WORDS)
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
    if kind is not None and len(kind) == 2 and (level := LEVELS.get(kind[1].text or "")):
        return level
    code = "" if kind is None else code_of(_code_and_name(read, kind)[0])
    if code not in LEVELS:
        read.note("Kind/Code", code)
    return LEVELS.get(code, Level.UNKNOWN)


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
            first = read_first(read, child, words.ARRIVAL_WORDS)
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
            first = read_first(read, child, words.FIRST_WAVE_WORDS)
        elif tag == "MaxHeight":
            maximum = read_maximum(read, child, words.MAXIMUM_WORDS)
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
