"""The language of errors and help. It is settled before the command line is parsed, which can fail too."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tracker.common.errors import TrackerError
from tracker.wording.catalogue import ENGLISH, Translator, language_codes

VARIABLE = "TSUNAMI_TRACKER_LANG"
_spoken = [Translator(ENGLISH)]


def speak_as_asked(arguments: Sequence[str]) -> None:
    typed = [after for before, after in pairwise(arguments) if before == "--lang"]
    typed += [each.removeprefix("--lang=") for each in arguments if each.startswith("--lang=")]
    _spoken[0] = Translator(_first_known(reversed(typed)) or chosen_language() or locale_language())


def speak(code: str) -> None:
    _spoken[0] = Translator(code)


def spoken() -> Translator:
    return _spoken[0]


def tell(words: str) -> str:
    try:
        return spoken().tell(words)
    except TrackerError:  # the catalogue is damaged, which may be the very thing to tell
        return words


def chosen_language() -> str | None:
    return _first_known(iter([os.environ.get(VARIABLE, "")]))


def locale_language() -> str:
    """The locale's language as gettext finds it, or on Windows the language of the menus."""
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not locale and sys.platform == "win32":
        import ctypes
        from locale import windows_locale

        locale = windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    preferred = [] if re.match(r"(C|POSIX)(\.|$)", locale) else os.environ.get("LANGUAGE", "").split(":")
    return _first_known(iter([*preferred, locale])) or ENGLISH


def _first_known(names: Iterator[str]) -> str | None:
    """ja_JP.UTF-8 is ja."""
    for name in names:
        regional = re.split("[.@]", name)[0].replace("-", "_")
        for code in (regional, regional.partition("_")[0].lower()):
            if code in language_codes():
                return code
    return None
