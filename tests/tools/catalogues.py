"""Brings the catalogues up to date with the code, or starts one.

python -m tests.tools.catalogues        every language there is
python -m tests.tools.catalogues fr     this one, new or not
"""

import sys
from pathlib import Path

import polib
from babel import UnknownLocaleError
from babel.messages.extract import extract_from_file
from babel.messages.plurals import get_plural

import tracker
from tracker.wording.catalogue import LOCALE

PACKAGE = Path(tracker.__file__).parent
WITH_CONTEXT = ((1, "c"), 2)
# Each call that takes a msgid, and where. `self` is `Language` calling itself.
KEYWORDS = {
    "t": (1,),
    "self": (1,),
    "plural": (1, 2),
    "in_context": WITH_CONTEXT,
    "inContext": WITH_CONTEXT,
    "Phrase": WITH_CONTEXT,
}
EXTRACTORS = {".py": "python", ".js": "javascript", ".html": "jinja2.ext:babel_extract"}
OPTIONS = {"jsx": False, "parse_template_string": True, "silent": "false"}


def sources():
    return sorted(path for path in PACKAGE.rglob("*") if path.suffix in EXTRACTORS)


def extracted(path):
    """(context, msgid, plural msgid) for each call in a file."""
    for _, message, _, context in extract_from_file(EXTRACTORS[path.suffix], path, KEYWORDS, options=OPTIONS):
        one, many = message if isinstance(message, tuple) else (message, "")
        yield context, one, many


def template():
    """Every phrase, with the files that use it. Line numbers would change with every edit."""
    files = {}
    for path in sources():
        for phrase in extracted(path):
            files.setdefault(phrase, set()).add(path.relative_to(PACKAGE).as_posix())
    return {phrase: [(name, "") for name in sorted(names)] for phrase, names in files.items()}


def update(path):
    """Keeps what is translated. What the code no longer says stays at the end, marked obsolete."""
    catalogue = polib.pofile(str(path), wrapwidth=110) if path.exists() else started(path.stem)
    forms = int(catalogue.metadata["Plural-Forms"].split(";")[0].removeprefix("nplurals="))
    old = {(entry.msgctxt, entry.msgid, entry.msgid_plural): entry for entry in catalogue}
    catalogue.clear()
    for (context, one, many), occurrences in template().items():
        entry = old.pop((context, one, many), None)
        if entry is None:
            entry = polib.POEntry(msgctxt=context, msgid=one, msgid_plural=many)
            entry.msgstr_plural = dict.fromkeys(range(forms), "") if many else {}
        entry.occurrences, entry.obsolete = occurrences, False
        catalogue.append(entry)
    for entry in old.values():
        entry.obsolete = True
        catalogue.append(entry)
    catalogue.save(str(path), newline="\n")
    return catalogue


def started(code):
    catalogue = polib.POFile(wrapwidth=110)
    catalogue.metadata = {
        "Project-Id-Version": "tsunami-tracker",
        "Language": code,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
        "Plural-Forms": plural_forms(code),
    }
    return catalogue


def plural_forms(code):
    try:
        return str(get_plural(code))
    except UnknownLocaleError:
        return str(get_plural("en"))


if __name__ == "__main__":
    for path in [LOCALE / f"{code}.po" for code in sys.argv[1:]] or sorted(LOCALE.glob("*.po")):
        catalogue = update(path)
        left = len(catalogue.untranslated_entries()) + len(catalogue.fuzzy_entries())
        print(f"{path.name}: {left} to translate, {len(catalogue.obsolete_entries())} obsolete")
