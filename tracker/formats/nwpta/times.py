"""An advisory's times: 0920Z 24 MAR."""

from datetime import UTC, datetime

from tracker.common.times import YEARS

TIME = r"(\d\d)(\d\d)Z ?(\d\d?) ?([A-Z]{3})"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def moment(hour: str, minute: str, day: str, month: str, year: int) -> datetime | None:
    try:
        found = datetime(year, _MONTHS.index(month) + 1, int(day), int(hour), int(minute), tzinfo=UTC)
    except ValueError:
        return None
    return found if year in YEARS else None
