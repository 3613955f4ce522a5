"""The tables of a state: zones, stations, estimates, tides and points."""

from collections.abc import Sequence

from tracker.cli.terminal import Cell, Terminal
from tracker.domain.entities import Estimate, Point, Station, Tide
from tracker.domain.state import ZoneState
from tracker.domain.values import tallest
from tracker.wording import salience
from tracker.wording.change_phrases import estimated_arrival, point_height
from tracker.wording.flags import expected_height, heights_may_be_higher, station_flags, zone_flags


def zones(out: Terminal, shown: Sequence[ZoneState], gauges: Sequence[Station]) -> None:
    t, rows = out.t, salience.by_severity(shown)
    _table(
        out,
        (t("Zone"), [t.zone(zone.code, zone.name) for zone in rows]),
        (t("Level"), [(t.term("level", zone.level), zone.level) for zone in rows]),
        (
            t("Peak"),
            [t.term("level", zone.known_peak) if zone.known_peak is not zone.level else "" for zone in rows],
        ),
        (t("Expected"), [expected_height(zone.height, zone.important, t) for zone in rows]),
        (t("Arrival"), [t.arrival(zone.arrival) for zone in rows]),
        (t("Observed"), [observed(out, [zone], gauges) for zone in rows]),
        whole=(t("Level"), t("Peak")),
    )


def observed(out: Terminal, zones: Sequence[ZoneState], gauges: Sequence[Station]) -> Cell:
    """The highest observed, never without the flags that qualify it."""
    height = tallest(zone.highest_observed for zone in zones)
    flags = zone_flags(zones, gauges)
    words = [out.t.height(height)] if height else []
    words += [out.t.say(flag.short) for flag in flags]
    return " ".join(words) or "-", flags[0].tone if flags else ""


def stations(out: Terminal, rows: Sequence[Station], *, detailed: bool) -> None:
    t = out.t
    height = t.in_context("observed", "Height")
    _table(
        out,
        (t("Code"), [station.code if station.code != station.name else "" for station in rows]),
        (t("Station"), [t.station(station.name) for station in rows]),
        (t("First wave"), [t.first_wave(s.first_wave, s.first_wave_at, s.first_wave_height) for s in rows]),
        (height, [t.height(station.height) for station in rows]),
        (t("At"), [t.clock(station.height_at) for station in rows]),
        (t("Status"), [_status(out, station, detailed=detailed) for station in rows]),
        (
            t("Position"),
            [_position(out, station) if detailed or not station.zone else "" for station in rows],
        ),
        whole=(t("Code"), height, t("At")),
    )
    if heights_may_be_higher(rows):
        out.say()
        out.say(t("欠測: the gauge has failed. Its height is the last good one; the wave may be higher."))


def _status(out: Terminal, station: Station, *, detailed: bool) -> Cell:
    t = out.t
    flags = station_flags(station)
    words = [t.say(flag.explained) for flag in flags]
    if station.offshore:
        words.append(t("offshore"))
    if detailed and station.sensor:
        words.append(station.sensor)
    return t.join(words), flags[0].tone if flags else ""


def _position(out: Terminal, place: Station | Point) -> str:
    if place.latitude is None or place.longitude is None:
        return ""
    return out.t.position(place.latitude, place.longitude)


def estimates(out: Terminal, rows: Sequence[Estimate]) -> None:
    t = out.t
    _table(
        out,
        (t("Estimated from offshore"), [t.zone(each.code, each.name) for each in rows]),
        (t("Height"), [expected_height(each.height, each.important, t) for each in rows]),
        (t("At"), [t.clock(each.height_at) for each in rows]),
        (t("Arrival"), [estimated_arrival(each, t) for each in rows]),
    )


def tides(out: Terminal, rows: Sequence[Tide]) -> None:
    t = out.t
    _table(
        out,
        (t("Station"), [t.station(tide.name) for tide in rows]),
        (t("High tide"), [t.clock(tide.high_tide_at) for tide in rows]),
        (t("Arrival"), [t.arrival(tide.arrival) for tide in rows]),
    )


def points(out: Terminal, rows: Sequence[Point], *, detailed: bool) -> None:
    t = out.t
    above = [None, *(point.block for point in rows)]
    _table(
        out,
        (
            t("Coast"),
            [point.block if point.block != block else "" for point, block in zip(rows, above, strict=False)],
        ),
        (t("Point"), [point.name for point in rows]),
        (t("Arrival JST"), [t.day_and_clock(point.arrival_time) for point in rows]),
        (t("Height"), [point_height(point, t) for point in rows]),
        (t("Position"), [_position(out, point) if detailed else "" for point in rows]),
        whole=(t("Point"), t("Arrival JST"), t("Height")),
    )


def _table(out: Terminal, *columns: tuple[str, Sequence[Cell]], whole: Sequence[str] = ()) -> None:
    """A column with nothing in it is left out, which makes room for the others."""
    filled = [(heading, cells) for heading, cells in columns if any(map(_has_words, cells))]
    if filled:
        out.say()
        headings = [heading for heading, _ in filled]
        rows = zip(*(cells for _, cells in filled), strict=True)
        out.table(headings, rows, whole=[number for number, each in enumerate(headings) if each in whole])


def _has_words(cell: Cell) -> bool:
    return (cell if isinstance(cell, str) else cell[0]) not in ("", "-")
