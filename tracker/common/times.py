"""Instants, which are aware datetimes in UTC, and times as people type them, which are in JST by default."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from tracker.common.errors import TrackerError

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
        raise TrackerError("{moment} has no time zone; give an aware datetime", moment=moment)
    if moment.year not in YEARS:
        raise TrackerError(
            "{moment} is not between the years {first} and {last}",
            moment=moment,
            first=YEARS[0],
            last=YEARS[-1],
        )
    return moment.astimezone(UTC)


# A time of day alone needs an event to give it its day.
TypedTime = datetime | time

_YEAR_BEFORE_THE_ERA = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988, "昭和": 1925, "S": 1925}
_ERA = re.compile(r"(?i)\A(令和|平成|昭和|[RHS])\.?\s*(元|\d\d?)(?=\s*[-/.年])")
_DAY = r"(\d{4}) \s*[-/.年]\s* (\d\d?) \s*[-/.月]\s* (\d\d?) \s*日? \s* (?:\(\w{1,3}\))?"
_CLOCK = r"""(?P<half>午前|午後)? \s* (?P<hour>\d\d?) \s*[:時]\s*
    (?: (?P<minute>\d\d?|半) \s*[:分]?\s* (?: (?<!\d)(?P<second>\d\d?) \s*秒? )? )?
    \s* (?P<latin_half>[AP]M)?"""
_TYPED = rf"(?ix) {_DAY} (?: [\sT]* {_CLOCK} )? \s* (?P<zone>JST|UTC|Z|[-+]\d\d(?::?\d\d)?)?"
_NOW = ("now", "今", "いま", "現在")


def parse_time(typed: str) -> datetime:
    """ISO 8601, 2024/1/1 16:22, 令和6年1月1日 午後4時30分 or R6.1.1."""
    text = _ERA.sub(_western_year, _narrow(typed))
    try:
        if match := re.fullmatch(_TYPED, text):
            offset = {"JST": "", "UTC": "Z", "Z": "Z"}.get((match["zone"] or "JST").upper(), match["zone"])
            text = f"{date(*map(int, match.group(1, 2, 3)))}T{_clock(match)}{offset}"
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise TrackerError("{typed!r} is not a time; write it like 2024-01-01 16:22", typed=typed) from None
    return utc(moment if moment.tzinfo else moment.replace(tzinfo=JST))


def parse_typed_time(typed: str, now: datetime) -> TypedTime:
    """The same, or `now`, or a time of day."""
    text = _narrow(typed)
    if text.lower() in _NOW:
        return now
    if match := re.fullmatch(f"(?ix){_CLOCK} \\s* (?:JST)?", text):
        try:
            return _clock(match)
        except ValueError:
            pass
    return parse_time(typed)


def moment_within(typed: TypedTime, first: datetime, last: datetime) -> datetime:
    """A time of day is the first between these, or else the nearest to them."""
    if not isinstance(typed, time):
        return moment_alone(typed)
    start = datetime.combine(first.astimezone(JST), typed, typed.tzinfo or JST)
    choices = [start + timedelta(days) for days in (-1, 0, 1)]
    begun = first.replace(second=0)
    return utc(min(choices, key=lambda moment: max(begun - moment, moment - last, timedelta())))


def moment_alone(typed: TypedTime) -> datetime:
    if isinstance(typed, datetime):
        return utc(typed)
    if not isinstance(typed, time):
        raise TrackerError("{typed!r} is not a datetime or a time", typed=typed)
    raise TrackerError("{clock:%H:%M} needs its day here, as in 2024-01-01 {clock:%H:%M}", clock=typed)


def _narrow(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).strip()


def _western_year(era: re.Match[str]) -> str:
    return str(_YEAR_BEFORE_THE_ERA[era[1].upper()] + (1 if era[2] == "元" else int(era[2])))


def _clock(match: re.Match[str]) -> time:
    hour, half = int(match["hour"] or 0), (match["half"] or match["latin_half"] or "").upper()
    # 午後0時 is noon, and so is 12 PM. 午前12時 is noon by law and midnight on many clocks.
    if (half == "午前" and hour > 11) or (half == "AM" and hour > 12):
        raise ValueError(hour)
    if half in ("午後", "PM") and hour < 12:
        hour += 12
    elif half == "AM":
        hour %= 12
    return time(hour, 30 if match["minute"] == "半" else int(match["minute"] or 0), int(match["second"] or 0))
