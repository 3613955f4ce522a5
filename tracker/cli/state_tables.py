"""An event's state, the national view and the stations, for people."""

from collections import defaultdict
from collections.abc import Sequence

from tracker.cli.terminal import Cell, Terminal
from tracker.domain.entities import Station
from tracker.domain.national import NationalState
from tracker.domain.state import EventState, ZoneState
from tracker.domain.values import Level, tallest
from tracker.wording import salience
from tracker.wording.cautions import cautions
from tracker.wording.change_phrases import point_height
from tracker.wording.flags import heights_may_be_higher, station_flags, zone_flags
from tracker.wording.status import as_of, coming_expiry, headline, level_heading


def show_state(out: Terminal, state: EventState, *, detailed: bool) -> None:
    """`detailed` adds every station, the tides and JMA's comments."""
    t = out.t
    _heading(out, state)
    worth_a_row = [zone for zone in state.zones if detailed or salience.is_notable_zone(zone)]
    _zone_table(out, worth_a_row)
    rest = [zone for zone in state.zones if zone not in worth_a_row]
    for level in reversed(Level):
        if names := [t.zone(zone.code, zone.name) for zone in rest if zone.level is level]:
            out.say()
            out.labelled((level_heading(level, t), level), t.join(names), is_list=True)
    _points(out, state)
    _stations(out, state.stations if detailed else salience.notable_stations(state))
    if state.estimates:
        out.say()
        words = [f"{t.zone(e.code, e.name)} {t.height(e.height)}" for e in state.estimates]
        out.labelled((t("Estimated from offshore"), "title"), t.join(words))
    if detailed:
        _tides_and_comments(out, state)


def show_closing_state(out: Terminal, state: EventState) -> None:
    """Zones are grouped, so that the end of a replay fits a screen."""
    t = out.t
    _heading(out, state)
    groups = defaultdict(list)
    for zone in salience.by_severity(state.zones):
        groups[zone.level, zone.peak_level].append(zone)
    if groups:
        out.say()
        out.table(
            [t("Now"), t("Peak"), t("Zones"), t("Highest observed")],
            [
                [
                    (t.term("level", level), level),
                    t.term("level", peak),
                    t.join([t.zone(zone.code, zone.name) for zone in zones], 1),
                    _observed(out, zones),
                ]
                for (level, peak), zones in groups.items()
            ],
            whole=(0, 1, 3),
        )
    _points(out, state)
    _stations(out, salience.notable_stations(state))


def show_nation(out: Terminal, nation: NationalState) -> None:
    t = out.t
    out.labelled((t("Japan"), "title"), (headline(nation, t), salience.headline_tone(nation.level)))
    _age_and_cautions(out, nation)
    _zone_table(out, nation.zones)
    if events := sorted({event for zone in nation.zones for event in zone.events}):
        out.say()
        out.say(t("Events: {events}", events=t.join(events)))


def show_station_list(out: Terminal, state: EventState, chosen: Sequence[Station]) -> None:
    t = out.t
    out.title(
        state.event,
        state.mode,
        t.plural(
            "{chosen} of {count} stations, {time}",
            "{chosen} of {count} stations, {time}",
            len(state.stations),
            chosen=len(chosen),
            time=t.moment(state.as_of),
        ),
    )
    _stations(out, chosen)
    if heights_may_be_higher(chosen):
        out.say()
        out.say(t("欠測: the gauge has failed. Its height is the last good one; the wave may be higher."))


def _stations(out: Terminal, stations: Sequence[Station]) -> None:
    t = out.t
    if not stations:
        return
    out.say()
    out.table(
        [
            t("Code"),
            t("Station"),
            t("First wave"),
            t.in_context("observed", "Height"),
            t("At"),
            t("Status"),
        ],
        [
            [
                station.code if station.code != station.name else "",
                t.station(station.name),
                t.first_wave(station.first_wave, station.first_wave_at),
                t.height(station.height),
                t.clock(station.height_at),
                _status(out, station),
            ]
            for station in stations
        ],
        whole=(0, 3, 4),
    )


def _status(out: Terminal, station: Station) -> Cell:
    t = out.t
    flags = station_flags(station)
    words = [t.say(flag.explained) for flag in flags]
    if station.offshore:
        words.append(t("offshore"))
    return " ".join(words), flags[0].tone if flags else ""


def _heading(out: Terminal, state: EventState) -> None:
    t = out.t
    out.title(state.event, state.mode, (headline(state, t), salience.headline_tone(state.level)))
    _age_and_cautions(out, state)
    if expiry := coming_expiry(state, t):
        out.say(expiry)
    for quake in state.earthquakes:
        out.say(t("Earthquake: {earthquake}", earthquake=t.earthquake(quake)))
    if state.related:
        out.say(t("Same earthquake: {events}", events=t.join(state.related)))


def _age_and_cautions(out: Terminal, state: EventState | NationalState) -> None:
    t = out.t
    out.say(as_of(state, t))
    for caution in cautions(state, t):
        out.say((caution, "alert"), gutter="!! ")


def _zone_table(out: Terminal, zones: Sequence[ZoneState]) -> None:
    t = out.t
    if not zones:
        return
    rows: list[list[Cell]] = [
        [
            t.zone(zone.code, zone.name),
            (t.term("level", zone.level), zone.level),
            t.height(zone.height),
            t.arrival(zone.arrival),
            _observed(out, [zone]),
        ]
        for zone in salience.by_severity(zones)
    ]
    out.say()
    headings = (
        t("Zone"),
        t("Level"),
        t("Expected"),
        t("Arrival"),
        t("Observed"),
    )
    out.table(headings, rows, whole=(1, 2, 3))


def _observed(out: Terminal, zones: Sequence[ZoneState]) -> Cell:
    """The highest observed, never without the flags that qualify it."""
    height = tallest(zone.highest_observed for zone in zones)
    flags = zone_flags(zones)
    words = [out.t.height(height)] if height else []
    words += [out.t.say(flag.short) for flag in flags]
    return " ".join(words) or "-", flags[0].tone if flags else ""


def _points(out: Terminal, state: EventState) -> None:
    t = out.t
    rows, block = [], None
    for point in state.points:
        height = point_height(point, t)
        rows.append(
            [
                point.block if point.block != block else "",
                point.name,
                t.day_and_clock(point.arrival_time),
                height,
            ]
        )
        block = point.block
    if rows:
        out.say()
        headings = t("Coast"), t("Point"), t("Arrival JST"), t("Height")
        out.table(headings, rows, whole=(1, 2, 3))


def _tides_and_comments(out: Terminal, state: EventState) -> None:
    t = out.t
    if state.tides:
        out.say()
        out.table(
            [t("Station"), t("High tide"), t("Arrival")],
            [
                [t.station(tide.name), t.day_and_clock(tide.high_tide_at), t.arrival(tide.arrival)]
                for tide in state.tides
            ],
        )
    for comment in state.comments:
        out.say()
        for line in f"{comment.text}\n{comment.free_text}".strip().splitlines():
            out.say(line)
