"""Whether a followed source is still being heard from."""

from datetime import datetime, timedelta

from tracker.sources.live.checkpoints import SourceStatus
from tracker.wording.language import Language

_POLLS_MISSED = 3
_SHORTEST_SILENCE = timedelta(seconds=30)


def is_old(status: SourceStatus, now: datetime) -> bool:
    patience = max(timedelta(seconds=_POLLS_MISSED * status.interval), _SHORTEST_SILENCE)
    return status.last_good_at is None or now - status.last_good_at > patience


def describe_source(status: SourceStatus, now: datetime, t: Language) -> str:
    if status.last_good_at is None:
        return t("{source}: no good poll yet.", source=status.source)
    age = t.duration((now - status.last_good_at).total_seconds())
    return t("{source}: last good poll {age} ago.", source=status.source, age=age)


def with_last_poll(status: str, last_good_at: datetime | None, now: datetime, t: Language) -> str:
    if last_good_at is None:
        return t("{status}; no good poll yet", status=status)
    age = t.duration((now - last_good_at).total_seconds())
    return t("{status}; last good poll {age} ago", status=status, age=age)
