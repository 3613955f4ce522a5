"""One moment as the page draws it: the banner, the zones, the stations and the points."""

from collections.abc import Sequence
from typing import Any

from tracker.domain.entities import Earthquake, Point, Station
from tracker.domain.history import HistoryEntry
from tracker.domain.national import NationalState, NationalZone
from tracker.domain.state import EventState, ZoneState
from tracker.domain.values import size
from tracker.reports.phrase_table import PhraseTable
from tracker.wording import salience
from tracker.wording.cautions import cautions
from tracker.wording.change_phrases import point_height, word_change
from tracker.wording.flags import Flag, heights_may_be_higher, station_flags, zone_flags
from tracker.wording.language import Language
from tracker.wording.narration import narrate
from tracker.wording.status import headline

Json = dict[str, Any]

_MOST_FLAGGED_NAMED = 3


def national_frame(say: PhraseTable, nation: NationalState) -> Json:
    return {**_banner_and_zones(say, nation), "stations": [], "points": [], "quakes": []}


def event_frame(say: PhraseTable, state: EventState, changes: Sequence[HistoryEntry]) -> Json:
    lines = say.each(lambda t: narrate(changes, t, most_flagged=_MOST_FLAGGED_NAMED))
    return {
        **_banner_and_zones(say, state),
        "at": state.as_of.timestamp(),
        "lines": [
            [
                told[0].tone,
                say.number([line.label for line in told]),
                say.number([line.text for line in told]),
            ]
            for told in lines
        ],
        "changes": [
            [change.zone, say.of(_change, change)]
            for change in changes
            if change.zone and not salience.is_routine(change, brief=True)
        ],
        "stations": [_station(say, station) for station in salience.by_notability(state.stations)],
        "stationsNeverFolded": sum(map(salience.is_flagged, state.stations)),
        "heightsMayBeHigher": heights_may_be_higher(state.stations),
        "points": [_point(say, point) for point in state.points],
        "quakes": [_quake(say, quake) for quake in state.earthquakes],
    }


def _banner_and_zones(say: PhraseTable, state: EventState | NationalState) -> Json:
    return {
        "level": state.level,
        "headline": say.of(headline, state),
        "cautions": [say.number(caution) for caution in say.each(cautions, state)],
        "when": say(Language.moment, state.as_of),
        "zones": [_zone(say, zone) for zone in salience.by_severity(state.zones, open_heights_first=True)],
    }


def _change(change: HistoryEntry, t: Language) -> str:
    worded = word_change(change, t)
    words = worded.what + t.colon() + worded.values
    return f"{worded.subject} · {words}" if change.station else words


def _flags(say: PhraseTable, flags: Sequence[Flag]) -> list[tuple[str, int]]:
    return [(flag.tone, say(Language.say, flag.short)) for flag in flags]


def _zone(say: PhraseTable, zone: ZoneState) -> Json:
    row = {
        "code": zone.code,
        "name": say(Language.zone, zone.code, zone.name),
        "level": zone.level,
        "height": say(Language.height, zone.height),
        "metres": zone.height and zone.height.metres,
        "arrival": say(Language.arrival, zone.arrival),
        "flags": _flags(say, zone_flags([zone])),
    }
    if isinstance(zone, NationalZone):
        # The national view has no history of its own, so a zone there leads to its newest event.
        row["leadsTo"] = zone.events[-1]
    return row


def _station(say: PhraseTable, station: Station) -> Json:
    return {
        "code": station.code,
        "name": say(Language.station, station.name),
        "zone": station.zone,
        "height": say(Language.height, station.height),
        "metres": station.height and station.height.metres,
        "at": say(Language.clock, station.height_at),
        "offshore": station.offshore,
        "flags": _flags(say, station_flags(station)),
    }


def _point(say: PhraseTable, point: Point) -> Json:
    return {
        "name": point.name,
        "block": point.block,
        "lon": point.longitude,
        "lat": point.latitude,
        "cancelled": point.cancelled,
        "size": size(point.height)[0],
        "height": say.of(point_height, point),
        "arrival": say(Language.clock, point.arrival_time),
    }


def _quake(say: PhraseTable, quake: Earthquake) -> Json:
    return {
        "lon": quake.longitude,
        "lat": quake.latitude,
        "about": say(Language.earthquake, quake),
        "size": say(Language.magnitude, quake),
    }
