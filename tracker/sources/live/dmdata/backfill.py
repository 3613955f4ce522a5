"""Fetches what the socket did not bring. It goes by the relay's times alone, since our clock can be wrong."""

import threading
from collections import deque
from contextlib import closing
from datetime import datetime, timedelta

from tracker.common import clock
from tracker.common.errors import BulletinError, Message, OtherProductError, TrackerError
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY, YEARS, iso, parse_time
from tracker.domain.model.products import Kind
from tracker.sources.live.backlog import Backlog, Wanted
from tracker.sources.live.dmdata.news import Outstanding, Problem, Telegram, Tell
from tracker.sources.live.dmdata.service import REFUSED_SECONDS, Account, Listed, Service, kind_of
from tracker.sources.live.http import FetchError
from tracker.sources.live.source import SourceRefusedError
from tracker.sources.parsing import parse

# The relay allows 50 telegrams in five minutes, and asks for fewer than two requests a second.
DOWNLOADS_A_WINDOW, WINDOW_SECONDS, SECONDS_APART = 50, 305.0, 0.55
FIRST_BACK_OFF, _LONGEST_BACK_OFF = 2.0, 60.0
# Aftershocks, and telegrams that keep failing, must not use up what a new warning may need.
_KEPT_FOR_TSUNAMIS = 10
_SECONDS_BETWEEN_LOOKS, _SECONDS_OF_GRACE = 60.0, 40.0
_IDLE_SECONDS = 0.5
_FIRST_LOOK_BACK = 3 * DAY
# The list need not be in the order of these times, nor have each telegram at once.
_OVERLAP = timedelta(minutes=10)
_MOST_PAGES = 200
_TOO_MANY_REQUESTS = 429
_BEGINNING = f"{YEARS[1]}-01-01T00:00:00Z"


class Backfill:
    """`held`: the ids that need no fetching, which the follower adds to as the socket brings them."""

    def __init__(
        self, account: Account, tell: Tell, stopped: threading.Event, held: set[str], listed_until: str
    ) -> None:
        self._service = Service(account)
        self._tell = tell
        self._stopped = stopped
        self._held = held
        self._listed_until = listed_until
        self._newest_listed = ""
        self._backlog = Backlog(FIRST_BACK_OFF)
        self._types: dict[str, str] = {}
        self._downloads: deque[float] = deque(maxlen=DOWNLOADS_A_WINDOW)
        self._back_off = BackOff(FIRST_BACK_OFF, _LONGEST_BACK_OFF)
        self._asked_at = self._look_at = float("-inf")
        self._gap = self._looked_for = 0
        self._was_slowed = self._was_sent_away = False
        self._told: Outstanding | None = None

    def look(self, gap: int) -> None:
        """The follower numbers the gaps that it suspects."""
        self._gap = gap
        if not self._was_sent_away:  # the network is back, if it was that
            self._back_off.succeed()

    @property
    def is_overdue(self) -> bool:
        """Whether the list has gone unread for too long. It alone shows what the socket has dropped."""
        return clock.monotonic() > self._look_at + _SECONDS_OF_GRACE

    def run(self) -> None:
        is_busy = False
        with closing(self._service):
            while not self._stopped.wait(0 if is_busy else _IDLE_SECONDS):
                is_busy = False
                try:
                    if self._gap and not self._back_off.seconds_left:
                        self._was_sent_away = False
                        is_busy = self._step()
                except SourceRefusedError as error:  # the socket may work all the same
                    self._was_sent_away = True
                    self._back_off.fail(FetchError(str(error), pause=REFUSED_SECONDS))
                    self._tell(
                        Problem(Message("what the socket misses cannot be fetched: {cause}", cause=error))
                    )
                except Exception as error:  # whatever it is, the next try may do
                    self._was_sent_away = isinstance(error, FetchError) and error.status == _TOO_MANY_REQUESTS
                    self._back_off.fail(error)
                    words = Message(
                        "its list or a telegram in it: {cause}; it will be tried again", cause=error
                    )
                    self._tell(Problem(words))

    def once(self) -> None:
        """All that the rate limit allows just now."""
        with closing(self._service):
            while self._step():
                pass
        if left := len(list(self._backlog)):
            self._tell(Problem(Message("{number} telegrams are left for the next run", number=left)))

    def _step(self) -> bool:
        """One look at the list, or one download. Says whether there may be more to do at once."""
        if self._gap != self._looked_for or clock.monotonic() >= self._look_at:
            self._look()
            self._tell_what_is_outstanding()
        if due := self._due():
            self._download(due)
        self._back_off.succeed()
        self._tell_what_is_outstanding()
        return bool(due)

    def _tell_what_is_outstanding(self) -> None:
        self._held.update(self._backlog.drop_the_old())
        for wanted in self._backlog:
            if wanted.key in self._held:
                self._backlog.remove(wanted.key)
        if self._backlog.seconds_to_next() is None:
            self._listed_until = self._newest_listed
        self._types = {each.key: self._types[each.key] for each in self._backlog}
        outstanding = Outstanding(self._looked_for, self._backlog.lacking(), self._listed_until)
        if outstanding != self._told:
            self._told = outstanding
            self._tell(outstanding)

    def _look(self) -> None:
        gap, cursor, listed = self._gap, None, list[Listed]()
        for _ in range(_MOST_PAGES):
            self._keep_apart()
            page, cursor = self._service.telegrams(cursor)
            listed += page
            if not (cursor and page) or _time(page[-1]) < self._since(listed):
                break
        for each in reversed(listed):
            if (
                (kind := kind_of(each.type))
                and each.id not in self._held
                and _time(each) >= self._since(listed)
            ):
                self._types[each.id] = each.type
                self._backlog.add(each.id, kind, iso(_time(each)))
        self._newest_listed = max([self._listed_until or _BEGINNING, *(iso(_time(each)) for each in listed)])
        self._looked_for, self._look_at = gap, clock.monotonic() + _SECONDS_BETWEEN_LOOKS

    def _since(self, listed: list[Listed]) -> datetime:
        if not self._listed_until:
            self._listed_until = iso(_time(listed[0]) - _FIRST_LOOK_BACK)
        return parse_time(self._listed_until) - _OVERLAP

    def _due(self) -> Wanted | None:
        room = DOWNLOADS_A_WINDOW - sum(clock.monotonic() - at < WINDOW_SECONDS for at in self._downloads)
        for wanted in self._backlog.due(but=self._held):
            is_urgent = wanted.is_of_a_tsunami and (wanted.kind is Kind.WARNING or not wanted.tries.failures)
            if room > (0 if is_urgent and wanted.tries.failures < 3 else _KEPT_FOR_TSUNAMIS):
                return wanted
        return None

    def _download(self, wanted: Wanted) -> None:
        self._keep_apart()
        if wanted.key in self._held or self._stopped.is_set():
            return
        type_ = self._types[wanted.key]
        try:
            self._tell(Telegram(wanted.key, type_, self._fetch(wanted.key), is_from_the_socket=False))
        except FetchError as error:
            is_slowed = error.status == _TOO_MANY_REQUESTS and not wanted.tries.failures
            then = self._backlog.fail(wanted, error)
            words = Message(
                "{type} {id}: {cause}; {then}", type=type_, id=wanted.key[:16], cause=error, then=then
            )
            self._tell(Problem(words))
            # For one telegram it may be about that one. For two in a row it is about us.
            if is_slowed and self._was_slowed:
                raise
            self._was_slowed = is_slowed
        else:
            self._held.add(wanted.key)
            self._was_slowed = False

    def _fetch(self, id_: str) -> bytes:
        try:
            data = self._service.telegram(id_)
        finally:
            self._downloads.append(clock.monotonic())
        try:
            parse(data)
        except OtherProductError:
            pass
        except BulletinError as error:  # such as an error page that came with status 200
            raise FetchError(str(error)) from None
        return data

    def _keep_apart(self) -> None:
        self._stopped.wait(max(self._asked_at + SECONDS_APART - clock.monotonic(), 0))
        self._asked_at = clock.monotonic()


def _time(listed: Listed) -> datetime:
    try:
        return parse_time(listed.received_at)
    except TrackerError:
        raise FetchError("its list of telegrams has a time that is none") from None
