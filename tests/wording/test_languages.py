"""A language is one file, and is read only when it is spoken."""

import subprocess
import sys

import polib
import pytest

from tests.support import A, at, environment, run, run_json
from tests.wording import made_up
from tracker import Tracker, TrackerError
from tracker.testing import Station, Zone, information


@pytest.fixture
def xx(tmp_path):
    return made_up.install(tmp_path / "copy")


def test_one_more_file_is_one_more_language(drills, xx):
    env, _ = xx
    assert "«Expired»" in run("state", "20251105", "--lang", "xx", env=env).stdout
    script = "import tracker; print(tracker.Tracker('tsunami.db').audit('20250821', lang='xx').findings)"
    assert "«The serial numbers" in subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", script], env=environment(**env), encoding="utf-8"
    )
    with Tracker(drills) as tracker, pytest.raises(TrackerError, match="no language 'xx'"):
        tracker.audit("20250821", lang="xx")


def test_the_files_own_rule_chooses_the_plural_form(xx):
    env, _ = xx
    script = "from tracker.wording.language import Language as L\n"
    script += "print(*(L('xx').plural('{count} finding', '{count} findings', n) for n in (1, 19, 5)))"
    said = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", script], env=environment(**env), encoding="utf-8"
    )
    assert said == "«1 findings»¹ «19 findings»² «5 findings»³\n"


def test_a_slip_in_a_translation_gives_the_english_and_a_damaged_file_one_line(drills, xx):
    env, path = xx
    catalogue = polib.pofile(str(path))
    catalogue.find("Earthquake: {earthquake}").msgstr = "«{quake}»"
    catalogue.find("Zone").flags.append("fuzzy")
    catalogue.save()
    said = run("state", "20251105", "--lang", "xx", env=env).stdout
    assert "\nEarthquake: " in said
    assert "\nZone " in said
    path.write_text("no catalogue")
    (line,) = run("events", "--lang", "xx", env=env, status=1).stderr.splitlines()
    assert "xx.po: it cannot be read" in line


@pytest.mark.parametrize(
    ("options", "loaded"),
    [([], False), (["--format", "json", "--lang", "ja"], False), (["--lang", "ja"], True)],
)
def test_only_words_in_another_language_load_a_catalogue(drills, options, loaded):
    imports = run("state", "20251105", *options, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert ("polib" in imports) == loaded


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_a_bulletins_text_is_neither_formatted_nor_translated(lang):
    names = ["{height} %s {", "Zone"]
    stations = [Station(f"2100{number}", name, 9, missing=True) for number, name in enumerate(names)]
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(information(at(0), [Zone("210", "advisory", 1)], stations, event_id=A))
    messages = [f["message"] for f in run_json("audit", A, "--lang", lang)["findings"] if f["station"]]
    assert [message[: len(name)] for message, name in zip(messages, names, strict=True)] == names
