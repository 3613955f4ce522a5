"""The files of dmdata.jp's daily archives, whose names say when the relay received them."""

import re
from contextlib import suppress
from datetime import datetime

from attrs import evolve

from tracker.common.times import YEARS
from tracker.sources.found import Found, RawBulletin

# VTSE41_RJTD_20240101072232514_0c1f04f.xml, in UTC and to the millisecond.
_NAME = re.compile(
    r"(?:^|/)[A-Z]{4}[0-9]{2}_[A-Z0-9]{4}_([0-9]{8})([0-9]{6})([0-9]{3})_[0-9a-f]{7}(?:\.\w+)*\Z"
)


def with_time_from_its_name(found: Found) -> Found:
    if isinstance(found, RawBulletin) and (name := _NAME.search(found.file)):
        with suppress(ValueError):
            received_at = datetime.fromisoformat("{}T{}.{}Z".format(*name.groups()))
            return evolve(found, received_at=received_at) if received_at.year in YEARS else found
    return found
