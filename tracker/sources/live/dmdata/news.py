"""What the socket's and the backfill's threads tell the follower. Only the follower touches the database."""

from collections.abc import Callable, Mapping
from datetime import datetime

from attrs import evolve, field, frozen

from tracker.common import clock
from tracker.domain.model.sources import Lacking


@frozen
class Telegram:
    id: str
    type: str
    # From the socket, it may be compressed.
    data: bytes
    is_from_the_socket: bool
    came_at: datetime = field(factory=lambda: clock.now())


@frozen
class Ticketed:
    """We have opened this socket, and so may close it."""

    socket_id: str


@frozen
class Connected:
    pass


@frozen
class Disconnected:
    reason: str
    # The relay does not accept the key, or finds no contract.
    is_refusal: bool = False


@frozen
class Outstanding:
    """What is still to be fetched, now that the list has been read for the gaps up to this number."""

    gap: int
    # By id.
    lacking: Mapping[str, Lacking]
    # Where the next look at the list may stop, by the relay's clock.
    listed_until: str

    def without(self, id_: str) -> "Outstanding":
        return evolve(self, lacking={key: each for key, each in self.lacking.items() if key != id_})


@frozen
class Problem:
    words: str
    # Whether tsunami telegrams may be lacking because of it.
    leaves_a_gap: bool = False


News = Telegram | Ticketed | Connected | Disconnected | Outstanding | Problem
Tell = Callable[[News], None]
