"""A damaged bulletin is read whole or rejected whole, never in part."""

import re
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.texts import advisory
from tests.support import JMA, SCENARIOS, warn
from tracker import BulletinError, parse
from tracker.formats.text import STRAY_MARK, STRAY_MARKS
from tracker.services.ingest import Batch

BUILT = {
    "xml": ["nankai-trough/0[3578]*", "second-earthquake/04*", "distant-earthquake/0[15]*", "retracted*/03*"],
    "advisory": ["northwest-pacific/*.txt"],
    "code": ["code-telegram/*.txt"],
}
JMAS = {"xml": ["recorded/202[23]-[te][ar]*/*"], "advisory": ["nwpta/*/*"], "code": ["code/*"]}
MARKS = [*STRAY_MARKS, "=20", "=\n", "=3D", "=20\n", " = ", "\n=\n", "> "]
# A mark in these stays where it is, and hides nothing.
WORDS = {"name", "zone_name", "detailed_name", "bearing", "title", "headline", "office", "text", "free_text"}


def texts(format_):
    paths = [path for pattern in BUILT[format_] for path in sorted(SCENARIOS.glob(pattern))]
    paths += [path for pattern in JMAS[format_] for path in sorted(JMA.glob(pattern))]
    return [path.read_text(encoding="utf-8") for path in paths]


def wrapped(text, width, *, in_words):
    how = {"break_long_words": False, "break_on_hyphens": in_words}
    if in_words:
        return re.sub(f"(.{{{width}}})(?=.)", "\\1\n", text)
    return "\n".join(piece for line in text.splitlines() for piece in textwrap.wrap(line, width, **how))


def meaning(value, *, marked):
    """All that was read, but for the white space in its prose."""
    if isinstance(value, dict):
        return {
            key: re.sub(r"\s", "", STRAY_MARK.sub("", re.sub("=(20|3D)", "", item)))
            if isinstance(item, str)
            and key in (WORDS if marked else {"title", "headline", "text", "free_text"})
            else meaning(item, marked=marked)
            for key, item in value.items()
            if not (marked and key == "id" and "product" in value)
        }
    return [meaning(item, marked=marked) for item in value] if isinstance(value, list) else value


def assert_whole_or_rejected(clean, damaged, *, marked=False):
    with Batch() as batch:
        batch.gather([damaged.encode()])
        read = [each.bulletin for spooled in batch.spooled if (each := batch.deliver(spooled, None))]
    assert read or batch.rejected, "it was skipped in silence"
    for bulletin in read:
        assert meaning(bulletin.to_dict(), marked=marked) == meaning(
            parse(clean.encode()).to_dict(), marked=marked
        )
    return bool(read)


@pytest.mark.parametrize("format_", BUILT)
@settings(max_examples=4 * settings.default.max_examples)
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_whatever_the_wrapping_marks_and_truncation(format_, data, random):
    clean = damaged = data.draw(st.sampled_from(texts(format_)))
    harms = data.draw(
        st.sets(st.sampled_from(["wrap", "fold", "break", "mark", "cut"]), min_size=1, max_size=2)
    )
    if harms & {"wrap", "fold"}:
        damaged = wrapped(damaged, random.randint(20, 120), in_words="fold" in harms)
    for harm, pieces in (("break", ["\n", "\r\n"]), ("mark", MARKS)):
        if harm in harms:
            # Mostly in the text, since damage to XML's markup is plain to any parser.
            places = [
                n for found in re.finditer(r'(?<=[>"])[^<>"\s][^<>"]*', damaged) for n in range(*found.span())
            ]
            at = random.choice(places if format_ == "xml" and random.random() < 0.8 else range(len(damaged)))
            damaged = damaged[:at] + random.choice(pieces) + damaged[at:]
    if "cut" in harms:
        damaged = damaged[: random.randrange(len(damaged))].rstrip("= \r\n")
    assert_whole_or_rejected(clean, damaged, marked="mark" in harms)


@pytest.mark.parametrize("format_", ["advisory", "code"])
def test_text_that_a_mailer_wrapped_is_read_and_not_only_rejected(format_):
    for clean in texts(format_):
        for width in range(48, 80):
            assert assert_whole_or_rejected(clean, wrapped(clean, width, in_words=False)), width


@pytest.mark.parametrize("mark", ["=", "=20", " =\n", "\n="])
def test_a_stray_equals_sign_never_cancels_the_rows_after_it(mark):
    damaged = advisory(rows=["GUAM 1-3M", "YAP OVER10M"]).replace(b"1-3M", b"1-3M" + mark.encode())
    with pytest.raises(BulletinError, match="a stray '='"):
        parse(damaged)


def test_a_value_that_a_line_break_has_cut_is_read_whole():
    clean = warn(0, "20200101115800 20200101121000", iwate="major_warning")
    for value in (b"115800", b"121000", b">52<", b">210<", b"03:00:00Z", "通常".encode()):
        middle = 3 if len(value) > 4 else 2
        assert parse(clean.replace(value, value[:middle] + b"\n" + value[middle:])) == parse(clean)


def test_an_element_that_was_folded_shut_in_a_browser_rejects_the_telegram():
    folded = re.sub(rb"(?s)<Category>.*</Category>", b"<Category>...</Category>", warn(0, iwate="warning"))
    with pytest.raises(BulletinError, match="<Category> was folded shut"):
        parse(folded)
