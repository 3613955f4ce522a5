"""Looks at the coast, stores the alerts that it gives, and has them sent."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import cache, partial
from pathlib import Path

import msgspec
from attrs import evolve, frozen

from projections import checkpoint
from tracker.common import clock
from tracker.common.errors import Message, about
from tracker.common.supervisor import StallAlarm, Supervisor, in_a_line
from tracker.common.times import DAY
from tracker.domain.model.doubts import Doubt
from tracker.domain.model.values import Mode
from tracker.domain.rules.doubts import is_silent, silence_doubt, source_doubts
from tracker.storage.store import Store
from tracker.storage.watches import Status
from tracker.watch import AlertType
from tracker.watch.coast import Scope, read_coast
from tracker.watch.comparison import Comparison, compare, compare_without_the_log
from tracker.watch.composer import Composer, NewAlert, StandingLevels
from tracker.watch.courier import Courier
from tracker.watch.destinations import Destination, Outcome, Outgoing
from tracker.watch.outbox import Outbox
from tracker.watch.state import WatchRecord, WatchState
from tracker.wording.language import Language

_POLL_SECONDS = 0.1
# With nothing recorded, only the clock can bring news.
_IDLE_SECONDS = 5.0
_RETRY_SECONDS = 1.0
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 5
# A follower says that it has caught up just after it has recorded. One bulletin should still be one alert.
_SECONDS_TO_SETTLE = 0.2


@frozen(kw_only=True)
class Watch:
    """Whom to tell, and of what. With no `types`, of all."""

    name: str
    scope: Scope
    types: Collection[AlertType] = ()
    drills: bool = False
    t: Language
    link: str | None = None
    destinations: Sequence[Destination]

    def wants(self, alert: NewAlert) -> bool:
        wanted = {*self.types, AlertType.DOUBT}
        wanted |= {AlertType.MISSED} if AlertType.RAISED in wanted else set()
        return not self.types or not wanted.isdisjoint(alert.types)


class Watcher:
    """`open_store` is asked until it succeeds, so that a watch which starts without its log can say so."""

    def __init__(
        self, watch: Watch, path: Path, open_store: Callable[[], Store], warn: Callable[[str], None]
    ) -> None:
        self._watch = watch
        self._store = cache(open_store)
        self._warn = warn
        self._destinations = {each.name: each for each in watch.destinations}
        former_names = {name: each.former_name or name for name, each in self._destinations.items()}
        self._outbox = Outbox(path.resolve(), watch.name, former_names, warn)
        self._composer = Composer(watch.name, watch.t, watch.link, self._outbox.has)
        self._standing = StandingLevels(self._composer)
        self._couriers = {
            name: Courier(self._outbox, each, self._standing, warn)
            for name, each in self._destinations.items()
        }
        self._alarm = StallAlarm(Message("the database"), warn)
        self._woken = clock.Event()
        self._has_couriers = False
        self._seen_at = _now()
        # The doubts sent of an unreadable log. They are kept here too, since the database may be away.
        self._log_doubts: dict[str, Doubt] = {}
        self._last_signs: tuple[object, object] = None, None

    def once(self) -> bool:
        """Says whether every alert was delivered."""
        self._look()
        _side_by_side([courier.once for courier in self._couriers.values()])
        return not any(courier.has_failed for courier in self._couriers.values())

    def test(self) -> dict[str, Outcome]:
        """It goes to each destination at once, past the alerts that wait, and is not tried again."""
        test, outcomes = self._composer.test(_now()), dict[str, Outcome]()

        def send(destination: Destination) -> None:
            outcomes[destination.name] = destination.attempt(Outgoing(test.alert.to_dict(), test.ranks))

        _side_by_side([partial(send, each) for each in self._destinations.values()])
        outcomes = {name: outcomes[name] for name in self._couriers}
        statuses = {
            n: (o.result, Status.DELIVERED if o.is_delivered else Status.FAILED) for n, o in outcomes.items()
        }
        self._outbox.note_test(test.stored(), statuses)
        return outcomes

    def wake(self) -> None:
        self._woken.set()

    def run(self, supervisor: Supervisor, poll_seconds: float = _POLL_SECONDS) -> None:
        """Until the supervisor stops. It need not poll as often if this process's followers `wake` it."""
        seen: object = None
        looked_at = alive_at = float("-inf")
        problem = None
        while not supervisor.stopped.is_set():
            try:
                with self._alarm:
                    if (signs := self._signs()) != seen or clock.monotonic() - looked_at > _IDLE_SECONDS:
                        self._look(supervisor)
                        seen, looked_at = signs, clock.monotonic()
                    if clock.monotonic() - alive_at > _SECONDS_BETWEEN_SIGNS_OF_LIFE:
                        if alive_at == float("-inf"):
                            self._tell_new_destinations()
                        self._outbox.note_look()
                        alive_at = clock.monotonic()
                problem, self._seen_at = None, _now()
            except Exception as error:  # whatever keeps it from looking, its people must hear of it
                if in_a_line(error) != problem:
                    self._warn(problem := in_a_line(error))
                seen = None
                self._look_without_the_log()
            # Only now, so that what waits from before is judged by the present.
            for name, courier in () if self._has_couriers else self._couriers.items():
                supervisor.start(about(self._watch.name, name), courier.run)
            self._has_couriers = True
            self._woken.wait(_RETRY_SECONDS if problem else poll_seconds)
            self._woken.clear()
        for courier in self._couriers.values():
            courier.stop()

    def _tell_new_destinations(self) -> None:
        """An address that is corrected during a warning must not wait for the next change."""
        for name in self._outbox.new_destinations():
            self._outbox.note(name, added=self._standing.for_a_new_destination(self._outbox.waiting(name)))
            self._couriers[name].wake()

    def _signs(self) -> object:
        """A value that changes when there may be news."""
        store = self._store()
        if (mark := store.change_mark()) != self._last_signs[0]:
            with store.reading_with_sources() as sources:
                self._last_signs = mark, (checkpoint.read(store.db), source_doubts(sources, _now()))
        return self._last_signs[1]

    def _look(self, supervisor: Supervisor | None = None) -> None:
        self._store()
        since, found = self._compare()
        if supervisor and any(news.held and news.types for news, _ in found):
            supervisor.stopped.wait(_SECONDS_TO_SETTLE)
            since, found = self._compare()
        # What is held back must not grow too old to be sent.
        self._send(since if found[0][0].coast.is_catching_up else max(since, _a_day_ago()), found)
        self._log_doubts = {}

    def _compare(self) -> tuple[datetime, list[Comparison]]:
        record, scope = self._record(), self._watch.scope
        return record.since, [
            compare(scope, old, read_coast(self._store(), scope, mode, _now(), record.since, old.updated_at))
            for mode, old in record.told.items()
        ]

    def _look_without_the_log(self) -> None:
        """A watch that cannot read the log must not pass for a quiet coast."""
        record, found = self._record(), []
        is_long = is_silent(self._seen_at, _RETRY_SECONDS, _now())
        doubt = silence_doubt(self._watch.t("the database"), self._seen_at) if is_long else None
        for mode, old in record.told.items():
            coast = evolve(self._standing.coast(mode), now=_now(), is_known=self._outbox.is_loaded)
            news, new = compare_without_the_log(old, coast, doubt if mode is Mode.ACTUAL else None)
            self._log_doubts |= {key: each for key, each in new.doubts.items() if key not in old.doubts}
            found.append((news, new))
        self._send(record.since, found)

    def _record(self) -> WatchRecord:
        """The stored one, fitted to the watch's scope and modes. Actual events come first."""
        scope = self._watch.scope
        stored = WatchRecord(scope, _a_day_ago(), {})
        self._outbox.refresh()
        try:
            stored = WatchRecord.from_json(self._outbox.record) if self._outbox.record else stored
        except msgspec.MsgspecError:
            self._warn(Message("what {name} has told is damaged; it starts anew", name=self._watch.name))
        modes = list(Mode) if self._watch.drills else [Mode.ACTUAL]
        states = {mode: stored.told.get(mode, WatchState()) for mode in modes}
        actual = states[Mode.ACTUAL]
        states[Mode.ACTUAL] = evolve(actual, doubts=self._log_doubts | actual.doubts)
        if stored.scope != scope:
            states = {mode: each.within(scope) for mode, each in states.items()}
        return WatchRecord(scope, stored.since, states)

    def _send(self, since: datetime, found: Sequence[Comparison]) -> None:
        record = WatchRecord(
            self._watch.scope, since, {news.coast.mode: new for news, new in found}
        ).to_json()
        alerts = [alert for news, _ in found for alert in self._composer.compose(news)]
        for news, new in found:
            self._standing.set(news, new)
        # One that nobody wants is stored too, since it may supersede one that waits.
        routed = [(each.stored(), list(self._couriers) if self._watch.wants(each) else []) for each in alerts]
        if alerts or record != self._outbox.record:
            self._outbox.add(routed, record)
        for name in dict.fromkeys(name for _, names in routed for name in names):
            self._couriers[name].wake()


def _side_by_side(jobs: Sequence[Callable[[], None]]) -> None:
    for thread in [clock.start_thread(job) for job in jobs]:
        thread.join()


def _now() -> datetime:
    return clock.now().replace(microsecond=0)


def _a_day_ago() -> datetime:
    """To the hour, so that a quiet watch seldom writes."""
    return _now().replace(minute=0, second=0) - DAY
