"""An event's state and the national view, for people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from attrs import evolve

from tracker.application import Application
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Estimate, Point, Station, Tide
from tracker.domain.model.state import EventState, NationalState, ZoneState
from tracker.domain.model.values import Level, tallest
from tracker.domain.rules.coasts import rows_on
from tracker.places.lookup import EVERY_COAST, Coast
from tracker.queries.overview import Nation
from tracker.wording import salience
from tracker.wording.changes import (
    estimated_arrival,
    expected_height,
    heights_may_be_higher,
    point_height,
    station_flags,
    zone_flags,
)
from tracker.wording.doubts import cautions, gauge_cautions, peak_cautions
from tracker.wording.jma_words import Rank, Statement, key_statements, statements
from tracker.wording.places import without_a_level
from tracker.wording.status import (
    as_of,
    coming_expiry,
    event_label,
    headline,
    headline_for_a_coast,
    level_heading,
    stale_heading,
)


def show_state(
    out: Terminal, state: EventState, coast: Coast, gaps: Sequence[Gap] = (), *, detailed: bool
) -> None:
    """`detailed` adds every station, the tides and all JMA's words."""
    t = out.on(state.as_of)
    _heading(out, state, coast, gaps, detailed=detailed)
    _unlisted(out, state, coast)
    worth_a_row = [zone for zone in state.zones if detailed or salience.is_notable_zone(zone)]
    _show_zones(out, worth_a_row, state.stations)
    for (level, peak), zones in _alike(zone for zone in state.zones if zone not in worth_a_row).items():
        out.say()
        names = t.join([t.zone(zone.code, zone.name) for zone in zones])
        out.labelled((level_heading(level, peak, t), level), names, is_list=True)
    _show_points(out, state.points, detailed=detailed)
    _show_stations(out, state.stations if detailed else salience.notable_stations(state), detailed=detailed)
    _show_estimates(out, state.estimates)
    if detailed:
        _show_tides(out, state.tides)
    _statements(out, statements(state) if detailed else key_statements(state))


def show_closing_state(out: Terminal, state: EventState, coast: Coast, gaps: Sequence[Gap]) -> None:
    """Zones are grouped, so that the end of a replay fits a screen."""
    t = out.on(state.as_of)
    _heading(out, state, coast, gaps, detailed=False)
    _unlisted(out, state, coast)
    if groups := _alike(state.zones):
        out.say()
        out.table(
            [t("Now"), t("Peak"), t("Zones"), t("Highest observed")],
            [
                [
                    (t.term("level", level), level),
                    t.term("level", peak),
                    t.join([t.zone(zone.code, zone.name) for zone in zones], 1),
                    _observed(out, zones, state.stations),
                ]
                for (level, peak), zones in groups.items()
            ],
            whole=(0, 1, 3),
        )
    _show_points(out, state.points, detailed=False)
    _show_stations(out, salience.notable_stations(state), detailed=False)


def show_nation(out: Terminal, nation: Nation, coast: Coast) -> None:
    """Stale events come last, each under its own name and date."""
    t, current = out.on(nation.clock), nation.current()
    title = headline(current, t, has_stale=bool(nation.stale()))
    out.labelled((t("Japan"), "title"), (title, salience.headline_tone(current.level)))
    _age_and_cautions(out, current)
    zones = rows_on(coast, current.zones)
    _show_zones(out, zones, nation.stations())
    if events := sorted({event for each in zones for event in each.events}):
        out.say()
        out.say(t("Events: {events}", events=t.join(events)))
    for code in sorted(set(coast.zones) - {each.code for each in zones}):
        out.say()
        out.say(t("{zone}: no current bulletin that we hold gives it a level.", zone=t.zone(code)))
    for state in nation.under_investigation():
        out.say()
        out.title(state.event, state.mode, t.join([t.earthquake(quake) for quake in state.earthquakes]))
        _statements(out, key_statements(state)[:1])
    for state in nation.stale():
        if standing := [z for z in rows_on(coast, state.zones) if salience.stands(z.level)]:
            out.say()
            out.say((stale_heading(state, t), "alert"), gutter="!! ")
            _show_zones(out, standing, state.stations)


def show_what_stands(out: Terminal, app: Application, *, with_stale: bool) -> None:
    """Shows the national view and any running drill; nothing if all is quiet."""
    nation = app.nation(at=None, known_at=None)
    nation = evolve(nation, source_doubts=())  # the caller is about to end its own
    current = nation.current()
    if salience.stands(current.level) or current.doubts or (with_stale and nation.stale()):
        out.say()
        show_nation(out, nation, EVERY_COAST)
    for event in app.events():
        if salience.is_running_drill(event):
            out.say(event_label(event, out.t))


def show_station_list(out: Terminal, state: EventState, chosen: Sequence[Station]) -> None:
    t = out.on(state.as_of)
    counts = t.plural(
        "{chosen} of {count} station, {time}",
        "{chosen} of {count} stations, {time}",
        len(state.stations),
        chosen=len(chosen),
        time=t.moment(state.as_of),
    )
    out.title(state.event, state.mode, counts)
    _cautions(out, gauge_cautions(state, t))
    _show_stations(out, chosen, detailed=False)
    if not state.stations:
        out.say(t("No gauge there has reported in the bulletins held. That does not mean that no wave came."))


def _unlisted(out: Terminal, state: EventState, coast: Coast) -> None:
    told_of = {zone.code for zone in state.zones} | {
        zone.code for doubt in state.doubts for zone in doubt.zones
    }
    if codes := sorted(set(coast.zones) - told_of):
        out.say()
    for code in codes:
        out.say(without_a_level(code, out.t))


def _alike(zones: Iterable[ZoneState]) -> dict[tuple[Level, Level], list[ZoneState]]:
    """By level and peak, the most severe first."""
    groups = defaultdict(list)
    for zone in salience.by_severity(zones):
        groups[zone.level, zone.known_peak].append(zone)
    return groups


def _heading(out: Terminal, state: EventState, coast: Coast, gaps: Sequence[Gap], *, detailed: bool) -> None:
    t = out.t
    words = headline_for_a_coast(state, t) if coast else headline(state, t)
    out.title(state.event, state.mode, (words, salience.headline_tone(state.level)))
    _age_and_cautions(out, state)
    if expiry := coming_expiry(state, t):
        out.say(expiry)
    for quake in state.earthquakes:
        words = t.earthquake_in_full(quake) if detailed else t.earthquake(quake)
        out.say(t("Earthquake: {earthquake}", earthquake=words))
    if state.related:
        out.say(t("Same earthquake: {events}", events=t.join(state.related)))
    _cautions(out, peak_cautions(state, gaps, t))


def _age_and_cautions(out: Terminal, state: EventState | NationalState) -> None:
    out.say(as_of(state, out.t))
    _cautions(out, cautions(state, out.t))


def _cautions(out: Terminal, said: Iterable[str]) -> None:
    for caution in said:
        out.say((caution, "alert"), gutter="!! ")


def _statements(out: Terminal, chosen: Iterable[Statement]) -> None:
    for statement in chosen:
        out.say()
        out.say((statement.source(out.t), "title"))
        for said in statement.said:
            out.say(said.in_full(out.t), gutter=("!! ", "alert") if said.rank is Rank.ORDER else "   ")


def _show_zones(out: Terminal, shown: Sequence[ZoneState], gauges: Sequence[Station]) -> None:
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
        (t("Observed"), [_observed(out, [zone], gauges) for zone in rows]),
        whole=(t("Level"), t("Peak")),
    )


def _observed(out: Terminal, zones: Sequence[ZoneState], gauges: Sequence[Station]) -> Cell:
    """The highest observed, never without the flags that qualify it."""
    height = tallest(zone.highest_observed for zone in zones)
    flags = zone_flags(zones, gauges)
    words = [out.t.height(height)] if height else []
    words += [out.t.say(flag.short) for flag in flags]
    return " ".join(words) or "-", flags[0].tone if flags else ""


def _show_stations(out: Terminal, rows: Sequence[Station], *, detailed: bool) -> None:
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


def _show_estimates(out: Terminal, rows: Sequence[Estimate]) -> None:
    t = out.t
    _table(
        out,
        (t("Estimated from offshore"), [t.zone(each.code, each.name) for each in rows]),
        (t("Height"), [expected_height(each.height, each.important, t) for each in rows]),
        (t("At"), [t.clock(each.height_at) for each in rows]),
        (t("Arrival"), [estimated_arrival(each, t) for each in rows]),
    )


def _show_tides(out: Terminal, rows: Sequence[Tide]) -> None:
    t = out.t
    _table(
        out,
        (t("Station"), [t.station(tide.name) for tide in rows]),
        (t("High tide"), [t.clock(tide.high_tide_at) for tide in rows]),
        (t("Arrival"), [t.arrival(tide.arrival) for tide in rows]),
    )


def _show_points(out: Terminal, rows: Sequence[Point], *, detailed: bool) -> None:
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
