"""Folders, archives and their limits."""

import gzip
import io
import os
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.support import SCENARIOS, answers, run, run_json, warn
from tracker import Tracker
from tracker.formats.framing import MAX_BULLETIN_BYTES

GOOD = warn(0, iwate="warning")
FILES = {
    "津波 電文/一": GOOD,
    "津波 電文/深い/二.xml.gz": gzip.compress(warn(5, iwate="none")),
    "README.md": b"# Bulletins\nEach begins with `<Report>`, or says `ISSUED BY NWPTAC(JMA)`.\n",
    "manual.pdf": b"%PDF-1.7" + bytes(range(256)) * 40_000,
    "__MACOSX/._一": b"\0\x05\x16\x07\0\x02\0\0Mac OS X",
    "empty": b"",
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def written(files):
    for name, data in files.items():
        (path := Path("given", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


@pytest.mark.parametrize(
    "pack", [None, zipped, tarred, lambda files: zipped({"inner.tgz": tarred(files)})], ids=range(4)
)
def test_what_is_no_bulletin_is_skipped_and_counted(pack):
    Path("given").write_bytes(pack(FILES)) if pack else written(FILES)
    assert run_json("ingest", "given") == {"recorded": 2, "duplicates": 0, "skipped": 4, "rejected": []}
    assert run_json("bulletins")[0]["source"].endswith("津波 電文/一")


@pytest.mark.parametrize(
    "data", [GOOD, gzip.compress(GOOD), zipped({"a": GOOD}), tarred({"a": GOOD})], ids=range(4)
)
def test_standard_input_takes_the_same(data):
    assert run("ingest", "-", input=data, text=False).stdout.startswith(b"1 recorded")


def test_bad_input_is_named_with_its_cause_and_the_rest_is_recorded():
    written(
        {
            "good.xml": GOOD,
            "cut.xml": GOOD[:500],
            "cut.gz": gzip.compress(GOOD)[:-20],
            "cut.zip": zipped(FILES)[:99],
        }
    )
    Path("empty").touch()
    Path("notes.txt").write_text("nothing here")
    done = run("ingest", "given", "empty", "notes.txt", "absent", status=1)
    assert done.stdout == "1 recorded, 0 duplicates, 0 skipped, 6 rejected\n"
    for line in ("absent: no such file", "empty: empty", "given/cut.xml: cut short", "notes.txt: not a JMA"):
        assert line in done.stderr
    assert done.stderr.count("a damaged archive") == 2


def test_shift_jis_names_in_a_zip_are_read():
    data = zipped({"ABCD": GOOD}).replace(b"ABCD", "津波".encode("cp932"))
    with Tracker() as tracker:
        tracker.ingest(data)
        assert tracker.bulletins()[0].source == "(bytes)/津波"


@pytest.mark.skipif(sys.platform != "linux", reason="it makes a pipe, links and a name that is not UTF-8")
def test_a_folder_with_a_pipe_a_loop_a_shift_jis_name_and_the_database_in_it():
    written({os.fsdecode("津波".encode("cp932")): GOOD})
    os.mkfifo("given/pipe")
    Path("given/loop").symlink_to(".")
    Path("given/self").symlink_to("self")
    assert run_json("ingest", "given", "--db", "given/t.db")["recorded"] == 1
    assert run_json("bulletins", "--db", "given/t.db")[0]["source"] == "given/津波"
    assert "it is the database" in run("ingest", "given/t.db", "--db", "given/t.db", status=1).stderr


def nested(depth):
    return gzip.compress(nested(depth - 1)) if depth else GOOD


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (
            lambda: GOOD.replace(b"<Tsunami>", b"<Tsunami>" + b"<a/>" * (MAX_BULLETIN_BYTES // 4)),
            "limit of 8 MiB",
        ),
        (lambda: gzip.compress(GOOD[:500]) + gzip.compress(b" " * 2**24) * 200, "limit of 8 MiB"),
        (lambda: zipped({"zeros": bytes(2**27)}), "200 times its size"),
        (lambda: tarred({"zeros": bytes(2**27)}), "200 times its size"),
        (lambda: zipped({"a": GOOD}, zipfile.ZIP_BZIP2), "only stored and deflated"),
        (lambda: b"<?xml " * 10**6, "100 fragments"),
        (lambda: nested(5), "nested past the limit"),
        (lambda: GOOD.replace(b"<Tsunami>", b"<Tsunami>" + b"<a>" * 9999 + b"</a>" * 9999), "depth"),
    ],
    ids=range(8),
)
def test_past_a_limit_it_is_refused_within_a_gigabyte(make, cause):
    import resource

    Path("given").write_bytes(make())
    done = run(
        "ingest", "given", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    )
    assert cause in done.stderr


def test_a_zipped_scenario_keeps_its_receive_times():
    folder = SCENARIOS / "troubled-delivery"
    with Tracker() as plain, Tracker() as packed:
        plain.ingest(folder)
        packed.ingest(zipped({f"drill/{path.name}": path.read_bytes() for path in folder.iterdir()}))
        assert answers(packed) == answers(plain)
        assert [b.received_at for b in packed.bulletins()] == [b.received_at for b in plain.bulletins()]
