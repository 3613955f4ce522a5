"""What every later release must keep. The fixtures are never made again to get these to pass."""

import gzip
import json
import shutil
from pathlib import Path

from tests.support import ROOT, answers, narrowed, run
from tests.tools.surface import PINNED, surface
from tracker import Tracker

FORMAT_1 = ROOT / "tests/fixtures/format-1"


def test_the_public_surface_is_as_pinned():
    assert surface() == json.loads(PINNED.read_text(encoding="utf-8"))


def test_a_database_of_format_1_opens_with_the_same_answers_and_goes_on_working():
    Path("old.db").write_bytes(gzip.decompress((FORMAT_1 / "tsunami.db.gz").read_bytes()))
    expected = json.loads(gzip.decompress((FORMAT_1 / "answers.json.gz").read_bytes()))
    with Tracker("old.db", create=False) as tracker:
        assert narrowed(answers(tracker), expected) == expected
        assert tracker.verify().ok
        tracker.rebuild()
        assert narrowed(answers(tracker), expected) == expected
        originals = [tracker.show(bulletin.id) for bulletin in tracker.bulletins()]
        assert tracker.ingest(*originals).duplicates == len(originals) == 37
        assert tracker.regenerate("new.db").recorded == 37
    with Tracker("new.db") as tracker:
        assert narrowed(answers(tracker), expected) == expected


def test_a_scenario_of_version_1_plays_and_passes():
    shutil.copytree(FORMAT_1 / "scenario", "old")
    assert run("replay", "old", "--check").stdout.endswith("All 6 expectations hold.\n")
