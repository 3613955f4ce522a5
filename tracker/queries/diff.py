"""The net changes between two points of an event."""

import unicodedata
from datetime import datetime, time

from tracker.common.errors import NotFoundError, TrackerError
from tracker.common.times import TypedTime, parse_typed_time
from tracker.domain import history
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import Doubt
from tracker.domain.rules.coasts import changes_on, doubts_on
from tracker.domain.rules.doubts import gap_doubts
from tracker.domain.rules.endings import after_expiries
from tracker.places.lookup import Coast
from tracker.queries.timeline import Timeline

# A bulletin's number within its event, its id or a prefix of that, or a time.
Endpoint = int | str | TypedTime


def diff(timeline: Timeline, start: Endpoint, end: Endpoint, coast: Coast) -> list[HistoryEntry]:
    ends = [_locate(timeline, start), _locate(timeline, end)]
    old, new = (after_expiries(timeline.situation_after(count), moment) for count, moment in ends)
    (first, since), (last, until) = sorted(ends)
    told = history.with_expiries(
        history.entries(timeline.row.event, timeline.steps[:last], timeline.gaps), until
    )
    earlier = {step.bulletin.id for step in timeline.steps[:first]}
    between = [e for e in told if (e.bulletin not in earlier if e.bulletin else e.sent_at > since)]
    net = history.net_changes(old, new, between)
    return changes_on(coast, net, history.ended_zones(told)) if coast else net


def doubts_at(timeline: Timeline, start: Endpoint, end: Endpoint, coast: Coast) -> tuple[Doubt, ...]:
    """The gaps that either end lies in, so that what we hold for it may be out of date."""
    moments = [_locate(timeline, point)[1] for point in (start, end)]
    gaps = (gap for gap in timeline.gaps if any(at != gap.since and gap.bears_on(at, None) for at in moments))
    return doubts_on(coast, gap_doubts(timeline.row.event, gaps))


def _locate(timeline: Timeline, point: Endpoint) -> tuple[int, datetime]:
    """How many bulletins there are up to a point, and its time."""
    bulletins = timeline.bulletins
    if not isinstance(point, datetime | time):
        typed = unicodedata.normalize("NFKC", str(point)).strip().lower()
        if (
            typed.isdecimal()
            and len(typed) < 10
            and int(typed) <= len(bulletins)
            and typed == str(int(typed))
        ):
            return int(typed), bulletins[max(int(typed) - 1, 0)].sent_at
        # A short number that is too high is a slip, not the start of an id.
        may_be_id = isinstance(point, str) and typed and not (typed.isdecimal() and len(typed) < 4)
        matches = [bulletin for bulletin in bulletins if may_be_id and bulletin.id.startswith(typed)]
        if len(matches) > 1:
            raise NotFoundError(
                "{point!r} could be several bulletins: {choices}",
                point=point,
                choices=", ".join(b.id for b in matches),
            )
        if matches:
            return matches[0].number, matches[0].sent_at
        try:
            point = parse_typed_time(typed.upper(), timeline.when.clock)
        except TrackerError:
            raise NotFoundError(
                "{point!r} is neither a time nor a bulletin of {event}, whose numbers run from 1 to {last}",
                point=point,
                event=timeline.row.event,
                last=len(bulletins),
            ) from None
    moment = timeline.moment(point)
    return sum(bulletin.sent_at <= moment for bulletin in bulletins), moment
