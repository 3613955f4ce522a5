"""Whether the service is doing its job: sources are heard from, watches look, and alerts get through."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from attrs import frozen

from tracker.common import clock
from tracker.common.serializing import Serializable
from tracker.common.times import DAY
from tracker.domain.model.doubts import DoubtType
from tracker.domain.rules.doubts import source_doubts, worth_an_alert
from tracker.storage import watches
from tracker.storage.store import Store
from tracker.wording.catalogue import ENGLISH
from tracker.wording.doubts import describe_doubt
from tracker.wording.language import Language

# A watch that has not looked for this long has stopped, and an alert that has not been tried is stuck.
_PROMPT = timedelta(seconds=30)
_UNHEALTHY = (DoubtType.CATCHING_UP, DoubtType.SOURCE_SILENT)


@frozen
class Problem(Serializable):
    """`type` is `database`, `log`, `catching_up`, `source_silent`, `watch_stopped` or `undelivered_alert`."""

    type: str
    message: str


@frozen
class Health(Serializable):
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
            for doubt in source_doubts([source], now)
            if doubt.type in _UNHEALTHY
        ]
        found += [Problem("watch_stopped", words) for _, words in stopped_watches(store, now, t)]
    return found + [
        Problem("undelivered_alert", f"{each.id} of watch {each.watch} to {each.destination}: {each.status}")
        for each in undelivered(store, now)
    ]


def stopped_watches(store: Store, now: datetime, t: Language) -> Iterator[tuple[str, str]]:
    for name, look in watches.looks(store.db).items():
        if now - look.at > _PROMPT:
            yield name, t("The watch {name} has not looked since {time}.", name=name, time=t.moment(look.at))


def undelivered(store: Store, now: datetime) -> list[watches.Undelivered]:
    """Of the last day, so that one address which is gone does not fail the check for good."""
    with store.guard():
        found = watches.undelivered(store.db, now - DAY)
    return [each for each in found if each.result or now - each.at > _PROMPT]


_LOW_MEGABYTES = 200


class Trouble(NamedTuple):
    # The same for as long as it lasts, whatever the words.
    key: str
    words: str
    # Not worth a message by itself. But if it has been told, it is not over yet.
    is_routine: bool = False


def troubles(store: Store, t: Language) -> list[Trouble]:
    """Raises if the database or the log cannot be read."""
    return [*_of_sources(store, t), *_of_watches(store, t), *_of_the_disk(store, t)]


def _of_sources(store: Store, t: Language) -> Iterator[Trouble]:
    now = clock.now()
    with store.reading_with_sources() as sources:
        doubts = {source: list(source_doubts([source], now)) for source in sources}
    for source, own in doubts.items():
        for doubt in (each for each in own if each.type is not DoubtType.SOURCE_GAP):
            words = describe_doubt(doubt, source, now, t)
            if doubt.type in (DoubtType.CATCHING_UP, DoubtType.SOURCE_SILENT):
                words = t.sentences([words, source.problem or ""]).strip()
                yield Trouble(f"source {source.source}", words, doubt not in worth_an_alert(own, now))
            else:
                yield Trouble(f"{doubt.type} {source.source}", words)


def _of_watches(store: Store, t: Language) -> Iterator[Trouble]:
    now = clock.now()
    with store.guard():
        stopped, waiting = list(stopped_watches(store, now, t)), watches.undelivered(store.db, None)
    yield from (Trouble(f"watch {name}", words) for name, words in stopped)
    for each in {(each.watch, each.destination): each for each in waiting if each.result}.values():
        words = t(
            "The watch {name} cannot reach {destination}: {result}",
            name=each.watch,
            destination=each.destination,
            result=each.result,
        )
        yield Trouble(f"destination {each.watch} {each.destination}", words)


def _of_the_disk(store: Store, t: Language) -> Iterator[Trouble]:
    """Said before it is full, since nothing can be recorded then."""
    with suppress(OSError):
        if store.path and (free := shutil.disk_usage(store.path.parent).free >> 20) < _LOW_MEGABYTES:
            yield Trouble("disk", t("The database's disk has only {free} MB left.", free=free))
