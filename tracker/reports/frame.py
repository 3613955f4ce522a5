"""One moment as the page draws it, and the table of phrases that its words refer to."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from datetime import date, datetime
from typing import Any, TypeVar

from tracker.common.times import JST
from tracker.domain.history import ChangeContext
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Earthquake, Point, Station
from tracker.domain.model.state import EventState, NationalState, NationalZone, ZoneState
from tracker.domain.model.values import size
from tracker.queries.overview import Nation
from tracker.wording import salience
from tracker.wording.catalogue import language_codes
from tracker.wording.changes import (
    Flag,
    estimate,
    expected_height,
    heights_may_be_higher,
    point_height,
    station_flags,
    word_change,
    zone_flags,
)
from tracker.wording.doubts import cautions
from tracker.wording.jma_words import Rank, Statement, key_statements, statements
from tracker.wording.language import DocumentLanguage, Language
from tracker.wording.narration import narrate
from tracker.wording.status import headline, stale_heading

T = TypeVar("T")


def languages() -> list[Language]:
    """In the order of each phrase's translations, which is also the order of the language button."""
    return [Language(code) for code in language_codes()]


class PhraseTable:
    """Numbers each phrase with its translations. The page's data holds the numbers, and the table once."""

    def __init__(self) -> None:
        self._languages = languages()
        self._numbers: dict[tuple[str, ...], int] = {}
        self._day: date | None = None
        self._rows: dict[Hashable, Any] = {}

    def on(self, heading: datetime) -> "PhraseTable":
        """The same table, for times under a heading that gives this day."""
        under = copy(self)
        under._languages = [t.on(heading) for t in self._languages]
        under._day = heading.astimezone(JST).date()
        return under

    def row(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """What `build` makes of this table and the arguments. Most rows recur from one frame to the next."""
        key = build, self._day, *arguments
        row: T = self._rows.get(key) or self._rows.setdefault(key, build(self, *arguments))
        return row

    def for_a_document(self) -> "PhraseTable":
        wordier = copy(self)
        wordier._languages = [DocumentLanguage(t.code) for t in self._languages]
        wordier._day, wordier._rows = None, {}
        return wordier

    def __call__(self, word: Callable[..., str], *arguments: object) -> int:
        """The number of what a method of `Language` gives in each language."""
        return self.number([word(t, *arguments) for t in self._languages])

    def of(self, word: Callable[..., str], *arguments: object) -> int:
        """The same for a function that takes the language last."""
        return self.number([word(*arguments, t) for t in self._languages])

    def each(self, word: Callable[..., Sequence[T]], *arguments: object) -> list[tuple[T, ...]]:
        """For a function that gives a list: each of its items, in every language."""
        return list(zip(*(word(*arguments, t) for t in self._languages), strict=True))

    def number(self, translations: Sequence[str]) -> int:
        return self._numbers.setdefault(tuple(translations), len(self._numbers))

    def to_list(self) -> list[tuple[str, ...]]:
        return list(self._numbers)


Json = dict[str, Any]

_MOST_FLAGGED_NAMED = 3


def national_frame(say: PhraseTable, nation: Nation) -> Json:
    """Stale levels are drawn too, but apart: each under its own event and date, and never in the banner."""
    say, current, stale = say.on(nation.clock), nation.current(), nation.stale()
    frame = _banner_and_zones(say, current, nation.stations())
    frame["headline"] = say(lambda t: headline(current, t, has_stale=bool(stale)))
    frame["cautions"] += [say.of(stale_heading, event) for event in stale]
    old = [(zone, event) for event in stale for zone in event.zones if salience.stands(zone.level)]
    frame["stale"] = [
        _zone(say, zone, event.stations)
        | {"leadsTo": event.event, "stale": say(Language.date, event.updated_at)}
        for zone, event in sorted(old, key=lambda pair: -pair[0].level.rank)
    ]
    said = [each for event in nation.events if not event.stale for each in key_statements(event)]
    empty: Json = {name: [] for name in ("stations", "points", "quakes", "estimates")}
    frame["gauges"] = [_station(say, station) for station in salience.by_notability(nation.stations())]
    return {**frame, **empty, "statements": _statements(say, said)}


def event_frame(
    say: PhraseTable, state: EventState, changes: Sequence[HistoryEntry], context: ChangeContext
) -> Json:
    say = say.on(state.as_of)
    return {
        **_banner_and_zones(say, state, state.stations),
        "at": state.as_of.timestamp(),
        "lines": lines_of(say, changes, context),
        "changes": [
            [change.zone, say.of(_change, change, context.gaps)]
            for change in changes
            if change.zone and not salience.is_routine(change)
        ],
        "stations": [say.row(_station, station) for station in salience.by_notability(state.stations)],
        "stationsNeverFolded": sum(map(salience.is_flagged, state.stations)),
        "heightsMayBeHigher": heights_may_be_higher(state.stations),
        "points": [_point(say, point) for point in state.points],
        "quakes": [_quake(say, quake) for quake in state.earthquakes],
        "estimates": [[say(Language.zone, e.code, e.name), say.of(estimate, e)] for e in state.estimates],
        "statements": _statements(say, statements(state)),
    }


def lines_of(
    say: PhraseTable, changes: Sequence[HistoryEntry], context: ChangeContext, *, whole: bool = False
) -> list[list[object]]:
    """Beside the map, JMA's words and flagged gauges have their own panels. A timeline is `whole`."""
    most = None if whole else _MOST_FLAGGED_NAMED
    return [
        [
            "alert" if told[0].is_worse and told[0].tone == "plain" else told[0].tone,
            say.number([line.label for line in told]),
            say.number([line.text for line in told]),
        ]
        for told in say.each(lambda t: narrate(changes, context, t, most_flagged=most, jmas_words=whole))
    ]


def _banner_and_zones(
    say: PhraseTable, state: EventState | NationalState, stations: Sequence[Station]
) -> Json:
    return {
        "level": state.level,
        "inDoubt": bool(state.doubts) and not salience.stands(state.level),
        "headline": say.of(headline, state),
        "cautions": [say.number(caution) for caution in say.each(cautions, state)],
        "when": say(Language.moment, state.as_of),
        "zones": [_zone(say, zone, stations) for zone in salience.by_severity(state.zones)],
    }


def _change(change: HistoryEntry, gaps: Sequence[Gap], t: Language) -> str:
    worded = word_change(change, t, gaps)
    words = worded.what + t.colon() + worded.values
    return f"{worded.subject} · {words}" if change.station else words


def _statements(say: PhraseTable, chosen: Sequence[Statement]) -> list[Json]:
    return [
        {
            "source": say(statement.source),
            "orders": [say(said.in_full) for said in statement.said if said.rank is Rank.ORDER],
            "notices": [say(said.in_full) for said in statement.said if said.rank is Rank.NOTICE],
            "routine": [say(said.in_full) for said in statement.said if said.rank > Rank.NOTICE],
        }
        for statement in chosen
    ]


def _flags(say: PhraseTable, flags: Sequence[Flag]) -> list[tuple[str, int]]:
    return [(flag.tone, say(Language.say, flag.short)) for flag in flags]


def _zone(say: PhraseTable, zone: ZoneState, stations: Sequence[Station]) -> Json:
    return say.row(_flagged_zone, zone, *zone_flags([zone], stations if zone.missing_stations else ()))


def _flagged_zone(say: PhraseTable, zone: ZoneState, *flags: Flag) -> Json:
    row = {
        "code": zone.code,
        "name": say(Language.zone, zone.code, zone.name),
        "level": zone.level,
        "peak": zone.known_peak if zone.known_peak is not zone.level else None,
        "height": say.of(expected_height, zone.height, zone.important),
        "metres": zone.height and zone.height.metres,
        "isOpen": size(zone.height)[1],
        "arrival": say(Language.arrival, zone.arrival),
        "flags": _flags(say, flags),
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
        "isOpen": size(station.height)[1],
        "hasHeight": station.height is not None,
        "short": say(Language.short_station, station.name),
        "lon": station.longitude,
        "lat": station.latitude,
        "at": say(Language.clock, station.height_at),
        "first": say(
            Language.first_wave, station.first_wave, station.first_wave_at, station.first_wave_height
        ),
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
        "about": say(Language.earthquake_in_full, quake),
        "size": say(Language.magnitude, quake),
    }
