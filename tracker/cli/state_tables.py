"""An event's state, the national view and the stations, for people."""

from collections import defaultdict
from collections.abc import Sequence

from tracker.cli.terminal import Cell, Terminal
from tracker.domain.entities import Station
from tracker.domain.national import NationalState
from tracker.domain.state import EventState, ZoneState
from tracker.domain.times import DAY
from tracker.domain.values import Level, size, tallest
from tracker.wording.cautions import cautions, headline
from tracker.wording.change_phrases import point_height


def show_state(out: Terminal, state: EventState, *, detailed: bool) -> None:
    """`detailed` adds every station, the tides and JMA's comments."""
    t = out.t
    _heading(out, state)
    worth_a_row = [
        z for z in state.zones if detailed or z.level.in_force or z.highest_observed or z.missing_stations
    ]
    _zone_table(out, worth_a_row)
    rest = [zone for zone in state.zones if zone not in worth_a_row]
    for level in (Level.FORECAST, Level.NONE):
        if names := [t.zone(zone.code, zone.name) for zone in rest if zone.level is level]:
            out.say()
            label = t.term("level", level) if level.rank else t("Nothing in force", "発表なし")
            out.say((label, level), ": ", t.join(names), is_list=True)
    _points(out, state)
    _stations_of_note(out, state, everything=detailed)
    if state.estimates:
        out.say()
        words = [f"{t.zone(e.code, e.name)} {t.height(e.height)}" for e in state.estimates]
        out.say((t("Estimated from offshore", "沖合の観測値による推定"), "title"), ": ", t.join(words))
    if detailed:
        _tides_and_comments(out, state)


def show_closing_state(out: Terminal, state: EventState) -> None:
    """Zones are grouped, so that the end of a replay fits a screen."""
    t = out.t
    _heading(out, state)
    groups = defaultdict(list)
    for zone in sorted(state.zones, key=_severity):
        groups[zone.level, zone.peak_level].append(zone)
    if groups:
        out.say()
        out.table(
            [t("Now", "現在"), t("Peak", "最高"), t("Zones", "予報区"), t("Highest observed", "最大の観測")],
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
    _stations_of_note(out, state, everything=False)


def show_nation(out: Terminal, nation: NationalState) -> None:
    t = out.t
    out.say((t("Japan", "全国"), "title"), ": ", (headline(nation, t), _tone(nation.level)))
    _age_and_cautions(out, nation)
    _zone_table(out, nation.zones)
    if events := sorted({event for zone in nation.zones for event in zone.events}):
        out.say()
        out.say(t("Events: ", "イベント: "), t.join(events))


def show_stations(out: Terminal, stations: Sequence[Station]) -> None:
    t = out.t
    out.table(
        [
            t("Code", "コード"),
            t("Station", "観測点"),
            t("First wave", "第1波"),
            t("Height", "最大波"),
            t("At", "時刻"),
            t("Status", "状況"),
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
    flags = (
        (station.missing, t("欠測 failed", "欠測"), "missing"),
        (station.rising, t("上昇中 rising", "上昇中"), "rising"),
        (station.warning_signalled, t("warning-class", "警報級"), "alert"),
        (station.offshore, t("offshore", "沖合"), ""),
    )
    raised = [(words, tone) for on, words, tone in flags if on]
    return (" ".join(words for words, _ in raised), raised[0][1]) if raised else ""


def _tone(level: Level) -> str:
    # Green would read as an all clear, which only a lifting may say.
    return level if level.rank else "title"


def _heading(out: Terminal, state: EventState) -> None:
    t = out.t
    out.title(state.event, state.mode, ": ", (headline(state, t), _tone(state.level)))
    _age_and_cautions(out, state)
    if state.expires_at and state.expires_at > state.as_of:
        out.say(
            t("The forecasts expire at {}.", "津波予報は{}に失効します。").format(t.moment(state.expires_at))
        )
    for quake in state.earthquakes:
        out.say(t("Earthquake: ", "地震: "), t.earthquake(quake))
    if state.related:
        out.say(t("Same earthquake: ", "同じ地震: "), t.join(state.related))


def _age_and_cautions(out: Terminal, state: EventState | NationalState) -> None:
    t = out.t
    words = t("As of {}", "{} 時点").format(t.moment(state.as_of))
    if state.updated_at:
        recent = state.as_of - state.updated_at < 30 * DAY
        sent = t.day_and_clock(state.updated_at) if recent else t.date(state.updated_at)
        age = t.duration((state.as_of - state.updated_at).total_seconds())
        words += t("; newest bulletin {}, {} old.", "。最新の電文は{}（{}前）。").format(sent, age)
    out.say(words)
    for caution in cautions(state, t):
        out.say((caution, "alert"), gutter="!! ")


def _severity(zone: ZoneState) -> tuple[int, int, float, str]:
    return -zone.level.rank, -zone.peak_level.rank, -size(zone.height)[0], zone.code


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
        for zone in sorted(zones, key=_severity)
    ]
    out.say()
    headings = (
        t("Zone", "予報区"),
        t("Level", "種別"),
        t("Expected", "予想"),
        t("Arrival", "到達"),
        t("Observed", "観測"),
    )
    out.table(headings, rows, whole=(1, 2, 3))


def _observed(out: Terminal, zones: Sequence[ZoneState]) -> Cell:
    """The highest observed, never without the flags that qualify it."""
    height = tallest(zone.highest_observed for zone in zones)
    missing, rising = (
        any(zone.missing_stations for zone in zones),
        any(zone.rising_stations for zone in zones),
    )
    words = [out.t.height(height)] * (height is not None) + ["欠測"] * missing + ["上昇中"] * rising
    return " ".join(words) or "-", "missing" if missing else "rising" if rising else ""


def _stations_of_note(out: Terminal, state: EventState, *, everything: bool) -> None:
    everything = everything or not state.zones
    if shown := [s for s in state.stations if everything or s.missing or s.rising or s.warning_signalled]:
        out.say()
        show_stations(out, shown)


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
        headings = t("Coast", "沿岸区"), t("Point", "地点"), t("Arrival JST", "到達予想"), t("Height", "高さ")
        out.table(headings, rows, whole=(1, 2, 3))


def _tides_and_comments(out: Terminal, state: EventState) -> None:
    t = out.t
    if state.tides:
        out.say()
        out.table(
            [t("Station", "観測点"), t("High tide", "満潮"), t("Arrival", "到達")],
            [
                [t.station(tide.name), t.day_and_clock(tide.high_tide_at), t.arrival(tide.arrival)]
                for tide in state.tides
            ],
        )
    for comment in state.comments:
        out.say()
        for line in f"{comment.text}\n{comment.free_text}".strip().splitlines():
            out.say(line)
