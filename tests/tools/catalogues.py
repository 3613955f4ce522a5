"""Brings the catalogues up to date with the code, or starts one.

python -m tests.tools.catalogues        every language there is
python -m tests.tools.catalogues fr     this one, new or not
"""

import ast
import builtins
import sys
from pathlib import Path

import polib
from babel import UnknownLocaleError
from babel.messages.extract import extract_from_file
from babel.messages.plurals import get_plural

import tracker
from tracker.cli.commands import cli
from tracker.cli.translated_help import HELP, helped, paragraphs
from tracker.wording.catalogue import LOCALE

PACKAGE = Path(tracker.__file__).parent
ROOTS = PACKAGE, PACKAGE.with_name("projections")
WITH_CONTEXT = ((1, "c"), 2)
# Each call that takes a msgid, and where. `self` is `Language` calling itself.
KEYWORDS = {
    "t": (1,),
    "self": (1,),
    "Message": (1,),
    "plural": (1, 2),
    "in_context": WITH_CONTEXT,
    "inContext": WITH_CONTEXT,
    "Phrase": WITH_CONTEXT,
}
EXTRACTORS = {".py": None, ".js": "javascript", ".html": "jinja2.ext:babel_extract"}
OPTIONS = {"jsx": False, "parse_template_string": True, "silent": "false"}


def sources():
    """Not the builder's, whose errors are for programmers."""
    found = (path for root in ROOTS for path in root.rglob("*") if path.suffix in EXTRACTORS)
    return sorted(path for path in found if "testing" not in path.relative_to(PACKAGE.parent).parts)


def is_our_error(name):
    """Python's own errors are for programmers."""
    return bool(name) and name.endswith("Error") and not hasattr(builtins, name)


def python_calls(module):
    """(name, call) for each call that takes a msgid."""
    for node in ast.walk(module):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if name in KEYWORDS:
                yield name, node
            elif is_our_error(name) and node.args and isinstance(node.args[0], ast.Constant):
                yield "Message", node


def phrase_of(name, arguments):
    """(context, msgid, plural msgid), with None for a msgid that is no literal."""
    if KEYWORDS[name] == WITH_CONTEXT:
        return arguments[0], arguments[1], ""
    return None, arguments[0], arguments[1] if name == "plural" else ""


def python_phrase(name, call):
    return phrase_of(name, [arg.value if isinstance(arg, ast.Constant) else None for arg in call.args])


def extracted(path):
    """(context, msgid, plural msgid) for each call in a file."""
    if path.suffix == ".py":  # Babel's own reader loses a call that stands within another
        calls = python_calls(ast.parse(path.read_text(encoding="utf-8")))
        yield from (python_phrase(*each) for each in sorted(calls, key=lambda each: each[1].lineno))
        return
    for _, message, _, context in extract_from_file(EXTRACTORS[path.suffix], path, KEYWORDS, options=OPTIONS):
        one, many = message if isinstance(message, tuple) else (message, "")
        yield context, one, many


def template():
    """Every phrase, with the files that use it. Line numbers would change with every edit."""
    files = {}
    for path in sources():
        for phrase in extracted(path):
            files.setdefault(phrase, set()).add(
                path.relative_to(PACKAGE.parent).as_posix().removeprefix("tracker/")
            )
    for each in helped(cli):
        for paragraph in paragraphs(each.help):
            files[HELP, paragraph, ""] = {"cli"}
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
