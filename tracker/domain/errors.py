"""Every error that the product raises on purpose."""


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
