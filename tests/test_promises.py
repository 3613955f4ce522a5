"""What every later release must keep. The fixtures are never made again to get these to pass."""

import gzip
import hashlib
import json
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, answers, narrowed, run
from tests.tools.surface import PINNED, surface
from tracker import Tracker

FORMAT_1 = ROOT / "tests/fixtures/format-1"
FORMAT_2 = ROOT / "tests/fixtures/format-2"
# Each with a digest of its list of public names.
RELEASES = {FORMAT_1: "1b5f0e32067cb789", FORMAT_2: "4c7179136829090d"}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def test_the_public_surface_is_as_pinned():
    assert surface() == json.loads(PINNED.read_text(encoding="utf-8"))


def lost(released, today, path=""):
    """What a program written against a release would miss. Adding is allowed where it moves nothing."""
    if isinstance(released, dict):
        for name, kept in released.items():
            yield from (
                lost(kept, today[name], f"{path}/{name}") if name in (today or {}) else [f"{path}/{name}"]
            )
    elif path.startswith("/columns"):
        if today.split()[: len(released.split())] != released.split():
            yield path
    elif isinstance(released, str):
        yield from (f"{path}/{word}" for word in released.split() if word not in (today or "").split())
    elif path.startswith("/tracker") and released:
        positional = [p for p in released if not p.startswith("keyword ") and p != "header"]  # **header
        required = [parameter for parameter in today if "=" not in parameter and parameter not in released]
        if today[: len(positional)] != positional or set(released) - set(today) or required:
            yield path
    elif released:
        yield from (
            f"{path}/{item}"
            for item in released
            if not any(set(item.split()) <= set(each.split()) for each in today)
        )


@each_release
def test_everything_that_a_release_had_is_still_there(release):
    listed = (release / "surface.json").read_bytes()
    assert hashlib.sha256(listed).hexdigest().startswith(RELEASES[release]), "a release's list is frozen"
    assert list(lost(json.loads(listed), surface())) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"Verification"', '"Check"'),
        ('"peak_level"', '"peak"'),
        ("lifted expired", "expired"),
        ("keyword known_at=None", "keyword known=None"),
        ('"bulletin"\n', '"bulletin", "encoding"\n'),
        ("--until", "--stop"),
        ("id event mode number", "event id mode number"),
        ("/api/stream", "/api/changes"),
    ],
)
def test_a_name_that_is_removed_or_moved_is_noticed(old, new):
    released = (FORMAT_1 / "surface.json").read_text(encoding="utf-8")
    assert list(lost(json.loads(released), json.loads(released.replace(old, new))))


@each_release
def test_its_database_opens_with_the_same_answers_and_goes_on_working(release):
    Path("old.db").write_bytes(gzip.decompress((release / "tsunami.db.gz").read_bytes()))
    expected = json.loads(gzip.decompress((release / "answers.json.gz").read_bytes()))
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


@each_release
def test_its_scenario_plays_and_passes(release):
    shutil.copytree(release / "scenario", "old")
    count = {FORMAT_1: 6, FORMAT_2: 5}[release]
    assert run("replay", "old", "--check").stdout.endswith(f"All {count} expectations hold.\n")
