"""Asks the archive politely: one request at a time, a second apart, and patiently."""

import time
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from tracker.common.errors import BulletinError, Message, OtherProductError, TrackerError
from tracker.common.supervisor import BackOff
from tracker.sources.live.http import FetchError, Origin, service_origin, without_secrets
from tracker.sources.nii.pages import DayPage, ShapeError, read_day, read_telegram
from tracker.sources.parsing import parse

T = TypeVar("T")

ORIGIN = "https://agora.ex.nii.ac.jp"
FIRST_DAY = date(2012, 12, 1)
CREDIT = "気象庁防災情報XMLデータベース（国立情報学研究所）"

SECONDS_APART = 1.0
# An answer can take 90 seconds.
MAX_RESPONSE_SECONDS = 180.0
_LONGEST_BACK_OFF = 60.0
_TRIES = 6
# Asking again helps if it was an error page, and not if the site has changed.
_TRIES_AT_A_STRANGE_PAGE = 3
_PASSING_REFUSALS = (408, 429)


class Archive:
    """`on_retry` is told why a request is made again."""

    def __init__(self, url: str | None, on_retry: Callable[[str], None]) -> None:
        origin = service_origin(url or ORIGIN)
        self.name = without_secrets(origin)
        self._origin = Origin(origin, seconds=MAX_RESPONSE_SECONDS)
        self._on_retry = on_retry
        self._not_before = 0.0

    def close(self) -> None:
        self._origin.close()

    def day_url(self, day: date) -> str:
        return f"{self.name}/cgi-bin/cps/report_day.pl?date={day:%Y%m%d}"

    def telegram_url(self, id_: str) -> str:
        return f"{self.name}/cgi-bin/cps/report_xml.pl?id={id_}"

    def day(self, day: date) -> DayPage:
        return self._fetch(self.day_url(day), lambda page: read_day(page, day))

    def telegram(self, url: str) -> bytes:
        return self._fetch(url, _whole_telegram)

    def _fetch(self, url: str, read: Callable[[bytes], T]) -> T:
        back_off = BackOff(SECONDS_APART, _LONGEST_BACK_OFF)
        while True:
            time.sleep(max(self._not_before - time.monotonic(), back_off.seconds_left))
            try:
                return read(self._origin.get(url).body or b"")
            except TrackerError as error:
                back_off.fail(error)
                if back_off.failures >= _tries(error):
                    raise
                self._on_retry(
                    Message(
                        "{url}: {cause}; trying again in {seconds:.0f} s",
                        url=url,
                        cause=error,
                        seconds=back_off.seconds_left,
                    )
                )
            finally:
                self._not_before = time.monotonic() + SECONDS_APART


def _whole_telegram(page: bytes) -> bytes:
    """A page that is cut short is asked for again."""
    telegram = read_telegram(page)
    try:
        parse(telegram)
    except OtherProductError as error:
        raise ShapeError("the page has {cause}, and not the telegram that was listed", cause=error) from None
    return telegram


def _tries(error: TrackerError) -> int:
    if isinstance(error, ShapeError | BulletinError):
        return _TRIES_AT_A_STRANGE_PAGE
    assert isinstance(error, FetchError)
    is_refused = 400 <= error.status < 500 and error.status not in _PASSING_REFUSALS
    return 1 if error.final or is_refused else _TRIES
