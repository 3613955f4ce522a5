"""Whether the service is doing its job: sources are heard from, watches look, and alerts get through."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from attrs import frozen

from tracker import clock
from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.errors import NotFoundError
from tracker.domain.message import Message
from tracker.domain.plain import Plain
from tracker.domain.source_status import SourceStatus
from tracker.domain.times import DAY
from tracker.storage import watch_tables
from tracker.storage.store import Store
from tracker.storage.watch_tables import AlertDelivery as AlertDelivery
from tracker.wording.catalogue import ENGLISH
from tracker.wording.cautions import doubt_lines
from tracker.wording.language import Language

# A watch that has not looked for this long has stopped, and an alert that has not been tried is stuck.
_PROMPT = timedelta(seconds=30)
_UNHEALTHY = (DoubtType.CATCHING_UP, DoubtType.SOURCE_SILENT)


@frozen
class Problem(Plain):
    """`type` is `database`, `log`, `catching_up`, `source_silent`, `watch_stopped` or `undelivered_alert`."""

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
    now, t = clock.now(), Language(ENGLISH)
    with store.reading_with_sources() as sources:
        found = [
            Problem(doubt.type.value, describe_doubt(doubt, source, now, t))
            for source in sources
            for doubt in source.doubts(now)
            if doubt.type in _UNHEALTHY
        ]
        found += [Problem("watch_stopped", words) for _, words in stopped_watches(store, now, t)]
    return found + [
        Problem("undelivered_alert", f"{each.id} of watch {each.watch} to {each.destination}: {each.status}")
        for each in undelivered(store, now)
    ]


def stopped_watches(store: Store, now: datetime, t: Language) -> Iterator[tuple[str, str]]:
    for name, look in watch_tables.looks(store.db).items():
        if now - look.at > _PROMPT:
            yield name, t("The watch {name} has not looked since {time}.", name=name, time=t.moment(look.at))


def undelivered(store: Store, now: datetime) -> list[watch_tables.Undelivered]:
    """Of the last day, so that one address which is gone does not fail the check for good."""
    with store.guard():
        found = watch_tables.undelivered(store.db, now - DAY)
    return [each for each in found if each.result or now - each.at > _PROMPT]


def alert_deliveries(store: Store, watch: str | None) -> list[AlertDelivery]:
    with store.guard():
        return watch_tables.deliveries(store.db, watch)


def forget_watch(store: Store, name: str) -> None:
    with store.guard():
        store.require_writable()
        if name not in (known := watch_tables.names(store.db)):
            raise NotFoundError(
                Message(
                    "no watch {name!r}; the watches are: {known}", name=name, known=", ".join(known) or "-"
                )
            )
        watch_tables.forget(store.db, name)


def has_a_source(store: Store) -> bool:
    with store.guard():
        return bool(store.followers.statuses())


def describe_doubt(doubt: Doubt, source: SourceStatus, now: datetime, t: Language) -> str:
    if doubt.type is DoubtType.SOURCE_SILENT and doubt.since == source.last_good_at:
        return describe_source(source, now, t)
    return doubt_lines([doubt], t.on(now))[0]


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
