"""Words for people that are made before the language is known, as an error's are."""

import errno
from typing import Any, Self


class Message(str):
    """It is the English, and remembers how that was made. `Translator.tell` gives it in another language.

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
    """The system words its errors in English, whatever the locale."""
    usual = {
        errno.ENOENT: Message("no such file or directory"),
        errno.EACCES: Message("permission denied"),
        errno.ENOSPC: Message("no space left on device"),
        errno.EISDIR: Message("is a directory"),
        errno.EADDRINUSE: Message("address already in use"),
    }
    return usual.get(error.errno or 0) or (error.strerror or str(error)).lower()
