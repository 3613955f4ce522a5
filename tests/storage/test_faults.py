"""Real processes, killed and starved."""

import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.storage.faults import dies_at, without_root
from tests.support import SCENARIOS, answers, eventually, many_bulletins, run, run_json, sql, start
from tracker import StorageError, Tracker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's signals and limits")


@pytest.fixture
def many(tmp_path):
    """More than one transaction's worth, and the answers that it must lead to."""
    with Tracker() as tracker:
        tracker.ingest(folder := many_bulletins(tmp_path / "many", 6))
        return folder, answers(tracker)


def one_line(done, words):
    assert done.stderr.count("\n") == 1, done.stderr
    assert words in done.stderr


def test_killed_at_any_step_of_an_ingest_it_opens_verifies_and_finishes(many):
    folder, clean = many
    step = 0
    while dies_at(step := step + 1 + step // 5, "ingest", folder, "--db", f"{step}.db"):
        with Tracker(f"{step}.db", create=False) as tracker:
            assert tracker.verify().ok
            tracker.ingest(folder)
            assert answers(tracker) == clean
    assert step > 50


def test_killed_at_any_step_of_a_rebuild_nothing_is_lost(many):
    folder, clean = many
    run("ingest", folder)
    step = 0
    while dies_at(step := step + 3 + step // 3, "rebuild"):
        with Tracker("tsunami.db") as tracker:
            assert (answers(tracker), tracker.verify().ok) == (clean, True)
    assert step > 30


def test_several_writers_on_a_new_file_beside_a_reader(many):
    folder, clean = many
    files = sorted(folder.glob("00[01]-*"))
    script = """
import sys
from tracker import StorageError, Tracker
with Tracker("tsunami.db") as tracker:
    print(sum(tracker.ingest(path).recorded for path in sys.argv[1:]))
"""
    orders = (random.Random(seed).sample(files, len(files)) for seed in range(4))
    writers = [
        subprocess.Popen([sys.executable, "-c", script, *order], stdout=subprocess.PIPE) for order in orders
    ]
    with Tracker("tsunami.db") as reader:
        while any(writer.poll() is None for writer in writers):
            for event in reader.events():
                before, state = reader.bulletins(event.event), reader.state(event.event)
                if before == reader.bulletins(event.event):
                    with Tracker() as whole:
                        whole.ingest(*(Path(bulletin.source) for bulletin in before))
                        assert whole.state(event.event, at=state.as_of) == state
        assert sum(int(writer.communicate()[0]) for writer in writers) == len(files)
        assert answers(reader) == {name: clean[name] for name in sorted(clean)[:2]}
        assert reader.verify().ok


def test_readers_see_a_whole_state_during_a_rebuild(many):
    folder, clean = many
    run("ingest", folder)
    script = "from tracker import Tracker\nfor _ in range(15): Tracker('tsunami.db').rebuild()"
    with Tracker("tsunami.db") as reader, subprocess.Popen([sys.executable, "-c", script]) as rebuilding:
        while rebuilding.poll() is None:
            assert answers(reader) == clean
    assert rebuilding.returncode == 0


def test_a_full_disk_is_one_line_and_loses_nothing(many):
    import resource

    folder, clean = many
    run("ingest", *folder.glob("000-*"))
    done = run(
        "ingest",
        folder,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000,) * 2),
    )
    one_line(done, "free some space")
    assert run_json("verify")["bulletins"] >= 13
    run("ingest", folder)
    with Tracker("tsunami.db") as tracker:
        assert answers(tracker) == clean


@pytest.mark.parametrize("behind", [False, True])
@pytest.mark.parametrize("folder_mode", [0o555, 0o755])
def test_a_read_only_file_still_answers(drills, folder_mode, behind):
    before = without_root()
    queries = ["history", "20251105"], ["state", "20251105", "--at", "2025/11/5 9:30"], ["verify"]
    expected = [run_json(*query) for query in queries]
    if behind:
        sql("DELETE FROM projection_position")
    drills.chmod(0o444)
    drills.parent.chmod(folder_mode)
    try:
        assert [run_json(*query, before=before) for query in queries] == expected
        one_line(run("ingest", SCENARIOS, status=1, before=before), "read-only")
        assert [path.name for path in drills.parent.iterdir()] == [drills.name]
    finally:
        drills.parent.chmod(0o755)


def test_a_damaged_file_is_one_line(drills):
    whole = drills.read_bytes()
    for damaged in (
        b"not a database at all" * 99,
        whole[: len(whole) // 2],
        whole[:8192] + b"\xff" * (len(whole) - 8192),
    ):
        drills.write_bytes(damaged)
        for command in (["events"], ["ingest", "nankai-trough"]):
            one_line(run(*command, status=1), "damaged")
        run("verify", status=1)


def test_somebody_elses_database_is_left_untouched():
    with closing(sqlite3.connect("theirs.db")) as db:
        db.execute("CREATE TABLE events (name)")
    shutil.copy("theirs.db", "copy")
    for command in (["events"], ["ingest", "nankai-trough"], ["rebuild"]):
        one_line(run(*command, "--db", "theirs.db", status=1), "not a tsunami-tracker database")
    assert Path("theirs.db").read_bytes() == Path("copy").read_bytes()
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize("format_", ["table", "json", "csv"])
def test_a_closed_pipe_and_a_full_output_are_one_line(drills, format_):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed, Path("/dev/full").open("w") as full:
        for output, status in ((closed, 141), (full, 1)):
            process = start("history", "20251105", "--format", format_, stdout=output)
            assert (process.communicate()[1].count("\n"), process.returncode) == (1, status)


def test_ctrl_c_is_one_line():
    with start("ingest", "nankai-trough", "-", stdin=subprocess.PIPE) as process:
        eventually(Path("tsunami.db-wal").exists)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().count("\n"), process.wait()) == (1, 130)
    assert run_json("verify")["ok"]


def test_an_sqlite_that_is_too_old_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StorageError, match=r"SQLite 3\.34\.1, and we need 3\.35"):
        Tracker("tsunami.db")
    assert not Path("tsunami.db").exists()
