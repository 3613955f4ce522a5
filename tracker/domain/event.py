"""`decide` turns a bulletin into domain events, and `evolve` turns those into state.

Ingest and replay call `decide`. History, time travel, diff and the audit share its core, `advance`.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import reduce
from typing import Any, NamedTuple

from attrs import frozen

from tracker.domain.compare import compare
from tracker.domain.effective import EffectiveBulletins, effective_after, situation_of
from tracker.domain.model.bulletin import Action, Bulletin
from tracker.domain.model.changes import BulletinsRetracted, Change, situation_after
from tracker.domain.model.state import Situation
from tracker.domain.rules.endings import after_expiries
from tracker.domain.rules.identity import name_of
from tracker.domain.rules.order import send_order


@frozen
class Original:
    """A bulletin's bytes as they came, compressed with zlib, and their digest."""

    zlib: bytes
    sha256: str


@frozen
class Delivery:
    """A bulletin, and how it reached us."""

    bulletin: Bulletin
    source: str
    received_at: datetime
    original: Original


@frozen
class BulletinRecorded:
    # The event's name from here on.
    event: str
    # Whether a bulletin that was sent later was known already.
    late: bool
    # Whether the changes that follow are also the bulletin's entry in history. They are not when it
    # came late, joined two events, filled what had looked like a gap, or followed an expiry, which the log
    # knows nothing of.
    in_sequence: bool
    delivery: Delivery


@frozen
class EventsJoined:
    """This event took in another, with its bulletins."""

    stream: str
    bulletins: tuple[Bulletin, ...]


@frozen
class EventRestated:
    """A corrected reader or rule gives another result. The event starts again, with just these bulletins."""

    event: str
    bulletins: tuple[Bulletin, ...]


DomainEvent = BulletinRecorded | EventsJoined | EventRestated | Change[Any]


class PositionedEvent(NamedTuple):
    """A domain event at its place in the log."""

    position: int
    stream: str
    version: int
    event: DomainEvent


@frozen
class AggregateState:
    """The state of an event: its bulletins in the order sent, and what follows from them."""

    bulletins: tuple[Bulletin, ...] = ()
    effective: EffectiveBulletins = EffectiveBulletins()
    situation: Situation = Situation()

    def has(self, bulletin: Bulletin) -> bool:
        index = bisect_left(self.bulletins, send_order(bulletin), key=send_order)
        return index < len(self.bulletins) and self.bulletins[index].id == bulletin.id


class Decision(NamedTuple):
    events: list[DomainEvent]
    # What `evolve` makes of the events. It is known here already, which saves working it out twice.
    state: AggregateState


def decide(state: AggregateState, delivery: Delivery, joins: Sequence[EventsJoined] = ()) -> Decision:
    """What happens to an event when a bulletin is delivered. Nothing, if it is known already."""
    bulletin = delivery.bulletin
    if state.has(bulletin):
        return Decision([], state)
    after, changes = advance(state, bulletin, [joined for join in joins for joined in join.bulletins])
    late = after.bulletins[-1] is not bulletin
    had_expired = after_expiries(state.situation, bulletin.sent_at) is not state.situation
    fills_a_gap = not state.situation.gaps.keys() <= after.situation.gaps.keys()
    in_sequence = not (late or joins or had_expired or fills_a_gap)
    name = name_of(after.bulletins)
    return Decision([BulletinRecorded(name, late, in_sequence, delivery), *joins, *changes], after)


def evolve(state: AggregateState, events: Iterable[DomainEvent]) -> AggregateState:
    """The state after these domain events."""
    bulletins: list[Bulletin] = []
    changes: list[Change[Any]] = []
    for event in events:
        if isinstance(event, Change):
            changes.append(event)
        elif isinstance(event, BulletinRecorded):
            bulletins.append(event.delivery.bulletin)
        elif isinstance(event, EventsJoined):
            bulletins.extend(event.bulletins)
        else:
            state, bulletins, changes = AggregateState(), list(event.bulletins), []
    return AggregateState(*_learn(state, bulletins), situation_after(state.situation, changes))


def advance(
    state: AggregateState, bulletin: Bulletin, joined: Sequence[Bulletin] = ()
) -> tuple[AggregateState, list[Change[Any]]]:
    """The state after one more bulletin, and the changes on the way. `decide` and history both use it."""
    after = knowing(state, [bulletin, *joined])
    changes = list(compare(state.situation, after.situation))
    if bulletin.action is Action.RETRACTED:
        kept = {effective.id for effective in after.effective.bulletins}
        withdrawn = tuple(held.id for held in state.effective.bulletins if held.id not in kept)
        changes.insert(0, BulletinsRetracted(None, withdrawn, bulletin.kind.value))
    return after, changes


def knowing(state: AggregateState, bulletins: Sequence[Bulletin]) -> AggregateState:
    """The state that more bulletins lead to, without the changes on the way."""
    known, effective = _learn(state, bulletins)
    return AggregateState(known, effective, situation_of(effective))


def _learn(
    state: AggregateState, bulletins: Sequence[Bulletin]
) -> tuple[tuple[Bulletin, ...], EffectiveBulletins]:
    new = sorted(bulletins, key=send_order)
    if new and state.bulletins and send_order(new[0]) < send_order(state.bulletins[-1]):
        # One came late, so start again in the order sent.
        return _learn(AggregateState(), [*state.bulletins, *new])
    return (*state.bulletins, *new), reduce(effective_after, new, state.effective)
