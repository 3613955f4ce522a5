"""Instants are aware datetimes in UTC. People read and type them in JST."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from tracker.domain.errors import TrackerError

JST = timezone(timedelta(hours=9), "JST")
DAY = timedelta(hours=24)
# Wide enough for any bulletin, and narrow enough that date arithmetic cannot overflow.
YEARS = range(1900, 3000)

_TYPED = r"""(?ix)
    (\d{4}) \s*[-/.年]\s* (\d\d?) \s*[-/.月]\s* (\d\d?) \s*日?
    (?: [\sT]* (\d\d?) \s*[:時]\s* (?: (\d\d?) \s*[:分]?\s* (?: (?<!\d)(\d\d?) \s*秒? )? )? )?
    \s* (JST|UTC|Z|[-+]\d\d(?::?\d\d)?)?
"""


@lru_cache(maxsize=4096)
def iso(moment: datetime) -> str:
    """`2024-01-01T07:22:32Z`, which sorts as text in time order."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")[:19] + "Z"


def utc(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise TrackerError(f"{moment} has no time zone; give an aware datetime")
    if moment.year not in YEARS:
        raise TrackerError(f"{moment} is not between the years {YEARS[0]} and {YEARS[-1]}")
    return moment.astimezone(UTC)


def parse_time(typed: str) -> datetime:
    """ISO 8601, or a time as people type it. JST unless it says otherwise."""
    text = unicodedata.normalize("NFKC", typed).strip()
    if match := re.fullmatch(_TYPED, text):
        *numbers, zone = match.groups()
        offset = {"JST": "", "UTC": "Z", "Z": "Z"}.get((zone or "JST").upper(), zone)
        text = "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*(int(n or 0) for n in numbers)) + offset
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise TrackerError(f"{typed!r} is not a time; write it like 2024-01-01 16:22") from None
    return utc(moment if moment.tzinfo else moment.replace(tzinfo=JST))
