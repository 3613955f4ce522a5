"""Delivers the alerts of one destination. Each has a thread, so a dead one holds up no other.

docs/alerts.md, "Delivery", has the rules.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta

from tracker.common import clock
from tracker.common.errors import Message
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY
from tracker.storage.watches import Status
from tracker.watch import AlertType
from tracker.watch.composer import StandingLevels
from tracker.watch.destinations import Destination, Outcome, Outgoing
from tracker.watch.outbox import Outbox, Queued

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 60.0
_SECONDS_WHILE_HELD = 0.5
# After so many failures, or rounds with a Retry-After, an alert no longer holds up later ones.
_FAILURES_TO_PASS, _PAUSES_TO_PASS = 2, 3
_GONE = 410
# These can be about one message's text, where others are about the service.
_OF_THE_TEXT = (400, 403, 413, 422, 500)
_PROMPT = timedelta(minutes=1)


class Courier:
    def __init__(
        self, outbox: Outbox, destination: Destination, standing: StandingLevels, warn: Callable[[str], None]
    ) -> None:
        self._outbox = outbox
        self._destination = destination
        self._name = destination.name
        self._standing = standing
        self._warn = warn
        self._woken = clock.Event()
        self._back_off = BackOff(_FIRST_PAUSE, _LONGEST_PAUSE)
        self._is_stopped = False
        self._pauses_heeded = 0
        self.has_failed = False

    def wake(self) -> None:
        """A new alert has the waiting ones tried at once."""
        self._back_off.succeed()
        self._woken.set()

    def run(self) -> None:
        while not self._is_stopped:
            self._woken.wait(self._one_round())

    def stop(self) -> None:
        """What still waits is in the outbox, for the next run."""
        self._is_stopped = True
        self._woken.set()

    def once(self) -> None:
        """Until every alert has been tried, or the destination is found to be away."""
        while self._one_round() == 0:
            pass

    def _one_round(self) -> float | None:
        """Begins with the oldest. Gives the seconds to wait for the next round; None if nothing waits."""
        self._give_up_the_old()
        failed: dict[str, Outcome] = {}
        last: Outcome | None = None
        while not self._is_stopped and (alerts := self._next(failed)):
            outcome = self._attempt(alerts, failed)
            if outcome.is_delivered or outcome.status == _GONE:
                if outcome.is_delivered and alerts[-1].failures:
                    failed.clear()  # it is back, so what failed a moment ago may now be taken
                continue
            last = outcome
            failed |= dict.fromkeys((each.id for each in alerts), outcome)
            if outcome.is_unreachable:
                break
            if alerts[0].failures + 1 < _FAILURES_TO_PASS:
                if any(not each.failures for each in self._next(failed)):
                    return 0  # its second try comes at once, since a new alert is behind it
                break
        self._pauses_heeded = self._pauses_heeded + 1 if any(each.pause for each in failed.values()) else 0
        if not self._outbox.waiting(self._name):
            return None
        if last is None:
            return _SECONDS_WHILE_HELD
        self._back_off.fail()
        return max(self._back_off.seconds_left, last.pause)

    def _give_up_the_old(self) -> None:
        """After a day, but never the newest change of levels."""
        old = [
            each
            for each in self._outbox.waiting(self._name)
            if each.type == AlertType.TEST
            or (clock.now() - each.at > DAY and (each.is_superseded or not each.changes_levels))
        ]
        if old:
            self._outbox.note(self._name, dropped=old)
            self._complain(old, Message("it waited too long"), Message("given up"))

    def _next(self, failed: Mapping[str, Outcome]) -> list[Queued]:
        """One alert; or, for a person who has fallen behind, all of one mode. None if the round is over."""
        if not self._is_stopped:
            self._woken.clear()
        waiting = [each for each in self._unheld() if each.id not in failed]
        if not waiting:
            return []
        if self._destination.is_a_person:
            return self._for_a_person(waiting[0])
        # Asked to stay away, we try only what is new. But the asking may be about one alert, so not for ever.
        if any(outcome.pause for outcome in failed.values()) and self._pauses_heeded < _PAUSES_TO_PASS:
            return [each for each in waiting if not each.failures][:1]
        # After one that got no answer, a new alert does not wait for the others' time limits too.
        is_hanging = any(not outcome.status for outcome in failed.values())
        return [next((each for each in waiting if is_hanging and not each.failures), waiting[0])]

    def _for_a_person(self, oldest: Queued) -> list[Queued]:
        own = [each for each in self._unheld() if each.mode == oldest.mode]
        is_behind = any(q.is_superseded or q.failures or clock.now() - q.at > _PROMPT for q in own)
        return own if is_behind else own[:1]

    def _unheld(self) -> list[Queued]:
        """While a source is catching up, a step down waits: a bulletin that we lack may undo it."""
        waiting = self._outbox.waiting(self._name)
        if not self._standing.is_catching_up:
            return waiting
        held: list[Queued] = []
        for mode in {each.mode for each in waiting}:
            own = [each for each in waiting if each.mode == mode]
            for index, each in reversed(list(enumerate(own))):
                if each.is_calming:
                    is_all_over = self._destination.is_a_person and not self._standing.is_in_force(mode)
                    held += own[: index + 1] if is_all_over else [each]
                elif each.changes_levels:
                    break
        return [each for each in waiting if each not in held]

    def _attempt(self, alerts: Sequence[Queued], failed: Mapping[str, Outcome]) -> Outcome:
        newest = alerts[-1]
        if not (self._destination.is_a_person and (alerts[1:] or newest.is_superseded)):
            return self._send([newest], self._standing.outgoing(newest), failed)
        outcome = self._send(alerts, self._standing.summary(alerts), failed)
        is_stuck = outcome.status in _OF_THE_TEXT and alerts[0].failures + 1 >= _FAILURES_TO_PASS
        if is_stuck and not newest.is_superseded and (alerts[0].failures == 1 or not newest.failures):
            # It may be the summary that the service refuses, and that must not keep the news from them.
            return self._send([newest], self._standing.outgoing(newest), {})
        return outcome

    def _send(self, alerts: Sequence[Queued], outgoing: Outgoing, failed: Mapping[str, Outcome]) -> Outcome:
        outcome = self._destination.attempt(outgoing)
        if not outcome.is_delivered:
            status = Status.FAILED if outcome.status == _GONE else Status.WAITING
            self._outbox.note(self._name, alerts, outcome.result, status)
            then = Message("given up") if status is Status.FAILED else Message("it will be tried again")
            self._complain(alerts[-1:], outcome.result, then)
            return outcome
        overtaken = self._overtaken_by(alerts[0])
        # One that was refused just before another was taken at its first try is not wanted there.
        refused = {id_ for id_, each in failed.items() if each.status and not alerts[0].failures}
        others = [each for each in self._outbox.waiting(self._name) if each not in overtaken]
        again = self._standing.again([each for each in overtaken if each.id not in refused], others)
        self._outbox.note(
            self._name, alerts, outcome.result, Status.DELIVERED, dropped=overtaken, added=again
        )
        self._complain(overtaken, Message("a later change of levels was taken"), Message("given up"))
        return outcome

    def _overtaken_by(self, taken: Queued) -> list[Queued]:
        """They would now arrive after levels that are newer than theirs."""
        waiting = self._outbox.waiting(self._name)
        ids = [each.id for each in waiting]
        earlier = waiting[: ids.index(taken.id)] if taken.changes_levels and taken.id in ids else []
        return [each for each in earlier if each.mode == taken.mode]

    def _complain(self, alerts: Sequence[Queued], result: str, then: str) -> None:
        for each in alerts:
            self.has_failed = self.has_failed or each.type != AlertType.TEST
            self._warn(
                Message(
                    "{name}: {alert}: {result}; {then}",
                    name=self._name,
                    alert=each.id,
                    result=result,
                    then=then,
                )
            )
