"""Whether the service is doing its job: sources are heard from, watches look, and alerts get through."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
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
_LOW_MEGABYTES = 200


@frozen
class Problem(Serializable):
    """`type` is `database`, `log`, `catching_up`, `source_silent`, `watch_stopped` or `undelivered_alert`."""

    type: str
    message: str


@frozen
class Health(Serializable):
    ok: bool
    reasons: tuple[Problem, ...]


class Trouble(NamedTuple):
    # The same for as long as it lasts, whatever the words.
    key: str
    words: str
    # Not worth a message by itself. But if it has been told, it is not over yet.
    is_routine: bool = False


def storage_problem(message: str) -> Problem:
    return Problem("log" if "PostgreSQL" in message else "database", message)


class HealthCheck:
    """One reading of the service's state. Making it raises if the database or the log cannot be read."""

    def __init__(self, store: Store) -> None:
        self._now, self._path = clock.now(), store.path
        with store.reading_with_sources() as sources:
            self._doubts = {source: source_doubts([source], self._now) for source in sources}
            looks, self._undelivered = watches.looks(store.db), watches.undelivered(store.db)
        self._stopped = {name: look.at for name, look in looks.items() if self._now - look.at > _PROMPT}

    def problems(self) -> list[Problem]:
        """For a monitor. Alerts count for a day, so that a dead address does not fail it for good."""
        now, t = self._now, Language(ENGLISH)
        found = [
            Problem(doubt.type.value, describe_doubt(doubt, source, now, t))
            for source, doubts in self._doubts.items()
            for doubt in doubts
            if doubt.type in _UNHEALTHY
        ]
        found += [Problem("watch_stopped", each.words) for each in self._of_stopped_watches(t)]
        return found + [
            Problem(
                "undelivered_alert", f"{each.id} of watch {each.watch} to {each.destination}: {each.status}"
            )
            for each in self._undelivered
            if now - each.at <= DAY and (each.result or now - each.at > _PROMPT)
        ]

    def troubles(self, t: Language) -> list[Trouble]:
        """For the operator."""
        return [
            *self._of_sources(t),
            *self._of_stopped_watches(t),
            *self._of_destinations(t),
            *self._of_the_disk(t),
        ]

    def _of_sources(self, t: Language) -> Iterator[Trouble]:
        for source, own in self._doubts.items():
            for doubt in (each for each in own if each.type is not DoubtType.SOURCE_GAP):
                words = describe_doubt(doubt, source, self._now, t)
                if doubt.type in _UNHEALTHY:
                    words = t.sentences([words, source.problem or ""]).strip()
                    yield Trouble(
                        f"source {source.source}", words, doubt not in worth_an_alert(own, self._now)
                    )
                else:
                    yield Trouble(f"{doubt.type} {source.source}", words)

    def _of_stopped_watches(self, t: Language) -> Iterator[Trouble]:
        for name, at in self._stopped.items():
            words = t("The watch {name} has not looked since {time}.", name=name, time=t.moment(at))
            yield Trouble(f"watch {name}", words)

    def _of_destinations(self, t: Language) -> Iterator[Trouble]:
        results = {(each.watch, each.destination): each.result for each in self._undelivered if each.result}
        for (name, to), result in results.items():
            words = t(
                "The watch {name} cannot reach {destination}: {result}",
                name=name,
                destination=to,
                result=result,
            )
            yield Trouble(f"destination {name} {to}", words)

    def _of_the_disk(self, t: Language) -> Iterator[Trouble]:
        """Said before it is full, since nothing can be recorded then."""
        with suppress(OSError):
            if self._path and (free := shutil.disk_usage(self._path.parent).free >> 20) < _LOW_MEGABYTES:
                yield Trouble("disk", t("The database's disk has only {free} MB left.", free=free))
