"""The catalogues and the code agree."""

import ast
import re
from collections import Counter
from string import Formatter

import jinja2
import polib
import pytest

from tests.tools.catalogues import (
    KEYWORDS,
    PACKAGE,
    extracted,
    is_our_error,
    phrase_of,
    python_calls,
    python_phrase,
    sources,
    template,
)
from tracker.wording.catalogue import LOCALE

FRONT = ("audit", "cli", "live", "reports", "watch", "web", "wording")
JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]")
each_catalogue = pytest.mark.parametrize("path", sorted(LOCALE.glob("*.po")), ids=lambda path: path.name)


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def files(suffix):
    return [path for path in sources() if path.suffix == suffix]


def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def script_phrases(text):
    literal = r'(?:\s*"([^"\\]*)"(?=\s*[,)]))?'
    calls = re.findall(rf"(?<!function )\b({'|'.join(KEYWORDS)})\({literal},?{literal}", text)
    return [phrase_of(name, [each or None for each in arguments]) for name, *arguments in calls]


def template_phrases(text):
    calls = jinja2.Environment().parse(text).find_all(jinja2.nodes.Call)
    named = [(getattr(call.node, "attr", None) or call.node.name, call.args) for call in calls]
    return [
        phrase_of(name, [getattr(arg, "value", None) for arg in args])
        for name, args in named
        if name in KEYWORDS
    ]


@each_catalogue
def test_it_holds_the_phrases_of_the_code_and_no_others(path):
    held = {(entry.msgctxt, entry.msgid, entry.msgid_plural) for entry in polib.pofile(str(path))}
    assert held == template().keys(), "run python -m tests.tools.catalogues"


@each_catalogue
def test_nothing_is_untranslated_fuzzy_or_obsolete(path):
    catalogue = polib.pofile(str(path))
    assert [entry.msgid for entry in catalogue if not entry.translated()] == []
    forms = int(re.search(r"nplurals=(\d+)", catalogue.metadata["Plural-Forms"])[1])
    assert [e.msgid for e in catalogue if e.msgid_plural and len(e.msgstr_plural) != forms] == []


@each_catalogue
def test_placeholders_agree(path):
    for entry in polib.pofile(str(path)):
        english = placeholders(entry.msgid_plural or entry.msgid)
        # A context that names placeholders offers a choice of them.
        choice = placeholders(entry.msgctxt or "")
        *particular, general = list(entry.msgstr_plural.values()) or [entry.msgstr]
        if choice:
            assert set() < placeholders(general) <= choice, entry.msgid
        else:
            assert placeholders(general) == english, entry.msgid
        for form in particular:
            assert placeholders(form) | {"count"} == english | {"count"}, entry.msgid


def test_every_msgid_is_a_literal_that_extraction_sees():
    for path in sources():
        if path.suffix == ".py":
            assert all(msgid for _, msgid, _ in extracted(path)), path
        else:
            find = script_phrases if path.suffix == ".js" else template_phrases
            assert Counter(find(path.read_text(encoding="utf-8"))) == Counter(extracted(path)), path


def test_every_call_gives_the_values_that_its_phrase_names():
    for path in files(".py"):
        for name, call in python_calls(tree(path)):
            if name != "Phrase":
                named = placeholders(" ".join(filter(None, python_phrase(name, call))))
                counted = {"count"} if name == "plural" else set()
                assert {keyword.arg for keyword in call.keywords} | counted == named | counted, (
                    path,
                    call.lineno,
                )


def test_no_japanese_is_left_in_code_outside_msgids():
    msgids = {msgid for phrase in template() for msgid in phrase}
    for path in sources():
        # That one module reads JMA's Japanese, and writes none.
        if path.relative_to(PACKAGE.parent).parts[1] not in FRONT or path.name == "jma_words.py":
            continue
        if path.suffix == ".py":
            nodes = list(ast.walk(tree(path)))
            # Docstrings and --help may quote JMA's words.
            prose = [
                n.value
                for n in nodes
                if isinstance(n, ast.Expr) or (isinstance(n, ast.keyword) and n.arg == "help")
            ]
            texts = [
                str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in prose
            ]
        else:
            texts = re.sub(r"(?m)^\s*//.*", "", path.read_text(encoding="utf-8")).split('"')
        assert [text for text in texts if JAPANESE.search(text) and text not in msgids] == [], path


def test_no_error_is_worded_where_no_catalogue_can_reach_it():
    # Python's own errors and the HTTP API's are for programmers.
    exempt = ("ValueError", "TypeError", "AttributeError", "HTTPException", "_error")
    for path in files(".py"):
        for call in (node for node in ast.walk(tree(path)) if isinstance(node, ast.Call) and node.args):
            name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
            words = call.args[-1] if name == "Rejection" else call.args[0]
            if re.search("Error$|^complain$|warn$|^Rejection$", name) and name not in exempt:
                is_bare = isinstance(words, ast.JoinedStr | ast.BinOp)
                is_bare |= isinstance(words, ast.Constant) and not is_our_error(name)
                assert not is_bare, (path, call.lineno)
