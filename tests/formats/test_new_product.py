"""A new XML product is one row, and a new text format is one reader and one row."""

from pathlib import Path

import pytest

from tests.formats.texts import advisory
from tests.sources.envelopes import GREETING, SIGNATURE, letter
from tests.support import QUAKE, A, at, warn
from tests.tools.editions import copy_of_today, digest_of_the_rules
from tracker.testing import earthquake

PRODUCTS = "tracker/domain/model/products.py"
KIND_ROW = """\
    TOY = "toy", KindTraits(Phrase("kind", "Toy notice"), (Product("VTOY01", "おもちゃ情報（Ｒ０８）"),), {})
"""
FORMAT_ROW = """\
    TOY = "toy", FormatTraits("toy", has_marks=False)
"""
READER = r"""
import re

from tracker.common.errors import BulletinError
from tracker.common.times import parse_time
from tracker.domain.model.bulletin import Action, Bulletin, ZoneForecast
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.values import Level, Mode
from tracker.formats import FormatReader
from tracker.formats.text import bulletin_id, decode_western


def read(data):
    found = re.match(r"TOY WARNING (\w+) (\S+) (\d{3}) (\w+)\s*=", decode_western(data))
    if not found:
        raise BulletinError("cut short")
    return Bulletin(
        id=bulletin_id(found[0].encode()),
        format=Format.TOY,
        kind=Kind.WARNING,
        product="TOY",
        mode=Mode.ACTUAL,
        action=Action.ISSUED,
        sent_at=parse_time(found[2]),
        event_ids=(f"toy-{found[1]}",),
        forecast=(ZoneForecast(found[3], "岩手県", Level(found[4])),),
    )


READER = FormatReader(opening=rb"TOY (WARNING)", read=read)
"""
TOY_WARNING = b"TOY WARNING 1 2020-01-01T03:00:00Z 210 warning\n=\n"
TOY_LIFTING = b"TOY WARNING 1 2020-01-01T03:09:00Z 210 none\n=\n"


def with_row(table, row):
    head = f"class {table}(StrEnum):\n"
    return copy_of_today("tomorrow").edit(PRODUCTS, head, head + row)


def assert_every_command_takes_it(program, event, files):
    """`files` has the name that an export gives to each of the event's bulletins, and its bytes."""
    listed = program.json("bulletins", event)
    assert len(listed) == len(files)
    assert event in [each["event"] for each in program.json("events", "--all")]
    assert program.json("audit", event)["event"] == event
    for language in ("en", "ja"):
        for command in ("state", "history", "audit", "bulletins"):
            assert program.run(command, event, "--lang", language).stdout
    for report in ("report.html", "report.xlsx"):
        program.run("report", event, "-o", report)
    assert [each["id"] in Path("report.html").read_text(encoding="utf-8") for each in listed] == [True] * 2
    assert program.json("verify")["ok"]
    program.run("export", event, "exported")
    assert {path.name: path.read_bytes() for path in Path("exported").glob("0*")} == files
    return program.run("replay", "exported").stdout


@pytest.mark.parametrize("traits", ["", "is_of_a_tsunami=True"])
def test_an_xml_product_of_a_new_kind_is_one_row(traits):
    program = with_row("Kind", KIND_ROW.format(traits))
    notice = earthquake(at(5), event_id=A, quakes=[QUAKE], text="おもちゃです。")
    notice = notice.replace("震源・震度に関する情報".encode(), "おもちゃ情報（Ｒ０８）".encode())
    files = {"001-VTSE41.xml": warn(0, iwate="warning"), "002-VTOY01.xml": notice}
    Path("given").write_bytes(b"".join(files.values()))

    assert program.json("ingest", "given") == {"recorded": 2, "duplicates": 0, "skipped": 0, "rejected": []}
    assert [each["kind"] for each in program.json("bulletins")] == ["warning", "toy"]
    state = program.json("state", A, "--at", at(6).isoformat())
    assert (state["level"], state["earthquakes"][0]["magnitude"]) == ("warning", QUAKE.magnitude)
    assert "unknown_value" not in [finding["type"] for finding in program.json("audit", A)["findings"]]
    assert "Toy notice" in assert_every_command_takes_it(program, A, files)


def test_a_text_format_is_one_reader_and_one_row():
    program = with_row("Format", FORMAT_ROW)
    (program.folder / "tracker/formats/toy.py").write_text(READER, encoding="utf-8")
    Path("given").write_bytes(TOY_WARNING + advisory() + TOY_LIFTING[:20] + b"\n" + TOY_LIFTING)
    Path("mailed").write_bytes(letter(GREETING + TOY_WARNING.decode() + SIGNATURE, cte="base64").as_bytes())

    assert program.json("ingest", "given", "mailed", status=1) == {
        "recorded": 3,
        "duplicates": 1,
        "skipped": 0,
        "rejected": [{"source": "given#3", "reason": "cut short"}],
    }
    phases = [program.json("state", "toy-1", "--at", at(n).isoformat())["phase"] for n in (5, 10)]
    assert phases == ["in_force", "lifted"]
    files = {"001-TOY.txt": TOY_WARNING, "002-TOY.txt": TOY_LIFTING}
    assert "Warning: Iwate" in assert_every_command_takes_it(program, "toy-1", files)

    digest = digest_of_the_rules(program.folder)
    program.edit("tracker/formats/toy.py", "Mode.ACTUAL", "Mode.DRILL")
    assert digest_of_the_rules(program.folder) != digest
