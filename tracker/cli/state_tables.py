"""An event's state and the national view, for people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from attrs import evolve

from tracker.api import Application
from tracker.cli import part_tables
from tracker.cli.terminal import Terminal
from tracker.domain.coasts import EVERY_COAST, Coast
from tracker.domain.entities import Station
from tracker.domain.gaps import Gap
from tracker.domain.national import NationalState
from tracker.domain.state import EventState, ZoneState
from tracker.domain.values import Level
from tracker.queries.overview import Nation
from tracker.wording import salience
from tracker.wording.cautions import cautions, gauge_cautions, peak_cautions
from tracker.wording.comment_glosses import Rank
from tracker.wording.jma_words import Statement, key_statements, statements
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
    part_tables.zones(out, worth_a_row, state.stations)
    for (level, peak), zones in _alike(zone for zone in state.zones if zone not in worth_a_row).items():
        out.say()
        names = t.join([t.zone(zone.code, zone.name) for zone in zones])
        out.labelled((level_heading(level, peak, t), level), names, is_list=True)
    part_tables.points(out, state.points, detailed=detailed)
    part_tables.stations(
        out, state.stations if detailed else salience.notable_stations(state), detailed=detailed
    )
    part_tables.estimates(out, state.estimates)
    if detailed:
        part_tables.tides(out, state.tides)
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
                    part_tables.observed(out, zones, state.stations),
                ]
                for (level, peak), zones in groups.items()
            ],
            whole=(0, 1, 3),
        )
    part_tables.points(out, state.points, detailed=False)
    part_tables.stations(out, salience.notable_stations(state), detailed=False)


def show_nation(out: Terminal, nation: Nation, coast: Coast) -> None:
    """Stale events come last, each under its own name and date."""
    t, current = out.on(nation.clock), nation.current()
    title = headline(current, t, has_stale=bool(nation.stale()))
    out.labelled((t("Japan"), "title"), (title, salience.headline_tone(current.level)))
    _age_and_cautions(out, current)
    zones = [each for each in current.zones if coast.has(each.code)]
    part_tables.zones(out, zones, nation.stations())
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
        if standing := [z for z in state.zones if salience.stands(z.level) and coast.has(z.code)]:
            out.say()
            out.say((stale_heading(state, t), "alert"), gutter="!! ")
            part_tables.zones(out, standing, state.stations)


def show_what_stands(out: Terminal, app: Application, *, with_stale: bool) -> None:
    """Nothing, where all is quiet."""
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
    part_tables.stations(out, chosen, detailed=False)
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
