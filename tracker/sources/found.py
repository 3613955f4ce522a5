"""What a source gives."""

from datetime import datetime

from attrs import frozen

from tracker.common.serializing import Serializable


@frozen
class RawBulletin:
    """Bytes that may be one bulletin. `source` names them; `file` is the file that they are in."""

    source: str
    file: str
    data: bytes
    # Named by the user, or found among bulletins in one file: if it is no bulletin, that is an error.
    expected: bool
    # Where its file's name says when it was received.
    received_at: datetime | None = None


@frozen
class Rejection(Serializable):
    source: str
    reason: str


@frozen
class Manifest:
    """A scenario.toml, and the folder that it speaks for."""

    folder: str
    data: bytes


@frozen
class Skipped:
    source: str
    what: str


@frozen
class Spoiled:
    """An archive has failed its checksum, so what was found in it may be wrong."""

    source: str
    reason: str


Found = RawBulletin | Rejection | Manifest | Skipped | Spoiled
