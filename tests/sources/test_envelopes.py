"""A bulletin inside an e-mail or a saved page is the same bulletin."""

import gzip
import html
import quopri
import re
from pathlib import Path

import pytest

from tests.formats.texts import advisory, code_telegram
from tests.sources.envelopes import GREETING, SIGNATURE, attached, letter, page
from tests.support import JMA, SCENARIOS, SHARED, needs_jma
from tracker import Tracker, parse

XML = (SCENARIOS / "nankai-trough/07-information.xml").read_text(encoding="utf-8")
CLEAN = {"xml": XML, "advisory": advisory().decode(), "code": code_telegram().decode()}


def with_alternative(text):
    message = letter(text)
    message.add_alternative(page(text), "html")
    return message.as_bytes()


def forwarded(text):
    message = letter(GREETING)
    message.add_attachment(letter(text))
    return message.as_bytes()


FORMS = {
    **{
        f"mail, {how}": lambda text, how=how: letter(GREETING + text + SIGNATURE, cte=how).as_bytes()
        for how in ("8bit", "quoted-printable", "base64")
    },
    "mail, iso-2022-jp": lambda text: letter(text, charset="iso-2022-jp").as_bytes(),
    "mail, of no known charset": lambda text: letter(text, cte="8bit").as_bytes().replace(b"utf-8", b"u\0"),
    "mail, html": lambda text: letter(html.escape(text).replace("\n", "<br>"), "html").as_bytes(),
    "mail, both": with_alternative,
    "mail, attached": lambda text: attached(text.encode("cp932")),
    "mail, forwarded": forwarded,
    "mail, quoted": lambda text: letter(GREETING + re.sub("(?m)^", "> ", text)).as_bytes(),
    "mail, its body alone": lambda text: quopri.encodestring(text.encode()),
    "mail, as Exim keeps it": lambda text: b"Envelope-To: a\n" + letter(text, cte="base64").as_bytes(),
    "mailbox": lambda text: b"From duty Mon Jan  1 16:22:00 2024\n" + letter(text).as_bytes(),
    "page": lambda text: page(text).encode(),
    "page, shift_jis": lambda text: page(text).encode("cp932", "xmlcharrefreplace"),
    "page, with a control character": lambda text: page(text).replace("©", "\x0e").encode(),
    "page, utf-16": lambda text: page(text).encode("utf-16"),
    "page, numbered characters": lambda text: page(text).encode("ascii", "xmlcharrefreplace"),
    "page, one file": lambda text: letter(page(text), "html", cte="quoted-printable").as_bytes(),
}
XML_FORMS = {
    "page, as markup": lambda text: (
        f"<html><body><div>{text.partition('?>')[2]}</div></body></html>".encode()
    ),
    "dashes": lambda text: re.sub(r"(?m)^ *(<\w[^<>/]*(?:/[^<>]+)?>)$", r"- \1", text).encode(),
    "dashes, close": lambda text: re.sub(r"(?m)^ *(<\w[^<>/]*(?:/[^<>]+)?>)$", r"-\1", text).encode(),
}


@pytest.mark.parametrize(
    ("name", "form"), [(name, form) for name in CLEAN for form in FORMS] + [("xml", f) for f in XML_FORMS]
)
def test_it_reads_the_same_and_is_one_bulletin(name, form):
    clean, saved = CLEAN[name].encode(), (FORMS | XML_FORMS)[form](CLEAN[name])
    assert parse(saved) == parse(clean)
    with Tracker() as tracker:
        assert tracker.ingest(saved).to_dict() == {
            "recorded": 1,
            "duplicates": 0,
            "skipped": int(form == "mail, attached"),
            "rejected": [],
        }
        assert tracker.ingest(clean).duplicates == 1
        assert tracker.verify().ok


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", CLEAN)
def test_cut_short_anywhere_it_is_the_same_or_rejected(name, form):
    saved = FORMS[form](CLEAN[name])
    with Tracker() as tracker:
        tracker.ingest(CLEAN[name].encode())
        for length in range(len(saved) - 1, max(saved.find(b"\n\n", 0, 1500), 0), -len(saved) // 25):
            report = tracker.ingest(saved[:length])
            assert (report.recorded, report.duplicates + len(report.rejected) > 0) == (0, True), length


def test_each_bulletin_of_a_mailbox_is_named_after_where_it_was():
    letters = letter("".join(CLEAN.values())).as_bytes(), attached(gzip.compress(advisory(2)), "電文.gz")
    Path("inbox").write_bytes(b"".join(b"From a Mon Jan  1 16:22:00 2024\n%b\n" % each for each in letters))
    with Tracker() as tracker:
        assert not tracker.ingest("inbox").rejected
        assert {b.source for b in tracker.bulletins()} == {"inbox", "inbox#2", "inbox#3", "inbox/電文.gz"}


@pytest.mark.parametrize(
    ("data", "what"),
    [(letter("minutes").as_bytes(), "an e-mail"), (page("502").encode(), "a saved web page")],
    ids=range(2),
)
def test_one_with_no_bulletin_is_named_and_in_a_folder_skipped(data, what):
    Path("folder").mkdir()
    Path("folder/saved").write_bytes(data)
    with Tracker() as tracker:
        assert tracker.ingest("folder/saved").rejected[0].reason == f"{what} with no bulletin in it"
        assert tracker.ingest("folder").skipped == 1


def test_one_whose_bulletin_has_lost_its_start_is_rejected_in_a_folder_too():
    Path("folder").mkdir()
    Path("folder/saved").write_bytes(letter(GREETING + XML[300:]).as_bytes())
    with Tracker() as tracker:
        assert "damaged" in tracker.ingest("folder").rejected[0].reason


def two_attached():
    message = letter("Two.")
    for data in (advisory(), advisory(2)):
        message.add_attachment(data, "application", "octet-stream")
    return message.as_bytes()


@pytest.mark.parametrize(
    "saved",
    [
        *(two_attached()[:-cut] for cut in range(300, 304)),
        letter(XML + XML[300:] + SIGNATURE).as_bytes(),
        letter(XML[300:] + XML).as_bytes(),
        attached(advisory()) + attached(advisory(2)),
        letter(XML, cte="base64").as_bytes() + letter(CLEAN["code"], cte="base64").as_bytes(),
        page(CLEAN["code"]).replace("<h1>", XML).encode(),
        b"Received: 16:12 %b\nReceived: 16:13 %b" % (XML.encode(), advisory().partition(b"(STX)\n")[2]),
    ],
    ids=range(10),
)
def test_of_two_bulletins_neither_is_lost_in_silence(saved):
    with Tracker() as tracker:
        report = tracker.ingest(saved)
    assert report.recorded == 2 or report.rejected


@needs_jma
def test_the_known_forms_are_duplicates_of_jmas_own():
    faults = SHARED / "faults"
    with Tracker() as tracker:
        tracker.ingest(JMA / "nwpta/bismarck-sea", JMA / "recorded/2022-taiwan")
        report = tracker.ingest(*(faults / name for name in ("saved-forms", "advisory-wrapped")))
        assert (report.recorded, report.duplicates, report.rejected) == (0, 4, ())
        report = tracker.ingest(faults / "advisory-stray-equals")
        assert (report.recorded, report.duplicates, report.rejected) == (0, 2, ())
