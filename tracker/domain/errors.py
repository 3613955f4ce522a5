"""Every error that the product raises on purpose."""

from tracker.domain.message import Message


class TrackerError(Exception):
    """Something that the user can act on. Its text is one line that names the cause."""


class BulletinError(TrackerError):
    """The bytes are a damaged bulletin, or are past a limit."""


class NotABulletinError(BulletinError):
    """The bytes are no bulletin at all."""


class OtherProductError(NotABulletinError):
    """The bytes are a sound telegram of a product that we do not track."""


class NotFoundError(TrackerError):
    """No single event, zone, station, bulletin or scenario goes by that name."""


class ScenarioError(TrackerError):
    """A scenario cannot be read or written."""


class StorageError(TrackerError):
    """The database or the log cannot be used."""


def needs_extra(what: str, extra: str, cause: ImportError) -> str:
    """With the cause, since a package that is there but too old fails in the same way."""
    return Message(
        '{what} needs the {extra} extra ({cause}); in a clone, run pip install -U ".[{extra}]"',
        what=what,
        extra=extra,
        cause=cause,
    )
