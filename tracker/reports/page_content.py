"""What the page shows, worked out and worded here. The page draws it and knows no rule.

Each phrase is sent once, in both languages, and referred to by its number.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any, TypeVar

from tracker.audit.event_audit import findings_of
from tracker.audit.gaps import find_gaps
from tracker.domain.entities import Point, Station
from tracker.domain.history import HistoryEntry
from tracker.domain.national import NationalState, NationalZone
from tracker.domain.plain import plain
from tracker.domain.state import EventState, EventSummary, ZoneState
from tracker.domain.values import size
from tracker.queries import lookup, overview
from tracker.queries.change_feed import log_position
from tracker.queries.timeline import Timeline, When
from tracker.sources.live.checkpoints import SourceStatus, statuses
from tracker.storage.store import Store
from tracker.wording.cautions import cautions, headline
from tracker.wording.change_phrases import point_height, word_change
from tracker.wording.language import LANGUAGES, Language
from tracker.wording.narration import narrate

T = TypeVar("T")
Json = dict[str, Any]

_LANGUAGES = [Language(code) for code in LANGUAGES]
_EVENTS_LISTED = 200
_SHORTEST_SILENCE = timedelta(seconds=30)
_ROUTINE = ("_listed", "_importance_changed", "_retimed", "_expiry_changed")


class _Phrases:
    def __init__(self) -> None:
        self.numbers: dict[tuple[str, ...], int] = {}

    def __call__(self, say: Callable[..., str], *arguments: Any) -> int:
        """The number of what `say` gives for each language."""
        return self.number(*(say(t, *arguments) for t in _LANGUAGES))

    def number(self, *translations: str) -> int:
        return self.numbers.setdefault(translations, len(self.numbers))

    def each(self, say: Callable[[Language], Sequence[T]]) -> Iterator[tuple[T, ...]]:
        return zip(*(say(t) for t in _LANGUAGES), strict=True)


def event_content(store: Store, event: str) -> Json:
    say, now = _Phrases(), When.of()
    with store.reading() as db:
        row = lookup.find_event(db, event, now.at)
        # A drill may be dated in the future, and is still to be shown.
        timeline = Timeline(store, row, When(max(now.at, row.updated_at)))
        current, steps, history = timeline.state(), timeline.steps, timeline.history()
        received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
    gaps = find_gaps(steps)
    findings = say.each(lambda t: findings_of(steps, gaps, received, t))
    content = {
        "event": row.event,
        "mode": row.mode,
        "guidance": row.format == "nwpta",
        "related": current.related,
        "madeAt": say(Language.moment, now.at),
        "now": _banner(say, current),
        "frames": list(_frames(say, timeline, history)),
        "findings": [[en.type, en.bulletin, say.number(en.message, ja.message)] for en, ja in findings],
    }
    return {**content, "phrases": list(say.numbers)}


def _frames(say: _Phrases, timeline: Timeline, history: Sequence[HistoryEntry]) -> Iterator[Json]:
    """One for each bulletin, and one for each expiry."""
    made = {bulletin: list(changes) for bulletin, changes in groupby(history, lambda change: change.bulletin)}
    expiries = [change for change in history if change.bulletin is None]
    for number, step in enumerate(timeline.steps, 1):
        bulletin = step.bulletin
        frame = _frame(say, timeline.state_after(number, bulletin.sent_at), made.get(bulletin.id, []))
        yield {**frame, "bulletin": bulletin.id, "number": number, "title": say(Language.bulletin, bulletin)}
        following = timeline.steps[number : number + 1]
        while expiries and not (following and following[0].bulletin.sent_at < expiries[0].sent_at):
            expiry = expiries.pop(0)
            frame = _frame(say, timeline.state_after(number, expiry.sent_at), [expiry])
            yield {**frame, "title": say(lambda t: t("No bulletin: the expiry time", "電文なし（失効時刻）"))}


def _frame(say: _Phrases, state: EventState, changes: Sequence[HistoryEntry]) -> Json:
    lines = say.each(lambda t: narrate(changes, t, most_flagged=3))
    return {
        **_banner(say, state),
        "at": state.as_of.timestamp(),
        "when": say(Language.moment, state.as_of),
        "lines": [
            [en.tone, say.number(en.label, ja.label), say.number(en.text, ja.text)] for en, ja in lines
        ],
        "changes": [[c.zone, say(_change, c)] for c in changes if c.zone and not c.type.endswith(_ROUTINE)],
        "zones": _zones(say, state.zones),
        "stations": [
            _station(say, station) for station in sorted(state.stations, key=_notability, reverse=True)
        ],
        "points": [_point(say, point) for point in state.points],
        "quakes": [
            {
                "lon": q.longitude,
                "lat": q.latitude,
                "about": say(Language.earthquake, q),
                "size": say(Language.magnitude, q),
            }
            for q in state.earthquakes
        ],
    }


def _banner(say: _Phrases, state: EventState | NationalState) -> Json:
    return {
        "level": state.level,
        "headline": say(lambda t: headline(state, t)),
        "cautions": [say.number(*caution) for caution in say.each(lambda t: cautions(state, t))],
    }


def _change(t: Language, change: HistoryEntry) -> str:
    subject, what, before, after = word_change(change, t)
    return f"{subject + ' · ' if change.station else ''}{what}: {before and before + ' → '}{after}"


def _zones(say: _Phrases, zones: Sequence[ZoneState]) -> list[Json]:
    """The most severe first."""
    return [
        {
            "code": zone.code,
            "name": say(Language.zone, zone.code, zone.name),
            "level": zone.level,
            "peak": zone.peak_level,
            "height": say(Language.height, zone.height),
            "metres": zone.height and zone.height.metres,
            "arrival": say(Language.arrival, zone.arrival),
            "missing": len(zone.missing_stations),
            "rising": len(zone.rising_stations),
            **({"events": zone.events} if isinstance(zone, NationalZone) else {}),
        }
        for zone in sorted(
            zones, key=lambda z: (z.level.rank, z.peak_level.rank, size(z.height)), reverse=True
        )
    ]


def _notability(station: Station) -> tuple[bool, tuple[float, bool]]:
    return station.missing or station.rising or station.warning_signalled, size(station.height)


def _station(say: _Phrases, station: Station) -> Json:
    flags = ("missing", "rising", "offshore", "warning_signalled")
    return {
        "code": station.code,
        "name": say(Language.station, station.name),
        "zone": station.zone,
        "height": say(Language.height, station.height),
        "metres": station.height and station.height.metres,
        "at": say(Language.clock, station.height_at),
        **{flag: True for flag in flags if getattr(station, flag)},
    }


def _point(say: _Phrases, point: Point) -> Json:
    return {
        "name": point.name,
        "block": point.block,
        "lon": point.longitude,
        "lat": point.latitude,
        "cancelled": point.cancelled,
        "size": size(point.height)[0],
        "height": say(lambda t: point_height(point, t)),
        "arrival": say(Language.clock, point.arrival_time),
    }


def overview_content(store: Store) -> Json:
    """The live page's own part: the events, the national view, and how old the data is."""
    say, now = _Phrases(), When.of()
    with store.reading() as db:
        nation = overview.national_view(store, now)
        events = overview.list_events(store, now, include_earthquakes=False)[::-1][:_EVENTS_LISTED]
        position, followed = log_position(store), statuses(db)
    return {
        "position": position,
        "events": [{**plain(event), "label": say(_event_label, event)} for event in events],
        "nation": {
            **_banner(say, nation),
            "zones": _zones(say, nation.zones),
            "when": say(Language.moment, now.at),
        },
        "age": say(_age, nation),
        "sources": [{"old": _is_old(status), "about": say(_source, status)} for status in followed],
        "phrases": list(say.numbers),
    }


def _event_label(t: Language, event: EventSummary) -> str:
    state = t.term("level", event.level) if event.level.in_force else t.term("phase", event.phase)
    mode, stale = t.term("mode", event.mode), t(", stale", "・更新途絶") * event.stale
    return f"{mode and f'[{mode}] '}{event.event}: {state}{stale}"


def _age(t: Language, nation: NationalState) -> str:
    if nation.updated_at is None:
        return t("No bulletin of an actual event is held.", "実際のイベントの電文はありません。")
    age = t.duration((nation.as_of - nation.updated_at).total_seconds())
    return t("The newest bulletin is {} old ({}).", "最新の電文は{}前（{}）です。").format(
        age, t.moment(nation.updated_at)
    )


def _is_old(status: SourceStatus) -> bool:
    patience = max(timedelta(seconds=3 * status.interval), _SHORTEST_SILENCE)
    return status.last_good_at is None or datetime.now(UTC) - status.last_good_at > patience


def _source(t: Language, status: SourceStatus) -> str:
    if status.last_good_at is None:
        return t("{}: no good poll yet.", "{}: まだ取得できていません。").format(status.source)
    age = t.duration((datetime.now(UTC) - status.last_good_at).total_seconds())
    return t("{}: last good poll {} ago.", "{}: 最後の正常な取得は{}前です。").format(status.source, age)
