"""What the socket's and the backfill's threads tell the follower. Only the follower touches the database."""

from collections.abc import Callable

from attrs import frozen


@frozen
class Telegram:
    id: str
    type: str
    # From the socket, it may be compressed.
    data: bytes
    is_from_the_socket: bool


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


@frozen
class CaughtUp:
    """No tsunami telegram is lacking from the gaps up to the one with this number."""

    gap: int
    # Where the next look at the list may stop, by the relay's clock. Empty while anything is still wanted.
    listed_until: str


@frozen
class Problem:
    words: str
    # Whether tsunami telegrams may be lacking because of it.
    leaves_a_gap: bool = False


@frozen
class Refused:
    reason: str


News = tuple[Telegram, ...] | Ticketed | Connected | Disconnected | CaughtUp | Problem | Refused
Tell = Callable[[News], None]
