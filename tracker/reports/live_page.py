"""The live page's own part: the events, the national view, and how old the data is."""

from collections.abc import Sequence
from datetime import UTC, datetime

from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventSummary
from tracker.queries import lookup, overview
from tracker.queries.timeline import Timeline, When
from tracker.reports.frame import Json, PhraseTable, national_frame
from tracker.storage.store import Store
from tracker.wording.doubts import describe_source, doubt_lines
from tracker.wording.language import Language
from tracker.wording.salience import is_running_drill, stands
from tracker.wording.status import event_label, event_place, newest_bulletin

_EVENTS_LISTED = 200


def overview_content(store: Store) -> Json:
    say, when = PhraseTable(), When.of()
    with store.reading_with_sources() as sources:
        nation = overview.national_view(store, when, sources)
        listed = overview.list_events(store, when, include_earthquakes=False, include_investigations=True)
        position = store.position()
    now, current = datetime.now(UTC), nation.current()
    silent = {doubt.source for doubt in nation.source_doubts if doubt.type is DoubtType.SOURCE_SILENT}
    return {
        "position": position,
        "events": [
            {
                "event": event.event,
                "label": say.of(event_label, event),
                "about": say.of(_about, event),
                "version": _version(event),
            }
            for event in listed[::-1][:_EVENTS_LISTED]
        ],
        "nation": {**national_frame(say, nation), "heading": say(lambda t: t("Japan now"))},
        # What the page must make known, whatever it is showing.
        "alarm": {
            "inForce": {zone.code: zone.level.rank for zone in current.zones if zone.level.in_force},
            "events": sorted(
                {event for zone in current.zones if zone.level.in_force for event in zone.events}
            ),
            "isQuiet": not (stands(current.level) or current.doubts),
        },
        "drills": [event.event for event in listed[::-1] if is_running_drill(event)],
        "age": say.of(newest_bulletin, nation.state()),
        "sources": say.of(_sources, sources, now),
        # They stand above every view, also one event's.
        "troubles": [
            *(say.of(_catching_up, d) for d in nation.source_doubts if d.type is DoubtType.CATCHING_UP),
            *(say.of(_trouble, source, now) for source in sources if source.source in silent),
        ],
        "phrases": say.to_list(),
    }


def event_version(store: Store, event: str) -> str:
    """It differs whenever the event's page does."""
    when = When.of()
    with store.reading() as db:
        row = lookup.find_event(db, event, when.clock)
        summary = Timeline(store, row, when).summary()
        # Its all clear depends on what other events had in force.
        (others,) = db.execute(
            "SELECT total(bulletin_count) FROM events WHERE phase != 'no_warning'"
        ).fetchone()
        return repr([store.log.id, row.event, row.bulletin_count, others, _version(summary)])


def _version(event: EventSummary) -> list[object]:
    """The clock alone can change an event, and the page must then ask for it again."""
    return [event.phase, event.level, [doubt.type for doubt in event.doubts], _steps_ahead(event)]


def _steps_ahead(event: EventSummary) -> int | None:
    """While a bulletin is dated ahead, any moment can bring a step down. So ask again often."""
    is_ahead = event.updated_at is not None and event.updated_at > event.as_of
    return int(event.as_of.timestamp() // 10) if is_ahead else None


def _sources(sources: Sequence[SourceStatus], now: datetime, t: Language) -> str:
    described = " · ".join(describe_source(source, now, t) for source in sources)
    return described or t("No feed is being followed.")


def _trouble(source: SourceStatus, now: datetime, t: Language) -> str:
    return t("The data may be old. {reason}", reason=describe_source(source, now, t))


def _catching_up(doubt: Doubt, t: Language) -> str:
    return doubt_lines([doubt], t)[0]


def _about(event: EventSummary, t: Language) -> str:
    return t.join(event_place(event, t))
