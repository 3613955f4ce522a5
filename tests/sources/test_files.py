"""Folders, archives and their limits."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import zipfile
import zlib
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

import pytest

from tests.sources.envelopes import attached
from tests.support import SCENARIOS, answers, run, run_json, warn
from tracker import Tracker
from tracker.sources.framing import MAX_BULLETIN_BYTES
from tracker.storage.database import is_on_a_share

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


def tarred(files, compression="gz"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=f"w:{compression}") as archive:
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


def understated():
    """A zip whose member is far larger than it declares."""
    data = zipped({"a": bytes(2**26)}, zipfile.ZIP_BZIP2)
    return data.replace((2**26).to_bytes(4, "little"), (1000).to_bytes(4, "little"))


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
        (lambda: bz2.compress(GOOD[:500]) + bz2.compress(b" " * 2**24) * 200, "limit of 8 MiB"),
        (lambda: tarred({"zeros": bytes(2**26)}, "xz"), "200 times its size"),
        (lambda: zipped({"zeros": bytes(2**26)}, zipfile.ZIP_BZIP2), "200 times its size"),
        (understated, "checksum is wrong"),
        (lambda: b"]\0\0\0\xc0" + lzma.compress(GOOD, lzma.FORMAT_ALONE)[5:], "Memory usage limit"),
        (lambda: b"From: a\n\n" + b"a\n" * 2**24, "limit of 32 MiB for an e-mail"),
        (lambda: b"Content-Type: multipart/mixed; boundary=b\n" + b"\n--b\n" * 10**6, "1,000 parts"),
        (lambda: attached(attached(attached(attached(attached(GOOD))))), "nested past the limit"),
        (lambda: b"<?xml " * 10**6, "100 fragments"),
        (lambda: nested(5), "nested past the limit"),
        (lambda: GOOD.replace(b"<Tsunami>", b"<Tsunami>" + b"<a>" * 9999 + b"</a>" * 9999), "depth"),
    ],
    ids=range(15),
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


COMPRESSIONS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zlib": zlib.compress,
    "zlib, faster": lambda data: zlib.compress(data, 3),
    "tar.xz": lambda data: tarred({"a": data}, "xz"),
    "tar.bz2": lambda data: tarred({"a": data}, "bz2"),
    "zip of bzip2": lambda data: zipped({"a": data}, zipfile.ZIP_BZIP2),
    "zip of lzma": lambda data: zipped({"a": data}, zipfile.ZIP_LZMA),
    "joined streams": lambda data: bz2.compress(data[:99]) + bz2.compress(data[99:]),
}


@pytest.mark.parametrize("way", COMPRESSIONS)
def test_any_compression_gives_the_same_bulletin_and_no_damage_to_it_gives_another(way):
    packed = COMPRESSIONS[way](GOOD)
    flipped = (packed[:n] + bytes([packed[n] ^ 4]) + packed[n + 1 :] for n in range(0, len(packed), 7))
    cut = (packed[:n] for n in range(0, len(packed), 37))
    with Tracker() as tracker:
        assert tracker.ingest(packed).recorded == 1
        assert tracker.show(tracker.bulletins()[0].id) == GOOD
        for damaged in (*flipped, *cut):
            report = tracker.ingest(damaged)
            assert not report.recorded
            assert report.duplicates or report.rejected


def test_a_long_archive_that_fails_its_checksum_gives_nothing_and_one_that_is_cut_short_its_whole_files():
    files = {f"{n}.xml": warn(n, iwate="warning") + b" " * 100_000 for n in range(20)}
    stored = gzip.compress(tarred(files, ""), 0)
    with Tracker() as tracker:
        report = tracker.ingest(stored.replace(b"<Code>51<", b"<Code>00<", 1))
        assert (report.recorded, len(report.rejected)) == (0, 1)
        report = tracker.ingest(stored[: len(stored) // 2])
        assert (report.recorded, len(report.rejected)) == (10, 1)


def test_when_nothing_is_recorded_it_says_what_the_files_were():
    written({"a.json": b'{"type": 1}', "b.json": b'{"type": 2}', "c.pdf": b"%PDF-1.7", "d.7z": b"7z\xbc\xaf"})
    for command, status in (("ingest", 0), ("replay", 1)):
        said = run(command, "given", status=status).stderr
        for words in ("2 skipped (not a bulletin but JSON", "but a PDF", "but an archive of another kind"):
            assert words in said
    Path("empty").mkdir()
    assert "nothing was recorded: there was no file" in run("ingest", "empty").stderr
    written({"e.xml": GOOD})
    assert run("ingest", "given").stderr == ""


def test_the_names_in_a_relays_daily_archive_give_the_receive_times():
    files = {
        "telegrams.json": b'[{"id": "0c1f04f"}]',
        "VTSE41_RJTD_20200101030001514_0c1f04f.xml": GOOD,
        "VTSE41_RJTD_20200101030001524_ea541d5.json": b'{"_schema": {}}',
        "VTSE41_RJTD_20201301030001514_0c1f04e.xml": warn(5, iwate="none"),
    }
    began = datetime.now(UTC).replace(microsecond=0)
    with Tracker() as tracker, Tracker() as told:
        assert tracker.ingest(tarred(files)).skipped == 2
        named, misnamed = (bulletin.received_at for bulletin in tracker.bulletins())
        assert (named.replace(microsecond=0), misnamed >= began) == (
            datetime(2020, 1, 1, 3, 0, 1, tzinfo=UTC),
            True,
        )
        assert tracker.state("latest", known_at=named.replace(microsecond=513_000)).level == "none"
        told.ingest(tarred(files), received_at=began)
        assert told.bulletins()[0].received_at == began


def test_wildcards_that_the_shell_left_are_expanded_and_a_real_name_wins():
    written({"a.xml": GOOD, "b.xml": warn(5, iwate="none"), "[a].xml": warn(9, iwate="advisory")})
    assert run_json("ingest", "given/[a].xml")["recorded"] == 1
    assert run_json("ingest", "given/?.xml")["recorded"] == 2
    assert "given/*.txt: no such file" in run("ingest", "given/*.txt", status=1).stderr


def test_a_windows_share_is_told_from_a_local_disk():
    shares = r"\\server\share\t.db", r"\\?\UNC\server\share\t.db", "//server/share/t.db"
    local = r"C:\data\t.db", r"\\?\C:\data\t.db", "t.db"
    assert [is_on_a_share(PureWindowsPath(path)) for path in (*shares, *local)] == [True] * 3 + [False] * 3


def test_a_tar_whose_later_header_is_damaged_says_so_and_padding_after_an_archive_is_no_damage():
    files = {"a.xml": GOOD, "second.xml": warn(5, iwate="none")}
    plain = tarred(files, "")
    for damaged in (plain.replace(b"second", b"secant"), plain[: plain.index(b"second") + 99]):
        with Tracker() as tracker:
            assert "the files after it are lost" in tracker.ingest(damaged).rejected[0].reason
    with Tracker() as tracker:
        report = tracker.ingest(tarred(files) + b"\n\n")
        assert (report.recorded, report.rejected) == (2, ())
