"""Reads the Tsunami element: the forecast per zone, the observations and the estimates."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from tracker.domain.bulletin import Mark, Observation, ZoneForecast
from tracker.domain.errors import BulletinError
from tracker.domain.rows import Estimate, Station, Tide
from tracker.domain.values import Arrival, ArrivalState, Direction, Height, Level
from tracker.domain.zones import ZONES
from tracker.formats.categories import LEVELS
from tracker.formats.digest import fold_width
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import LOCAL, Parts, Reader, name_of, text_of

_NAME_AND_CODE = frozenset({"Name", "Code"})
_CATEGORY = frozenset({"Kind", "LastKind"})
_STATIONS = frozenset({"Station"})
_OBSERVATION_ITEM = frozenset({"Area"})
_ESTIMATION_ITEM = _OBSERVATION_ITEM | {"FirstHeight", "MaxHeight"}
_FORECAST_ITEM = _ESTIMATION_ITEM | {"Category"}
_TIDE_STATION = _NAME_AND_CODE | {"HighTideDateTime", "FirstHeight"}
_GAUGE = _NAME_AND_CODE | {"Sensor", "FirstHeight", "MaxHeight"}
_ARRIVAL = frozenset({"ArrivalTime", "Condition", "Revise"})
_ESTIMATED_ARRIVAL = _ARRIVAL | {"ArrivalTimeFrom", "ArrivalTimeTo"}
_FIRST_WAVE = _ARRIVAL | {"Initial", "TsunamiHeight"}
_FORECAST_HEIGHT = frozenset({"Condition", "TsunamiHeight", "Revise"})
_MAXIMUM = _FORECAST_HEIGHT | {"DateTime"}


def read_forecast(read: Reader, section: Element) -> tuple[tuple[ZoneForecast, ...], tuple[Tide, ...]]:
    zones: list[ZoneForecast] = []
    tides: list[Tide] = []
    for item in _items(read, section):
        parts = read.parts(item, _FORECAST_ITEM, _STATIONS)
        code, name = _area(read, parts)
        if not code:
            # Leaving the zone out would read as an all clear for it.
            raise BulletinError(f"a forecast zone has no code (line {item.sourceline})")
        _enter_zone(read, code)
        category = read.parts(parts.get("Category"), _CATEGORY)
        arrival, arrival_mark = _arrival(read, parts.get("FirstHeight"))
        maximum = read.parts(parts.get("MaxHeight"), _FORECAST_HEIGHT)
        zones.append(
            ZoneForecast(
                code,
                name or (ZONES[code].japanese if code in ZONES else code),
                _level(read, category.get("Kind")),
                _level(read, category["LastKind"]) if "LastKind" in category else None,
                read.height(maximum["TsunamiHeight"]) if "TsunamiHeight" in maximum else None,
                words.IMPORTANT in read.condition(maximum.get("Condition"), words.FORECAST_WORDS),
                arrival,
                read.word(maximum.get("Revise"), words.MARKS),
                arrival_mark,
            )
        )
        for station in _stations(read, item, _TIDE_STATION):
            high_tide_at = read.time(station.get("HighTideDateTime"))
            arrival, _ = _arrival(read, station.get("FirstHeight"))
            tides.append(Tide(read.station or "", name_of(station.get("Name")), code, high_tide_at, arrival))
    return tuple(zones), tuple(tides)


def read_observations(read: Reader, section: Element, *, offshore: bool) -> tuple[Observation, ...]:
    observations: list[Observation] = []
    for item in _items(read, section):
        code, name = _area(read, read.parts(item, _OBSERVATION_ITEM, _STATIONS))
        at_sea = offshore or code == words.OFFSHORE_PSEUDO_ZONE
        if code and not at_sea:
            _enter_zone(read, code)
        zone_name = name if read.zone else None
        observations += [_observation(read, s, zone_name, at_sea) for s in _stations(read, item, _GAUGE)]
    return tuple(observations)


def read_estimates(read: Reader, section: Element) -> tuple[Estimate, ...]:
    estimates = []
    for item in _items(read, section):
        parts = read.parts(item, _ESTIMATION_ITEM)
        code, name = _area(read, parts)
        first = read.parts(parts.get("FirstHeight"), _ESTIMATED_ARRIVAL)
        maximum = read.parts(parts.get("MaxHeight"), _MAXIMUM)
        condition = read.condition(maximum.get("Condition"), words.MAXIMUM_WORDS)
        estimates.append(
            Estimate(
                code or name,
                name,
                _arrival_at(
                    read, first.get("ArrivalTime", first.get("ArrivalTimeFrom")), first.get("Condition")
                ),
                read.time(first.get("ArrivalTimeTo")),
                _maximum(read, maximum, condition),
                read.time(maximum.get("DateTime")),
                words.IMPORTANT in condition,
            )
        )
    return tuple(estimates)


def _items(read: Reader, section: Element) -> Iterator[Element]:
    for child in section:
        name = LOCAL[child.tag]
        if name == "Item":
            yield child
            read.zone = read.station = None
        elif name != "CodeDefine":
            read.note_element(child)


def _stations(read: Reader, item: Element, known: frozenset[str]) -> Iterator[Parts]:
    for element in item:
        if LOCAL[element.tag] == "Station":
            read.station = None
            station = read.parts(element, known)
            read.station = fold_width(text_of(station.get("Code")))
            if not read.station:
                read.station = name_of(station.get("Name"))
                read.note("Station", "no <Code>")
            yield station


def _area(read: Reader, item: Parts) -> tuple[str, str]:
    area = read.parts(item.get("Area"), _NAME_AND_CODE)
    return fold_width(text_of(area.get("Code"))), name_of(area.get("Name"))


def _enter_zone(read: Reader, code: str) -> None:
    read.zone = code
    if code not in ZONES:
        read.note("Area/Code", code)


def _level(read: Reader, kind: Element | None) -> Level:
    code = fold_width(text_of(read.parts(kind, _NAME_AND_CODE).get("Code")))
    if code not in LEVELS:
        read.note("Kind/Code", code)
    return LEVELS.get(code, Level.UNKNOWN)


def _arrival(read: Reader, element: Element | None) -> tuple[Arrival | None, Mark | None]:
    if element is None:
        return None, None
    parts = read.parts(element, _ARRIVAL)
    arrival = _arrival_at(read, parts.get("ArrivalTime"), parts.get("Condition"))
    return arrival, read.word(parts.get("Revise"), words.MARKS)


def _arrival_at(read: Reader, time: Element | None, condition: Element | None) -> Arrival | None:
    moment = read.time(time)
    if condition is not None and (said := read.condition(condition, words.ARRIVAL_WORDS)):
        return Arrival(words.ARRIVALS[min(said)], moment)
    return Arrival(ArrivalState.EXPECTED, moment) if moment else None


def _observation(read: Reader, gauge: Parts, zone_name: str | None, offshore: bool) -> Observation:
    first = read.parts(gauge.get("FirstHeight"), _FIRST_WAVE)
    maximum = read.parts(gauge.get("MaxHeight"), _MAXIMUM)
    on_first = read.condition(first.get("Condition"), words.FIRST_WAVE_WORDS)
    on_maximum = read.condition(maximum.get("Condition"), words.MAXIMUM_WORDS)
    direction = read.word(first.get("Initial"), words.DIRECTIONS)
    measured, sensor = maximum.get("TsunamiHeight"), gauge.get("Sensor")
    station = Station(
        code=read.station or "",
        name=name_of(gauge.get("Name")),
        zone=read.zone,
        offshore=offshore,
        sensor=read.word(sensor, words.SENSORS) or name_of(sensor) or None,
        first_wave=Direction.UNCLEAR if words.UNCLEAR in on_first else direction,
        first_wave_at=read.time(first.get("ArrivalTime")),
        height=_maximum(read, maximum, on_maximum),
        height_at=read.time(maximum.get("DateTime")),
        missing=words.MISSING in on_first or words.MISSING in on_maximum,
        rising=measured is not None and words.RISING in measured.get("condition", ""),
        important=words.IMPORTANT in on_maximum,
    )
    return Observation(
        station,
        zone_name,
        read.height(first["TsunamiHeight"]) if "TsunamiHeight" in first else None,
        read.word(first.get("Revise"), words.MARKS),
        read.word(maximum.get("Revise"), words.MARKS),
    )


def _maximum(read: Reader, maximum: Parts, condition: frozenset[str]) -> Height | None:
    height = read.height(maximum["TsunamiHeight"]) if "TsunamiHeight" in maximum else None
    if height and height.metres is not None:
        return height
    return next((Height(None, meant) for word, meant in words.WITHHELD.items() if word in condition), height)
