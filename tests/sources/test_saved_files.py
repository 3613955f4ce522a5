"""However a bulletin was saved, it is the same bulletin."""

import codecs
import re
import unicodedata
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.formats.texts import advisory, code_telegram
from tests.support import SCENARIOS
from tracker import Bulletin, BulletinError, NotABulletinError, Tracker, parse

XML = (SCENARIOS / "nankai-trough/07-information.xml").read_bytes()
CLEAN = {"xml": XML, "advisory": advisory(), "code": code_telegram()}
ANY_FORMAT = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be with a mark": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le with no mark": lambda text: text.encode("utf-16-le"),
    "cp932": lambda text: text.encode("cp932"),
    "euc-jp": lambda text: text.encode("euc_jp"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr cr lf": lambda text: text.replace("\n", "\r\r\n").encode(),
    "blank lines first": lambda text: f"\n \n\r\n{text}".encode(),
    "other indentation": lambda text: text.replace("\n ", "\n\t\t").encode(),
    "a heading": lambda text: f"\x01\r\r\nVTSE51 RJTD 050041\r\r\n{text}\r\r\nNNNN\x03".encode(),
}
XML_ONLY = {
    "declared shift_jis": lambda text: text.replace("UTF-8", "Shift_JIS").encode("cp932"),
    "declared utf-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "declared utf-16 but is not": lambda text: text.replace("UTF-8", "UTF-16").encode(),
    "no declaration": lambda text: text.partition("?>")[2].encode("euc_jp"),
    "one line": lambda text: re.sub(r">\s+<", "><", text).encode(),
    "other prefixes": lambda text: ElementTree.tostring(ElementTree.fromstring(text), "utf-8"),
    "canonical": lambda text: etree.tostring(etree.fromstring(text.encode()), method="c14n"),
    "a browser's line": lambda text: (
        f"This XML file has no style information.\n{text.partition('?>')[2]}".encode()
    ),
    "half-width": lambda text: unicodedata.normalize("NFKC", text).encode(),
    "space around values": lambda text: re.sub(r">([^<>\n]+)</", r">\n  \1 </", text).encode(),
    "comments": lambda text: text.replace("<Item>", "<Item><!-- checked? -->").encode(),
}
CASES = [(name, way) for name in CLEAN for way in ANY_FORMAT] + [("xml", way) for way in XML_ONLY]


@pytest.mark.parametrize(("name", "way"), CASES)
def test_it_reads_the_same_is_a_duplicate_and_comes_back_byte_for_byte(name, way):
    saved = (ANY_FORMAT | XML_ONLY)[way](CLEAN[name].decode())
    assert parse(saved) == parse(CLEAN[name])
    with Tracker() as tracker:
        assert tracker.ingest(saved).recorded == tracker.ingest(CLEAN[name]).duplicates == 1
        assert tracker.show(parse(saved).id) == saved


@pytest.mark.parametrize("way", ANY_FORMAT)
def test_several_in_one_file_are_each_recorded_and_add_up_to_the_file(way):
    joined = ANY_FORMAT[way](b"".join([*CLEAN.values(), advisory(2), XML.replace(b"5.1<", b"5.2<")]).decode())
    with Tracker() as tracker:
        assert tracker.ingest(joined).to_dict() == {
            "recorded": 5,
            "duplicates": 0,
            "skipped": 0,
            "rejected": [],
        }
        in_order = sorted(tracker.bulletins(), key=lambda bulletin: bulletin.source)
        assert b"".join(tracker.show(bulletin.id) for bulletin in in_order) == joined


@pytest.mark.parametrize("damaged", [XML[:2000], XML[:50], XML[300:], advisory(2)[:400]], ids=range(4))
@pytest.mark.parametrize("place", [1, 2])
def test_a_damaged_one_among_several_is_named_and_the_rest_are_recorded(damaged, place):
    parts = [XML, XML.replace(b"5.1<", b"5.2<")]
    parts.insert(place, damaged)
    with Tracker() as tracker:
        report = tracker.ingest(b"".join(parts))
    assert (report.recorded, [rejection.source for rejection in report.rejected]) == (
        2,
        [f"(bytes)#{place + 1}"],
    )


@pytest.mark.parametrize("tail", [XML[-60:], XML[3000:]], ids=["short", "long"])
def test_a_stream_that_begins_in_the_middle_of_a_telegram_loses_only_that_one(tail):
    with Tracker() as tracker:
        report = tracker.ingest(tail + XML)
    assert (report.recorded, len(report.rejected)) == (1, 1)


def test_another_centres_message_at_the_head_of_a_recording_hides_nothing():
    foreign = b"WEPA40 PHEB 240905\n" + b"TSUNAMI MESSAGE\n" * 20
    with Tracker() as tracker:
        report = tracker.ingest(foreign + advisory() + foreign + advisory(2))
    assert (report.recorded, report.skipped, report.rejected) == (2, 2, ())


def test_what_follows_a_bulletin_in_another_width_is_not_lost_in_silence():
    with Tracker() as tracker:
        report = tracker.ingest(advisory().decode().encode("utf-16") + XML)
    assert report.recorded + len(report.rejected) == 2


@pytest.mark.parametrize(
    "data",
    [
        bytes(4096) + XML[4096:],
        XML[200:].replace(b"<Tsunami>", b"<Tsunami>" + b" " * 400_000),
        advisory(more="INDICATING TSUNAMI OBSERVATION ARE\nRECEIVED.")[200:],
        code_telegram().replace(b"C11", b"Cl1"),
    ],
    ids=range(4),
)
def test_a_bulletin_whose_start_is_damaged_is_rejected_in_a_folder_too(tmp_path, data):
    (tmp_path / "damaged").write_bytes(data)
    with Tracker() as tracker:
        assert "damaged" in tracker.ingest(tmp_path).rejected[0].reason


def test_a_long_stream_is_split_across_its_chunks():
    stream = b"".join(XML.replace(b"20251105090000", b"%014d" % n) + advisory(n) for n in range(1, 60))
    with Tracker() as tracker:
        assert tracker.ingest(stream).to_dict() == {
            "recorded": 118,
            "duplicates": 0,
            "skipped": 0,
            "rejected": [],
        }


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"", "empty"),
        (b'<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom"/>', "Atom feed.*follow"),
        (b"<!DOCTYPE html><html><body>Not found", "saved web page with none in it"),
        (b'{"_schema": {"type": "tsunami-information"}}', "JSON.*give the XML"),
        (b"%PDF-1.7", "PDF"),
        (b'<?xml version="1.0"?><svg/>', "XML document <svg>"),
        (b"# Notes\n" * 9 + advisory(), "not a JMA"),
    ],
    ids=range(7),
)
def test_a_near_miss_is_named(data, named):
    with pytest.raises(NotABulletinError, match=named):
        parse(data)


@st.composite
def damaged_bulletins(draw):
    data = draw(
        st.sampled_from([*CLEAN.values(), *(path.read_bytes() for path in sorted(SCENARIOS.glob("*/*.txt")))])
    )
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        patch = draw(
            st.binary(max_size=3)
            | st.sampled_from([b"9", b"/", b" T ", b"=", b"\n", "９".encode(), data[:200]])
        )
        data = data[:start] + patch + data[start + draw(st.sampled_from([0, 1, 2, 12, 9999])) :]
    return data


@given(st.binary(max_size=300) | damaged_bulletins())
def test_any_bytes_give_a_bulletin_or_one_of_our_own_errors(data):
    try:
        readable = isinstance(parse(data), Bulletin)
    except BulletinError:
        readable = False
    with Tracker() as tracker:
        report = tracker.ingest(data)
        assert report.recorded == 1 if readable else report.recorded + report.skipped + len(report.rejected)
        assert tracker.verify().ok
