"""Whether the service is doing its job: its sources are heard from, and its alerts get through."""

from datetime import UTC, datetime, timedelta

from attrs import frozen

from tracker.domain.plain import Plain
from tracker.domain.times import DAY, iso
from tracker.storage.followers import SourceStatus
from tracker.storage.outbox import AlertDelivery as AlertDelivery
from tracker.storage.outbox import deliveries
from tracker.storage.store import Store
from tracker.wording.catalogue import ENGLISH
from tracker.wording.language import Language

# An alert that has not even been tried for this long has no watch running.
_PROMPT = timedelta(seconds=30)


@frozen
class Problem(Plain):
    """`type` is `database`, `log`, `source_silent` or `undelivered_alert`."""

    type: str
    message: str


@frozen
class Health(Plain):
    ok: bool
    reasons: tuple[Problem, ...]


def storage_problem(message: str) -> Problem:
    return Problem("log" if "PostgreSQL" in message else "database", message)


def problems(store: Store) -> list[Problem]:
    """Raises if the database or the log cannot be read."""
    now, t = datetime.now(UTC), Language(ENGLISH)
    with store.reading():
        silent = [source for source in store.followers.statuses() if source.is_silent(now)]
    found = [Problem("source_silent", describe_source(source, now, t)) for source in silent]
    found += [
        Problem("undelivered_alert", f"{each.id} of watch {each.watch} to {each.destination}: {each.status}")
        for each in undelivered(store, now)
    ]
    return found


def undelivered(store: Store, now: datetime) -> list[AlertDelivery]:
    """Of the last day, so that one which was given up does not raise the alarm for ever."""
    with store.reading() as db:
        found = deliveries(
            db, "status != 'delivered' AND type != 'test' AND at >= :since", {"since": iso(now - DAY)}
        )
    return [each for each in found if each.attempts or now - each.at > _PROMPT]


def alert_deliveries(store: Store, watch: str | None) -> list[AlertDelivery]:
    with store.guard():
        return deliveries(store.db, ":watch IS NULL OR watch = :watch", {"watch": watch})


def describe_source(status: SourceStatus, now: datetime, t: Language) -> str:
    if status.last_good_at is None:
        return t("{source}: no good poll yet.", source=status.source)
    age = t.age((now - status.last_good_at).total_seconds())
    return t("{source}: last good poll {age} ago.", source=status.source, age=age)


def with_last_poll(status: str, last_good_at: datetime | None, now: datetime, t: Language) -> str:
    if last_good_at is None:
        return t("{status}; no good poll yet", status=status)
    age = t.age((now - last_good_at).total_seconds())
    return t("{status}; last good poll {age} ago", status=status, age=age)
