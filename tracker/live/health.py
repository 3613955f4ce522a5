"""When a followed source was last heard from, in words."""

from datetime import datetime

from tracker.storage.followers import SourceStatus
from tracker.wording.language import Language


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
