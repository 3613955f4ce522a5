"""Instants are aware datetimes in UTC. People read and type them in JST."""

from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from tracker.domain.errors import TrackerError
from tracker.domain.message import Message

JST = timezone(timedelta(hours=9), "JST")
DAY = timedelta(hours=24)
# Wide enough for any bulletin, and narrow enough that date arithmetic cannot overflow.
YEARS = range(1900, 3000)
END_OF_TIME = datetime(YEARS[-1], 12, 31, tzinfo=UTC)


@lru_cache(maxsize=4096)
def iso(moment: datetime) -> str:
    """`2024-01-01T07:22:32Z`, which sorts as text in time order."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")[:19] + "Z"


def utc(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise TrackerError(Message("{moment} has no time zone; give an aware datetime", moment=moment))
    if moment.year not in YEARS:
        raise TrackerError(
            Message(
                "{moment} is not between the years {first} and {last}",
                moment=moment,
                first=YEARS[0],
                last=YEARS[-1],
            )
        )
    return moment.astimezone(UTC)
