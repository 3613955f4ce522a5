"""Every error that the product raises on purpose, and the translatable messages in them."""

import errno
from typing import Any, NamedTuple, Self


class Message(str):
    """English words that keep their template and values, so that `Translator.tell` can translate them.

    A value may be a Message too, or an error that has one.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, template.format_map(values))
        message.template = template
        # Their words only: an error holds on to its whole stack.
        message.values = {name: str(v) if isinstance(v, BaseException) else v for name, v in values.items()}
        return message

    def __str__(self) -> str:
        """So that `str(error)` is still a Message."""
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (in_english(self),)


def in_english(words: object) -> str:
    """A plain string, for what takes no other."""
    return str.__str__(str(words))


def about(subject: object, cause: object) -> Message:
    """A file, a source or a bulletin, and what is the matter with it."""
    return Message("{subject}: {cause}", subject=subject, cause=cause)


def in_words(error: OSError) -> str:
    """An OSError's cause, translatable if it is a usual one. The system words them in English."""
    usual = {
        errno.ENOENT: Message("no such file or directory"),
        errno.EACCES: Message("permission denied"),
        errno.ENOSPC: Message("no space left on device"),
        errno.EISDIR: Message("is a directory"),
        errno.EADDRINUSE: Message("address already in use"),
    }
    return usual.get(error.errno or 0) or (error.strerror or str(error)).lower()


class Phrase(NamedTuple):
    """A phrase that is written down before the language is known. `Translator.say` gives its words."""

    context: str
    english: str


# Under another name, since only a literal may follow `Message(`.
_message = Message


class TrackerError(Exception):
    """Something that the user can act on. Its text is one line that names the cause.

    It takes what a Message takes, or words that are made already.
    """

    def __init__(self, *words: Any, **values: Any) -> None:
        if values or (len(words) == 1 and type(words[0]) is str and not {"{", "}"} & set(words[0])):
            words = (_message(*words, **values),)
        super().__init__(*words)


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
    """The error for a missing extra. It gives the cause, since a package that is too old fails alike."""
    return Message(
        '{what} needs the {extra} extra ({cause}); in a clone, run pip install -U ".[{extra}]"',
        what=what,
        extra=extra,
        cause=cause,
    )
