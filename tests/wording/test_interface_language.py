"""Which language is spoken, and that help and errors speak it too."""

import re
from pathlib import Path

import pytest
from rich.cells import cell_len

from tests.support import A, run, warn
from tracker.cli.commands import cli

JAPAN = {"LANG": "ja_JP.UTF-8"}
# Words of ours that stay in English, and names.
SENTENCE = re.compile(r"\b[A-Za-z]{2,} [a-z]{2,} [a-z]{2,}\b")


@pytest.mark.parametrize(
    ("env", "arguments", "is_japanese"),
    [
        ({}, [], False),
        (JAPAN, [], True),
        ({"LC_ALL": "C", **JAPAN}, [], False),
        ({"LC_MESSAGES": "ja_JP.eucJP", "LANG": "en_US.UTF-8"}, [], True),
        ({"LANGUAGE": "fr:ja", "LANG": "fr_FR.UTF-8"}, [], True),
        ({"LANG": "fr_FR.UTF-8"}, [], False),
        ({"TSUNAMI_TRACKER_LANG": "ja"}, [], True),
        ({"TSUNAMI_TRACKER_LANG": "en", **JAPAN}, [], False),
        ({"TSUNAMI_TRACKER_LANG": "en"}, ["--lang=ja"], True),
        (JAPAN, ["--lang", "en"], False),
    ],
)
def test_the_option_comes_first_then_the_variable_then_the_locale(env, arguments, is_japanese):
    assert ("都道府県" in run("zones", *arguments, env=env).stdout) == is_japanese
    assert ("ありません" in run(*arguments, "state", env=env, status=1).stderr) == is_japanese


@pytest.mark.parametrize("format_", ["json", "csv"])
def test_what_programs_read_never_changes_with_the_locale(drills, format_):
    Path("cut.xml").write_bytes(warn(0, iwate="warning")[:500])
    for command, status in ((("audit", "20250821"), 0), (("scenarios",), 0), (("ingest", "cut.xml"), 1)):
        outputs = {run(*command, "--format", format_, env=env, status=status).stdout for env in ({}, JAPAN)}
        assert len(outputs) == 1


@pytest.mark.parametrize("command", ["", *cli.commands])
def test_help_is_japanese_and_fits_80_columns(command):
    text = run(*command.split(), "--help", env=JAPAN).stdout
    assert text.startswith("使い方")
    assert max(map(cell_len, text.splitlines())) <= 80
    assert not SENTENCE.search(text.replace("tsunami-tracker replay nankai", "").partition("\n")[2])


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("stat", 2),
        ("state --att 1", 2),
        ("state --at", 2),
        ("state --at 昨日", 2),
        ("state --format xml", 2),
        ("state a b", 2),
        ("stations", 2),
        ("serve --port 99999", 2),
        ("report latest", 2),
        ("report latest -o a.pdf", 2),
        ("state 1999", 1),
        ("state --zone 宮古", 1),
        ("state --db absent.db", 1),
        ("ingest absent cut.xml notes.txt", 1),
        ("report latest -o absent/a.html", 1),
        ("follow nowhere", 1),
    ],
)
def test_errors_are_japanese_also_those_of_click_and_those_made_of_others(drills, arguments, status):
    Path("cut.xml").write_bytes(warn(0, iwate="warning")[:500])
    Path("notes.txt").write_text("nothing")
    for line in run(*arguments.split(), env=JAPAN, status=status).stderr.splitlines():
        assert re.search("[ぁ-ん]", line)
        assert not SENTENCE.search(line.replace("Miyako and Yaeyama", ""))


def test_common_options_may_stand_before_the_command():
    Path("1.xml").write_bytes(warn(0, iwate="warning"))
    run("--db", "other.db", "replay", "1.xml")
    after = run("history", A, "--db", "other.db", "--format", "csv", "--lang", "ja").stdout
    assert run("--db=other.db", "--format", "csv", "--lang", "ja", "history", A).stdout == after
    assert run("--lang", "ja", "--help").stdout.startswith("使い方")
    assert not Path("tsunami.db").exists()
