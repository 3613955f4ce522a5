"""Fetches what the socket did not bring. It goes by the relay's times alone, since our clock can be wrong."""

import threading
import time
from collections import deque
from contextlib import closing
from datetime import datetime, timedelta

from tracker.domain.errors import BulletinError, OtherProductError, TrackerError
from tracker.domain.message import Message
from tracker.domain.times import DAY, YEARS, iso
from tracker.domain.typed_times import parse_time
from tracker.formats.reader import parse
from tracker.sources.live.back_off import BackOff
from tracker.sources.live.dmdata.news import CaughtUp, Problem, Telegram, Tell
from tracker.sources.live.dmdata.service import TSUNAMI_TYPES, TYPES, Account, Listed, Service
from tracker.sources.live.http import FetchError
from tracker.sources.live.source import SourceRefusedError

# The relay allows 50 telegrams in five minutes, and asks for fewer than two requests a second.
DOWNLOADS_A_WINDOW, WINDOW_SECONDS, SECONDS_APART = 50, 305.0, 0.55
FIRST_BACK_OFF, _LONGEST_BACK_OFF = 2.0, 300.0
# Aftershocks must not use up what a warning may need.
_KEPT_FOR_TSUNAMIS = 10
_SECONDS_BETWEEN_LOOKS = 60.0
_RECORDED_TOGETHER = 10
_FIRST_LOOK_BACK = 3 * DAY
# The list need not be in the order of these times, nor have each telegram at once.
_OVERLAP = timedelta(minutes=10)
_MOST_PAGES = 200
# About an hour.
_MOST_TRIES = 20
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
        self._wanted: dict[str, Listed] = {}
        self._tries: dict[str, BackOff] = {}
        self._downloads: deque[float] = deque(maxlen=DOWNLOADS_A_WINDOW)
        self._back_off = BackOff(FIRST_BACK_OFF, _LONGEST_BACK_OFF)
        self._asked_at = self._look_at = 0.0
        self._gap = self._looked_for = 0

    def look(self, gap: int) -> None:
        """The follower numbers the gaps that it suspects."""
        self._gap = gap

    def run(self) -> None:
        with closing(self._service):
            while not self._stopped.wait(max(self._back_off.seconds_left, 0.05)):
                try:
                    if self._gap:
                        self._step()
                except SourceRefusedError as error:
                    # The socket may work all the same. A change to a key takes five minutes.
                    self._back_off.fail(FetchError(str(error), pause=_LONGEST_BACK_OFF))
                    self._tell(
                        Problem(Message("what the socket misses cannot be fetched: {cause}", cause=error))
                    )
                except Exception as error:  # whatever it is, the next try may do
                    self._back_off.fail(error)
                    self._tell(
                        Problem(
                            Message(
                                "its list or a telegram in it: {cause}; it will be tried again", cause=error
                            )
                        )
                    )

    def once(self) -> None:
        """All that the rate limit allows just now."""
        with closing(self._service):
            while self._step():
                pass
        if self._wanted:
            self._tell(
                Problem(Message("{number} telegrams are left for the next run", number=len(self._wanted)))
            )

    def _step(self) -> bool:
        """Says whether there may be more to do at once."""
        has_looked = self._gap != self._looked_for or time.monotonic() >= self._look_at
        if has_looked:
            self._look()
        due = self._due()
        if due:
            self._download(due)
        if has_looked or due:
            self._back_off.succeed()
            if not self._wanted:
                self._listed_until = self._newest_listed
            if not any(each.type in TSUNAMI_TYPES for each in self._wanted.values()):
                self._tell(CaughtUp(self._looked_for, "" if self._wanted else self._listed_until))
        return bool(due)

    def _look(self) -> None:
        gap, cursor, listed = self._gap, None, list[Listed]()
        for _ in range(_MOST_PAGES):
            self._keep_apart()
            page, cursor = self._service.telegrams(cursor)
            listed += page
            if not (cursor and page) or _time(page[-1]) < self._since(listed):
                break
        since = self._since(listed) if listed else None
        fresh = (each for each in listed if since and _time(each) >= since and each.type in TYPES)
        self._wanted |= {each.id: each for each in fresh if each.id not in self._held}
        self._newest_listed = max([self._listed_until or _BEGINNING, *(iso(_time(each)) for each in listed)])
        self._looked_for, self._look_at = gap, time.monotonic() + _SECONDS_BETWEEN_LOOKS

    def _since(self, listed: list[Listed]) -> datetime:
        if not self._listed_until:
            self._listed_until = iso(_time(listed[0]) - _FIRST_LOOK_BACK)
        return parse_time(self._listed_until) - _OVERLAP

    def _due(self) -> list[Listed]:
        """Tsunami telegrams first, and of those the newest, so that the present is right soonest."""
        self._wanted = {id_: each for id_, each in self._wanted.items() if id_ not in self._held}
        waiting = {id_ for id_, tries in self._tries.items() if tries.seconds_left}
        ready = sorted(
            (each for each in self._wanted.values() if each.id not in waiting), key=_time, reverse=True
        )
        room = DOWNLOADS_A_WINDOW - sum(time.monotonic() - at < WINDOW_SECONDS for at in self._downloads)
        urgent = [each for each in ready if each.type in TSUNAMI_TYPES]
        return (urgent[:room] if urgent else ready[: max(room - _KEPT_FOR_TSUNAMIS, 0)])[:_RECORDED_TOGETHER]

    def _download(self, due: list[Listed]) -> None:
        """They are handed over together, and so recorded in the order sent."""
        fetched = []
        try:
            for each in due:
                self._keep_apart()
                if each.id in self._held or self._stopped.is_set():
                    continue
                try:
                    fetched.append(Telegram(each.id, each.type, self._fetch(each), is_from_the_socket=False))
                except FetchError as error:
                    self._failed(each, error)
        finally:
            self._held.update(telegram.id for telegram in fetched)
            self._wanted = {id_: each for id_, each in self._wanted.items() if id_ not in self._held}
            self._tell(tuple(fetched))

    def _fetch(self, listed: Listed) -> bytes:
        try:
            data = self._service.telegram(listed.id)
        finally:
            self._downloads.append(time.monotonic())
        try:
            parse(data)
        except OtherProductError:
            pass
        except BulletinError as error:  # such as an error page that came with status 200
            raise FetchError(str(error)) from None
        return data

    def _failed(self, listed: Listed, error: FetchError) -> None:
        if error.status == 429:  # it is about us, and not about that telegram
            raise error
        tries = self._tries.setdefault(listed.id, BackOff(FIRST_BACK_OFF, _LONGEST_BACK_OFF))
        tries.fail(error)
        is_given_up = tries.failures >= _MOST_TRIES
        if is_given_up:
            self._held.add(listed.id)
        then = Message("given up") if is_given_up else Message("it will be tried again")
        self._tell(
            Problem(
                Message(
                    "{type} {id}: {cause}; {then}",
                    type=listed.type,
                    id=listed.id[:16],
                    cause=error,
                    then=then,
                )
            )
        )

    def _keep_apart(self) -> None:
        self._stopped.wait(max(self._asked_at + SECONDS_APART - time.monotonic(), 0))
        self._asked_at = time.monotonic()


def _time(listed: Listed) -> datetime:
    try:
        return parse_time(listed.received_at)
    except TrackerError:
        raise FetchError(Message("its list of telegrams has a time that is none")) from None
