"""The data of the page: one event's, and the live overview. The page draws it and knows no rule."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple

import msgspec

from tracker.audit.event_audit import affected_zones, bears_on, findings_of
from tracker.common.garbage import fewer_collections
from tracker.domain.history import ChangeContext, ended_zones
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import DoubtType, Gap, closed_by
from tracker.domain.model.entities import Earthquake
from tracker.domain.model.products import FOREIGN_FORMATS
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventState, EventSummary
from tracker.domain.model.values import Mode
from tracker.domain.rules.coasts import concerns, story_on
from tracker.domain.rules.present import yet_to_end
from tracker.places.lookup import EVERY_COAST, Coast
from tracker.queries import lookup, overview
from tracker.queries.overview import in_force_elsewhere
from tracker.queries.timeline import Timeline, When
from tracker.reports.frame import Json, PhraseTable, event_frame, lines_of, national_frame
from tracker.reports.review import (
    LABELS,
    Review,
    ZoneFacts,
    event_facts,
    review_of,
    review_title,
    what_it_is,
    zone_facts,
    zones_without_a_level,
)
from tracker.storage.store import Store
from tracker.wording import salience
from tracker.wording.catalogue import ENGLISH
from tracker.wording.doubts import (
    cautions_since,
    describe_source,
    doubt_lines,
    doubts_of_a_record,
    gap_notice,
    missing_numbers,
    no_doubt,
)
from tracker.wording.language import Language
from tracker.wording.salience import is_running_drill, stands
from tracker.wording.status import event_label, event_place, newest_bulletin


class _Moment(NamedTuple):
    state: EventState
    frame: Json


@fewer_collections()
def event_content(store: Store, event: str, *, reviewed: Coast | None = None) -> Json:
    """A report has a review of a coast, which may be every coast. The live page has none."""
    coast = reviewed or EVERY_COAST
    say, now = PhraseTable(), When.of()
    with store.reading() as db:
        row = lookup.find_event(db, event, now.clock)
        timeline = Timeline(store, row, now)
        current, steps, gaps = timeline.state(), timeline.steps, timeline.gaps
        history = timeline.history()
        received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
        review = None if reviewed is None else review_of(timeline, coast, Language(ENGLISH))
        elsewhere = {
            step.bulletin.id: in_force_elsewhere(store, row.event, row.mode, When.of(step.bulletin.sent_at))
            for step in steps
            if step.bulletin.kind.traits.is_of_a_tsunami and not step.after.situation.level.in_force
        }
    moments = list(_moments(say, timeline, history, elsewhere, coast))
    last = moments[-1]
    if yet_to_end(timeline.situation, now.clock):
        # The page ends on the present, and by our clock the last bulletins' step downs have not come yet.
        frame = event_frame(say, current, [], ChangeContext(is_holding_back=True))
        title = say(lambda t: t("Now, by our clock"))
        moments.append(_Moment(current, frame | {"at": last.frame["at"], "title": title}))
    else:
        last.frame["cautions"] += map(say.number, say.each(cautions_since, last.state, current))
    for state, frame in moments:
        frame["heading"] = say.on(state.as_of).of(
            _heading, row.event, state.earthquakes or last.state.earthquakes
        )
    zones = last.state.zones
    content = {
        "event": row.event,
        "drill": _drill(say, row.mode),
        "guidance": row.format in FOREIGN_FORMATS,
        "subtitle": say.of(_subtitle, current, now.clock),
        **with_shared_rows([moment.frame for moment in moments]),
        "opensAt": _worst(moments, coast),
        "review": review and review_content(say, review),
        "affected": [zone.code for zone in zones if salience.was_affected(zone)],
        "charted": [
            zone.code
            for zone in salience.by_peak(zones)
            if salience.stands(zone.peak_level) and coast.has(zone.code)
        ],
        "gaps": [_gap(say, gap) for gap in gaps if gap.closed_by or gap.until is None],
        "findings": [
            [
                say(Language.term, "finding", told[0].type),
                told[0].bulletin,
                say.number([f.message for f in told]),
            ]
            for told in say.each(findings_of, steps, gaps, received)
            if not review or bears_on(told[0], review.audit, coast)
        ],
    }
    return {**content, "phrases": say.to_list()}


def _moments(
    say: PhraseTable,
    timeline: Timeline,
    history: Sequence[HistoryEntry],
    elsewhere: Mapping[str, Sequence[EventSummary]],
    coast: Coast,
) -> Iterator[_Moment]:
    """One for each bulletin, and one for each expiry."""
    made = {bulletin: list(changes) for bulletin, changes in groupby(history, lambda change: change.bulletin)}
    ended = ended_zones(history)
    expiries = [change for change in history if change.bulletin is None]
    for number, step in enumerate(timeline.steps, 1):
        bulletin = step.bulletin
        state = timeline.state_after(number, bulletin.sent_at)
        closed = closed_by(bulletin.id, timeline.gaps)
        about: Json = {"bulletin": bulletin.id, "number": number, "title": say.of(_title, bulletin, closed)}
        context = ChangeContext(
            bulletin, step.before, step.after.situation, closed, elsewhere.get(bulletin.id, ())
        )
        changes = made.get(bulletin.id, [])
        if coast:
            told = story_on(coast, changes, closed)
            about["story"] = (
                lines_of(say.on(state.as_of), told, context.on(coast), whole=True) if told is not None else []
            )
        yield _Moment(state, event_frame(say, state, changes, context) | about)
        following = timeline.steps[number : number + 1]
        while expiries and not (following and following[0].bulletin.sent_at < expiries[0].sent_at):
            expiry = expiries.pop(0)
            state = timeline.state_after(number, expiry.sent_at)
            title = say(lambda t: t("No bulletin: the expiry time"))
            about = {"title": title, **({"story": []} if not concerns(coast, expiry, ended) else {})}
            yield _Moment(state, event_frame(say, state, [expiry], ChangeContext()) | about)


def _title(bulletin: Bulletin, gaps: Sequence[Gap], t: Language) -> str:
    name, notes = t.bulletin(bulletin), missing_numbers(gaps, t)
    return t.detailed(name, *notes)


def _gap(say: PhraseTable, gap: Gap) -> Json:
    """A span to hatch: over the levels if a warning is missing, and else over the gauges."""
    return {
        "over": "levels" if gap.is_of_warnings else "gauges",
        "since": gap.since and gap.since.timestamp(),
        "until": gap.until and gap.until.timestamp(),
        "about": say(lambda t: t.colon().join(filter(None, gap_notice(gap, t)))),
    }


def _worst(moments: Sequence[_Moment], coast: Coast) -> int:
    """Where a report opens: the last change while the coast was at its worst."""
    weights = [
        sum(salience.weight(zone.level) for zone in moment.state.zones if coast.has(zone.code))
        for moment in moments
    ]
    worst = max(weights)
    at_worst = [index for index, weight in enumerate(weights) if weight == worst]
    return max((index for index in at_worst if moments[index].frame["changes"] or not worst), default=0)


def _heading(event: str, quakes: Sequence[Earthquake], t: Language) -> str:
    return " / ".join(map(t.earthquake, quakes)) or event


def _subtitle(state: EventState, made_at: datetime, t: Language) -> str:
    parts = [t("Event {event} · Unofficial record, made {time}", event=state.event, time=t.moment(made_at))]
    if state.related:
        parts.append(t("Same earthquake: {events}", events=", ".join(state.related)))
    return " · ".join(parts)


def _drill(say: PhraseTable, mode: Mode) -> Json | None:
    if mode is Mode.ACTUAL:
        return None
    return {
        "banner": say(lambda t: t("{mode} · This is not a real tsunami", mode=t.term("mode", mode))),
        "watermark": say(Language.term, "mode", mode),
    }


# For the whole country, a zone gets one row of these.
_IN_BRIEF = ("first_warning", "time_at_each_level", "highest_wave", "lifted")


def review_content(say: PhraseTable, review: Review) -> Json:
    say = say.for_a_document()
    shown = [n for n, name in enumerate(ZoneFacts._fields) if review.coast or name in _IN_BRIEF]
    zones = [(zone, say.each(zone_facts, review, zone)) for zone in affected_zones(review.audit)]
    doubts = [
        say.number(line) for line in say.each(doubts_of_a_record, review.state, review.gaps, review.coast)
    ]
    return {
        "title": say.of(review_title, review),
        "whatItIs": say.of(what_it_is, review),
        "facts": [list(map(say.number, zip(*fact, strict=True))) for fact in say.each(event_facts, review)],
        "coast": review.coast.zones,
        "labels": [say(Language.say, LABELS[n]) for n in shown],
        "zones": [
            {
                "code": zone.code,
                "name": say(Language.zone, zone.code, zone.name),
                "peak": review.peak(zone),
                "facts": [say.number(facts[n]) for n in shown],
            }
            for zone, facts in zones
        ],
        "withoutALevel": [say.number(line) for line in say.each(zones_without_a_level, review)],
        "isInDoubt": bool(doubts),
        "doubts": doubts or [say(no_doubt)],
    }


_LISTS = ("zones", "stations", "points", "quakes", "estimates", "statements", "changes")


def with_shared_rows(frames: list[Json]) -> Json:
    """`unshared` in the page's script undoes it."""
    numbers: dict[bytes, int] = {}
    rows: list[object] = []

    def number(row: object) -> int:
        key = msgspec.json.encode(row)
        if key not in numbers:
            numbers[key] = len(rows)
            rows.append(row)
        return numbers[key]

    shared = [frame | {name: list(map(number, frame[name])) for name in _LISTS} for frame in frames]
    return {"frames": shared, "rows": rows, "sharedLists": _LISTS}


_EVENTS_LISTED = 200


def overview_content(store: Store) -> Json:
    say, when = PhraseTable(), When.of()
    with store.reading_with_sources() as sources:
        nation = overview.national_view(store, when, sources)
        listed = overview.list_events(store, when, include_earthquakes=False, include_investigations=True)
        position = store.position()
    now, current = datetime.now(UTC), nation.current()
    catching_up = [doubt for doubt in nation.source_doubts if doubt.type is DoubtType.CATCHING_UP]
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
            *(say.number(say.each(doubt_lines, [doubt])[0]) for doubt in catching_up),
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


def _about(event: EventSummary, t: Language) -> str:
    return t.join(event_place(event, t))
