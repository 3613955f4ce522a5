"""The page's words. Each phrase is sent once, in every language, and referred to by its number."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from datetime import date, datetime
from typing import Any, TypeVar

from tracker.domain.times import JST
from tracker.wording.catalogue import language_codes
from tracker.wording.language import DocumentLanguage, Language

T = TypeVar("T")


def languages() -> list[Language]:
    """In the order of each phrase's translations, which is also the order of the language button."""
    return [Language(code) for code in language_codes()]


class PhraseTable:
    def __init__(self) -> None:
        self._languages = languages()
        self._numbers: dict[tuple[str, ...], int] = {}
        self._day: date | None = None
        self._rows: dict[Hashable, Any] = {}

    def on(self, heading: datetime) -> "PhraseTable":
        """The same table, for times under a heading that gives this day."""
        under = copy(self)
        under._languages = [t.on(heading) for t in self._languages]
        under._day = heading.astimezone(JST).date()
        return under

    def row(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """What `build` makes of this table and the arguments. Most rows recur from one frame to the next."""
        key = build, self._day, *arguments
        row: T = self._rows.get(key) or self._rows.setdefault(key, build(self, *arguments))
        return row

    def for_a_document(self) -> "PhraseTable":
        wordier = copy(self)
        wordier._languages = [DocumentLanguage(t.code) for t in self._languages]
        wordier._day, wordier._rows = None, {}
        return wordier

    def __call__(self, word: Callable[..., str], *arguments: object) -> int:
        """The number of what a method of `Language` gives in each language."""
        return self.number([word(t, *arguments) for t in self._languages])

    def of(self, word: Callable[..., str], *arguments: object) -> int:
        """The same for a function that takes the language last."""
        return self.number([word(*arguments, t) for t in self._languages])

    def each(self, word: Callable[..., Sequence[T]], *arguments: object) -> list[tuple[T, ...]]:
        """For a function that gives a list: each of its items, in every language."""
        return list(zip(*(word(*arguments, t) for t in self._languages), strict=True))

    def number(self, translations: Sequence[str]) -> int:
        return self._numbers.setdefault(tuple(translations), len(self._numbers))

    def to_list(self) -> list[tuple[str, ...]]:
        return list(self._numbers)
