"""A followed folder by itself, on a simulated clock."""

import os
from pathlib import Path

import pytest

from tests.support import A, at, inform, warn
from tracker.sources.live.folder import Folder
from tracker.testing import earthquake

WARNING = warn(0, iwate="warning")


@pytest.fixture
def write(machine):
    """Its time is a minute ago. As on a real disk, only a new file changes its folder's time."""

    def write(name, data=WARNING):
        path, time = Path("inbox", name), machine.now().timestamp() - 60
        path.parent.mkdir(parents=True, exist_ok=True)
        changed = [path] if path.exists() else [path, path.parent]
        path.write_bytes(data)
        for each in changed:
            os.utime(each, (time, time))

    Path("inbox").mkdir()
    return write


@pytest.fixture
def folder(write):
    return Folder(Path("inbox"), Path("inbox/t.db").resolve(), None, continuous=True)


@pytest.fixture
def look(machine, folder, recorder):
    def one_pass(after=0.25):
        machine.seconds += after
        return folder.one_pass(recorder).problems

    return one_pass


def lacking(folder):
    return [each.kind for each in folder.coverage().lacking]


def test_the_present_is_read_first_and_each_file_once_until_it_changes(folder, write, look, recorder):
    write("a", warn(5, iwate="none"))
    write("b", earthquake(at(9), event_id=A))
    write("c", inform(7, iwate="none"))
    write("d")
    for name in ".hidden", "e.TMP", "f.part", "t.db", "t.db-wal":
        write(name)
    assert not folder.coverage().has_listed
    assert (look(), look(), lacking(folder), recorder.times_heard) == ([], [], [], 2)
    assert recorder.names == ["inbox/a", "inbox/d", "inbox/c", "inbox/b"]
    assert (folder.coverage().has_listed, folder.seconds_to_next_pass()) == (True, 0.25)
    write("d", warn(1, iwate="advisory"))
    look()
    assert recorder.names[4:] == ["inbox/d"]
    folder.start_again()
    look()
    assert len(recorder.names) == 9


def test_a_folder_that_is_gone_is_not_heard(folder, recorder):
    Path("inbox").rmdir()
    result = folder.one_pass(recorder)
    assert (result.reached, result.problems, recorder.times_heard) == (
        False,
        ["inbox: the folder is gone"],
        0,
    )


def test_a_full_folder_is_read_in_parts_with_no_pause_and_is_lacking_meanwhile(folder, write, look):
    for number in range(65):
        write(str(number))
    look()
    assert (lacking(folder), folder.seconds_to_next_pass()) == (["warning"], 0)


@pytest.mark.parametrize("name", ["new", "sub/new", "a-newest"])
def test_a_full_folder_notices_a_new_or_newest_file_at_once(machine, write, look, recorder, name):
    for number in range(60):
        write(f"sub/{number}")
    machine.seconds += 1
    write("a-newest")
    look()
    machine.seconds += 0.1
    write(name, warn(1, iwate="advisory"))
    look()
    assert recorder.names[61:] == [f"inbox/{name}"]


def test_a_damaged_warning_is_reported_after_a_second_and_is_missing_until_it_is_mended(folder, write, look):
    write("1", WARNING[:900])
    assert (look(), look(0.9), lacking(folder)) == ([], [], ["warning"])
    assert (look(), look(5)) == (["inbox/1: cut short: the XML ends before </Report>"], [])
    (missing,) = folder.coverage().lacking
    assert missing.awaited_until == missing.noticed_at
    write("1")
    assert (look(), lacking(folder)) == ([], [])


def test_a_damaged_file_that_shows_no_kind_is_awaited_only_until_it_is_reported(folder, write, look):
    write("1.gz", b"\x1f\x8b cut")
    assert (look(), lacking(folder)) == ([], ["warning"])
    assert (len(look(1)), lacking(folder)) == (1, [])


def test_one_pass_reads_everything_and_reports_damage_at_once(write, recorder):
    write("cut", WARNING[:900])
    for number in range(65):
        write(str(number))
    result = Folder(Path("inbox"), None, None, continuous=False).one_pass(recorder)
    assert (result.reached, len(result.problems), len(recorder.names)) == (True, 1, 65)


def test_a_file_that_cannot_be_opened_is_reported_once_and_counts_as_a_warning(
    folder, write, look, recorder, monkeypatch
):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    write("1", earthquake(at(0), event_id=A))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        assert [look(2) for _ in range(9)] == [["inbox/1: permission denied"], *[[]] * 8]
    assert lacking(folder) == ["warning"]
    look(2)
    assert (recorder.names, lacking(folder)) == (["inbox/1"], [])


def test_a_half_written_file_that_is_completed_is_read_and_never_reported(write, look, recorder):
    write("1", WARNING[:900])
    look()
    write("1")
    assert (look(), look(5), recorder.names) == ([], [], ["inbox/1"])
