"""What the page shows of an event, worked out and worded here. The page draws it and knows no rule."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from tracker.audit.event_audit import findings_of
from tracker.audit.gaps import find_gaps
from tracker.domain.entities import Earthquake
from tracker.domain.history import HistoryEntry
from tracker.domain.state import EventState
from tracker.domain.values import Mode
from tracker.queries import lookup
from tracker.queries.timeline import Timeline, When
from tracker.reports.frame import Json, event_frame
from tracker.reports.phrase_table import PhraseTable
from tracker.storage.store import Store
from tracker.wording import salience
from tracker.wording.cautions import cautions_since
from tracker.wording.language import Language


class _Moment(NamedTuple):
    state: EventState
    frame: Json


def event_content(store: Store, event: str) -> Json:
    say, now = PhraseTable(), When.of()
    with store.reading() as db:
        row = lookup.find_event(db, event, now.at)
        # A drill may be dated in the future, and is still to be shown.
        timeline = Timeline(store, row, When(max(now.at, row.updated_at)))
        current, steps, history = timeline.state(), timeline.steps, timeline.history()
        received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
    moments = list(_moments(say, timeline, history))
    last = moments[-1]
    last.frame["cautions"] += map(say.number, say.each(cautions_since, last.state, current))
    for state, frame in moments:
        frame["heading"] = say.of(_heading, row.event, state.earthquakes or last.state.earthquakes)
    zones = last.state.zones
    content = {
        "event": row.event,
        "drill": _drill(say, row.mode),
        "guidance": row.format == "nwpta",
        "subtitle": say.of(_subtitle, current, now.at),
        "frames": [moment.frame for moment in moments],
        "opensAt": _worst(moments),
        "affected": [zone.code for zone in zones if salience.was_affected(zone)],
        "charted": [
            zone.code for zone in salience.by_peak(zones, salience.weight) if salience.stands(zone.peak_level)
        ],
        "findings": [
            [told[0].type, told[0].bulletin, say.number([finding.message for finding in told])]
            for told in say.each(findings_of, steps, find_gaps(steps), received)
        ],
    }
    return {**content, "phrases": say.to_list()}


def _moments(say: PhraseTable, timeline: Timeline, history: Sequence[HistoryEntry]) -> Iterator[_Moment]:
    """One for each bulletin, and one for each expiry."""
    made = {bulletin: list(changes) for bulletin, changes in groupby(history, lambda change: change.bulletin)}
    expiries = [change for change in history if change.bulletin is None]
    for number, step in enumerate(timeline.steps, 1):
        bulletin = step.bulletin
        state = timeline.state_after(number, bulletin.sent_at)
        about = {"bulletin": bulletin.id, "number": number, "title": say(Language.bulletin, bulletin)}
        yield _Moment(state, event_frame(say, state, made.get(bulletin.id, [])) | about)
        following = timeline.steps[number : number + 1]
        while expiries and not (following and following[0].bulletin.sent_at < expiries[0].sent_at):
            expiry = expiries.pop(0)
            state = timeline.state_after(number, expiry.sent_at)
            title = say(lambda t: t("No bulletin: the expiry time"))
            yield _Moment(state, event_frame(say, state, [expiry]) | {"title": title})


def _worst(moments: Sequence[_Moment]) -> int:
    """Where a report opens: the last change while the event was at its worst."""
    weights = [sum(salience.weight(zone.level) for zone in moment.state.zones) for moment in moments]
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
