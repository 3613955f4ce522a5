"""Times as people type them."""

from datetime import UTC, datetime

import pytest

from tracker import TrackerError
from tracker.common.times import parse_time


@pytest.mark.parametrize(
    "typed",
    [
        *(
            "2024-01-01T07:22:00Z",
            "2024-01-01T16:22",
            "2024/1/1 16:22",
            "2024年1月1日16時22分",
            "20240101T1622",
        ),
        *(
            "２０２４／１／１　１６：２２",
            "2024-01-01 16:22:00 JST",
            "2024/1/1 7:22 UTC",
            "2024-01-01 08:22+01:00",
        ),
    ],
)
def test_times_are_read_as_people_type_them(typed):
    assert parse_time(typed) == datetime(2024, 1, 1, 7, 22, tzinfo=UTC)


@pytest.mark.parametrize("typed", ["", "16:22", "2024/13/1", "0001-01-01", "yesterday"])
def test_what_is_no_time_is_refused(typed):
    with pytest.raises(TrackerError):
        parse_time(typed)
