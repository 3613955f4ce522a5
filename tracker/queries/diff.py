"""The net changes between two points of an event."""

import unicodedata
from datetime import datetime

from tracker.domain import history
from tracker.domain.errors import NotFoundError, TrackerError
from tracker.domain.history import HistoryEntry
from tracker.domain.times import parse_time, utc
from tracker.queries.timeline import Timeline

# A bulletin's number within its event, its id or a prefix of that, or a time.
Endpoint = int | str | datetime


def diff(timeline: Timeline, start: Endpoint, end: Endpoint) -> list[HistoryEntry]:
    ends = [_locate(timeline, start), _locate(timeline, end)]
    old, new = (timeline.situation_after(count).at(moment) for count, moment in ends)
    (first, since), (last, until) = sorted(ends)
    told = history.with_expiries(
        history.entries(timeline.row.event, timeline.steps[:last], timeline.gaps), until
    )
    earlier = {step.bulletin.id for step in timeline.steps[:first]}
    between = [e for e in told if (e.bulletin not in earlier if e.bulletin else e.sent_at > since)]
    return history.net_changes(old, new, between)


def _locate(timeline: Timeline, point: Endpoint) -> tuple[int, datetime]:
    """How many bulletins there are up to a point, and its time."""
    bulletins = timeline.bulletins
    if not isinstance(point, datetime):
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
            raise NotFoundError(f"{point!r} could be several bulletins: {', '.join(b.id for b in matches)}")
        if matches:
            return matches[0].number, matches[0].sent_at
        try:
            point = parse_time(typed.upper())
        except TrackerError:
            raise NotFoundError(
                f"{point!r} is neither a time nor a bulletin of {timeline.row.event}, "
                f"whose numbers run from 1 to {len(bulletins)}"
            ) from None
    moment = utc(point)
    return sum(bulletin.sent_at <= moment for bulletin in bulletins), moment
