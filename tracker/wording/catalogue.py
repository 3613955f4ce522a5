"""Looks phrases up in gettext catalogues. English is in the code; each other language is one .po file.

A msgid is always a literal, so that extraction finds it. Whatever comes from a bulletin goes in as a value.
"""

import gettext
import io
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.common.errors import Message, Phrase, TrackerError

if TYPE_CHECKING:
    import polib


ENGLISH = "en"
LOCALE = Path(__file__).with_name("locale")


@cache
def language_codes() -> tuple[str, ...]:
    # Editors and macOS leave hidden files beside the real ones.
    found = {path.stem for path in LOCALE.glob("[!.]*.po")}
    return ENGLISH, *sorted(found - {ENGLISH})


class Translator:
    """Call it with an English phrase, and a value for each of its {placeholders}."""

    def __init__(self, code: str) -> None:
        if code not in language_codes():
            *others, last = language_codes()
            raise TrackerError(
                "no language {code!r}; the languages are {others} and {last}",
                code=code,
                others=", ".join(others),
                last=last,
            )
        self.code = code

    def __call__(self, english: str, /, **values: object) -> str:
        return _fill(_translations(self.code).gettext(english), english, values)

    def in_context(self, context: str, english: str, /, **values: object) -> str:
        """For English that has more than one translation, or that makes no sense alone."""
        return _fill(_translations(self.code).pgettext(context, english), english, values)

    def plural(self, one: str, many: str, count: int, /, **values: object) -> str:
        """`count` chooses the form, and fills {count}."""
        translated = _translations(self.code).ngettext(one, many, count)
        return _fill(translated, one if count == 1 else many, {**values, "count": count})

    def say(self, phrase: Phrase, /, **values: object) -> str:
        translated = _translations(self.code).pgettext(phrase.context, phrase.english)
        return _fill(translated, phrase.english, values)

    def tell(self, words: str) -> str:
        """An error's words. Those of a library or of the system stay as they are."""
        if self.code == ENGLISH or not isinstance(words, Message):
            return words
        values = {name: self.tell(v) if isinstance(v, str) else v for name, v in words.values.items()}
        return _fill(_translations(self.code).gettext(words.template), words.template, values)

    def unfilled(self, context: str, english: str) -> str:
        """For help, and for click, which fills its own placeholders."""
        return _translations(self.code).pgettext(context, english)


def _fill(translated: str, english: str, values: Mapping[str, object]) -> str:
    try:
        return translated.format_map(values)
    except (LookupError, ValueError, AttributeError, TypeError):
        # A slip in a translation must not keep a warning from being told.
        return english.format_map(values)


def exported(code: str) -> dict[str, object]:
    """A catalogue for the page's script, which may not evaluate the plural rule and so gets it as a table."""
    if code == ENGLISH:
        return {"messages": {}, "pluralForms": []}
    messages = {
        entry.msgid_with_context: [form for _, form in sorted(entry.msgstr_plural.items())] or [entry.msgstr]
        for entry in _read(code).translated_entries()
        if any(file.endswith(".js") for file, _ in entry.occurrences) or not entry.occurrences
    }
    rule = _translations(code).plural  # type: ignore[attr-defined]
    return {"messages": messages, "pluralForms": [rule(count) for count in range(200)]}


@cache
def _translations(code: str) -> gettext.NullTranslations:
    if code == ENGLISH:
        return gettext.NullTranslations()
    try:
        return gettext.GNUTranslations(io.BytesIO(_read(code).to_binary()))
    except (ValueError, LookupError) as error:
        raise TrackerError(
            "{locale}.po: its header is wrong: {cause}", locale=LOCALE / code, cause=error
        ) from None


@cache
def _read(code: str) -> "polib.POFile":
    import polib  # here, so that English and JSON start without it

    try:
        return polib.pofile(str(LOCALE / f"{code}.po"))
    except (OSError, ValueError) as error:
        raise TrackerError(
            "{locale}.po: it cannot be read: {cause}", locale=LOCALE / code, cause=error
        ) from None
