"""What a stretch of the log has to tell the projections about one event."""

from collections.abc import Iterable, Iterator
from typing import Any

from attrs import Factory, define

from tracker.common.errors import StorageError
from tracker.domain.event import BulletinRecorded, EventsJoined, PositionedEvent
from tracker.domain.model.changes import Change, GapsChanged
from tracker.domain.model.doubts import Gap

_BULLETINS_A_ROUND = 100


@define
class Commit:
    """A bulletin's record and the changes that follow it."""

    position: int
    stream: str
    version: int
    record: BulletinRecorded
    changes: list[Change[Any]] = Factory(list)
    absorbed: list[str] = Factory(list)

    @property
    def last_version(self) -> int:
        return self.version + len(self.absorbed) + len(self.changes)

    @property
    def gaps_found(self) -> list[Gap]:
        return [gap for change in self.changes if isinstance(change, GapsChanged) for gap in change.after]


def by_bulletin(log: Iterable[PositionedEvent]) -> Iterator[Commit]:
    current, last_version = None, 0
    for position, stream, version, event in log:
        if isinstance(event, BulletinRecorded):
            if current:
                yield current
            current = Commit(position, stream, version, event)
        elif current is None or current.stream != stream or version != last_version + 1:
            raise StorageError(
                "the log is damaged at position {position}: an entry before it is missing", position=position
            )
        elif isinstance(event, EventsJoined):
            current.absorbed.append(event.stream)
        elif isinstance(event, Change):
            current.changes.append(event)
        last_version = version
    if current:
        yield current


def by_event(log: Iterable[PositionedEvent]) -> Iterator[list[Commit]]:
    """Bulletins gathered per event, so that a row which changes many times in a batch is written once."""
    gathered: dict[str, list[Commit]] = {}
    for count, commit in enumerate(by_bulletin(log), 1):
        # In the order of their last bulletin, an absorbed event comes before the one that took it in.
        gathered[commit.stream] = [*gathered.pop(commit.stream, ()), commit]
        if count % _BULLETINS_A_ROUND == 0:
            yield from gathered.values()
            gathered = {}
    yield from gathered.values()
