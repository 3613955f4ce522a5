"""What the tests share."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tracker import Tracker
from tracker.testing import Quake, Zone, information, warning

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "scenarios"
SHARED = ROOT.parent / "shared"
JMA = SHARED / "jma"
needs_jma = pytest.mark.skipif(not JMA.is_dir(), reason="JMA's telegrams are not in ../shared")

START = datetime(2020, 1, 1, 3, tzinfo=UTC)  # noon in Japan
A, B, C = "20200101115800", "20200101121000", "20200101122000"
QUAKE = Quake(START - timedelta(minutes=2), "三陸沖", 38.0, 143.0, 10, 7.5)
EVACUATE = "ただちに避難してください。"
COMMAND = [sys.executable, "-m", "tracker"]


def at(minutes, seconds=0):
    return START + timedelta(minutes=minutes, seconds=seconds)


def zones(**levels):
    """zones(iwate="warning")"""
    codes = {"iwate": "210", "miyagi": "220", "noto": "360"}
    return [Zone(codes[name], level) for name, level in levels.items()]


def warn(minutes, ids=A, *, seconds=0, expires=None, **levels):
    return warning(at(minutes, seconds), zones(**levels), event_id=ids, expires_at=expires and at(expires))


def from_now(seconds=0):
    """A time by the machine's clock, for what must be current."""
    return datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=seconds)


def drop(bulletin, folder="inbox"):
    """Makes a file appear whole in a followed folder."""
    Path(folder).mkdir(exist_ok=True)
    name = f"{time.time_ns()}.xml"
    Path(name).write_bytes(bulletin)
    Path(name).rename(Path(folder, name))


@contextmanager
def running(*arguments, **options):
    with start(*arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def inform(minutes, *stations, ids=A, seconds=0, serial=None, **levels):
    numbered = {"serial": serial} if serial else {}
    return information(at(minutes, seconds), zones(**levels), stations, event_id=ids, **numbered)


def saying(bulletin, words):
    """A built bulletin whose fixed comments have these words."""
    assert b"<Text/>" in bulletin
    return bulletin.replace(b"<Text/>", f"<Text>{words}</Text>".encode())


def first_wave_missing(bulletin):
    """A built bulletin whose last gauge, built as `missing`, has 欠測 on its first wave alone."""
    before, mark, after = bulletin.rpartition("<Condition>欠測</Condition>".encode())
    assert mark in before
    return before + after


def tracking(*bulletins):
    """A tracker that was given these, one at a time."""
    tracker = Tracker()
    for bulletin in bulletins:
        assert not tracker.ingest(bulletin).rejected
    return tracker


def state_of(*bulletins, minutes=600, event=A):
    with tracking(*bulletins) as tracker:
        return tracker.state(event, at=at(minutes))


def levels(state):
    return {zone.code: zone.level for zone in state.zones if zone.level != "none"}


def answers(tracker):
    """Everything that must not depend on how the bulletins came."""
    late = datetime(2030, 1, 1, tzinfo=UTC)
    return {
        event.event: {
            "state": tracker.state(event.event, at=late).to_dict(),
            "history": [change.to_dict() for change in tracker.history(event.event, at=late)],
            "bulletins": [[bulletin.number, bulletin.id] for bulletin in tracker.bulletins(event.event)],
        }
        for event in tracker.events(all=True)
    }


def narrowed(actual, expected):
    """`actual` with only the fields that `expected` has."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        return {key: narrowed(actual[key], value) for key, value in expected.items()}
    if isinstance(expected, list) and len(actual) == len(expected):
        return list(map(narrowed, actual, expected))
    return actual


def sql(statement, *parameters, path="tsunami.db"):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement, parameters).fetchall()


def environment(**more):
    unwanted = ("TSUNAMI_TRACKER_DB", "TSUNAMI_TRACKER_LOG", "NO_COLOR", "FORCE_COLOR", "COLUMNS", "LINES")
    unwanted += ("TSUNAMI_TRACKER_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    return {name: value for name, value in os.environ.items() if name not in unwanted} | more


def run(*arguments, status=0, env=None, text=True, before=(), **options):
    """The real command, in its own process."""
    command = [*before, *COMMAND, *map(str, arguments)]
    encoding = "utf-8" if text else None
    done = subprocess.run(
        command, capture_output=True, encoding=encoding, env=environment(**env or {}), timeout=300, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in str(done.stderr)
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", "env": environment()}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)


def eventually(condition):
    """Waits for another process. The deadline only ends a hang; it is no measure of speed."""
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def program(*names, path=None):
    """A program that some tests need. CI installs them all, so there a missing one is a failure."""
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if not found:
        (pytest.fail if os.environ.get("TSUNAMI_TRACKER_CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def many_bulletins(folder, events):
    """The Nankai drill under other ids."""
    folder.mkdir()
    for event in range(events):
        for path in (SCENARIOS / "nankai-trough").glob("*.xml"):
            data = path.read_bytes().replace(b"20251105090000", b"202511050%05d" % event)
            (folder / f"{event:03}-{path.name}").write_bytes(data)
    return folder
