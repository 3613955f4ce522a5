"""What following needs of a feed, a relay or a folder."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from attrs import Factory, define

from tracker.domain.errors import TrackerError
from tracker.sources.found import Found, Rejection

# Records what was found, and gives back what it rejected. Raises if it could not be stored.
Record = Callable[[Iterable[Found]], Sequence[Rejection]]


class SourceRefusedError(TrackerError):
    """The source will not have us, as with a wrong key. Trying again cannot help, so it ends a follower."""


@define
class PollResult:
    # Whether the source itself answered. Single files may have failed all the same.
    reached: bool = True
    problems: list[str] = Factory(list)
    # False while it lists a tsunami bulletin that we cannot get. Such a poll is not a good one.
    is_whole: bool = True


class LiveSource(Protocol):
    name: str
    # The same however the name was typed.
    key: str
    # The usual seconds between passes.
    interval: float

    def one_pass(self, record: Record) -> PollResult: ...
    def seconds_to_next_pass(self) -> float: ...
    def start_again(self) -> None: ...
    def close(self) -> None: ...
