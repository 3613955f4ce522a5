"""What is wrong with the service itself, in words for its operator."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from tracker import clock
from tracker.domain.doubts import DoubtType
from tracker.domain.source_status import worth_an_alert
from tracker.live.health import describe_doubt, stopped_watches
from tracker.storage import watch_tables
from tracker.storage.store import Store
from tracker.wording.language import Language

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
        doubts = {source: list(source.doubts(now)) for source in sources}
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
        stopped, undelivered = list(stopped_watches(store, now, t)), watch_tables.undelivered(store.db, None)
    yield from (Trouble(f"watch {name}", words) for name, words in stopped)
    for each in {(each.watch, each.destination): each for each in undelivered if each.result}.values():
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
