"""The live page's own part: the events, the national view, and how old the data is."""

from collections.abc import Sequence
from datetime import UTC, datetime

from tracker.live.health import describe_source, is_old
from tracker.queries import overview
from tracker.queries.change_feed import log_position
from tracker.queries.timeline import When
from tracker.reports.frame import Json, national_frame
from tracker.reports.phrase_table import PhraseTable
from tracker.sources.live.checkpoints import SourceStatus, statuses
from tracker.storage.store import Store
from tracker.wording.language import Language
from tracker.wording.status import event_label, newest_bulletin

_EVENTS_LISTED = 200


def overview_content(store: Store) -> Json:
    say, when = PhraseTable(), When.of()
    with store.reading() as db:
        nation = overview.national_view(store, when)
        events = overview.list_events(store, when, include_earthquakes=False)[::-1][:_EVENTS_LISTED]
        position, sources = log_position(store), statuses(db)
    now = datetime.now(UTC)
    return {
        "position": position,
        "events": [
            {
                "event": event.event,
                "label": say.of(event_label, event),
                # The clock alone can change an event, and the page must then ask for it again.
                "version": [event.phase, event.stale],
            }
            for event in events
        ],
        "nation": {**national_frame(say, nation), "heading": say(lambda t: t("Japan now"))},
        "age": say.of(newest_bulletin, nation),
        "sources": say.of(_sources, sources, now),
        "troubles": [say.of(_trouble, source, now) for source in sources if is_old(source, now)],
        "phrases": say.to_list(),
    }


def _sources(sources: Sequence[SourceStatus], now: datetime, t: Language) -> str:
    described = " · ".join(describe_source(source, now, t) for source in sources)
    return described or t("No feed is being followed.")


def _trouble(source: SourceStatus, now: datetime, t: Language) -> str:
    return t("The data may be old. {reason}", reason=describe_source(source, now, t))
