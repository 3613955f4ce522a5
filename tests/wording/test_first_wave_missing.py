"""欠測 on the first wave alone: no view calls it a failed gauge, and none leaves it out."""

import json
import re

import pytest
from openpyxl import load_workbook

from tests.support import A, at, first_wave_missing, inform, sql, warn
from tests.wording.told import output, saved, shown
from tracker.testing import Station, retraction

NOW = "--at", at(11).isoformat()


def gauge(minutes, what=None):
    """`what` is 欠測: "first_wave", "height" or "both"."""
    first_wave = {"first_wave_at": at(3)} if what in (None, "height") else {}
    miyako = Station("21001", "宮古", 1.2, height_at=at(4), missing=bool(what), **first_wave)
    bulletin = inform(minutes, miyako, iwate="warning")
    return first_wave_missing(bulletin) if what == "first_wave" else bulletin


@pytest.fixture(params=["from the start", "later"])
def only_the_first_wave(request):
    earlier = [gauge(5)] if request.param == "later" else []
    saved(warn(0, iwate="warning"), *earlier, gauge(10, "first_wave"), warn(60, iwate="none"))


def test_each_table_says_so_and_none_says_that_the_gauge_failed(only_the_first_wave):
    for command, words in {
        ("state", *NOW): "Iwate Warning 1.2 m 第1波欠測",
        ("state", A, *NOW): "1.2 m 12:04 first wave 欠測",
        ("stations", A, "--missing"): "1.2 m 01-01 12:04 first wave 欠測",
        ("history", A): "Miyako 宮古 欠測 first wave only: 1.2 m",
        ("diff", A, "1", NOW[1]): "欠測 first wave only 1.2 m",
        ("replay", "story"): "欠測 first wave only: Miyako 宮古 (1.2 m)",
        ("audit", A): "01-01 12:10 - the end (first wave only)",
    }.items():
        text = shown(*command).replace("欠測 failed (JST)", "")  # a heading
        assert words in text
        assert not re.search("failed|last 1.2|higher|at least", text), command


def test_json_and_sql_say_which_value_is_missing(only_the_first_wave):
    def as_json(*command):
        return json.loads(output(*command, "--format", "json"))

    state, audit = as_json("state", A, *NOW), as_json("audit", A)
    (now,), (whole,) = state["stations"], audit["stations"]
    assert (now["missing"], now["first_wave_missing"], now["height_missing"]) == (True, True, False)
    assert state["zones"][0]["missing_stations"] == ["21001"]
    assert (len(whole["missing"]), whole["failed"]) == (1, [])
    assert [each["missing"] for each in as_json("history", A, "--type", "station_went_missing")] == [
        "first_wave"
    ]
    assert sql("SELECT missing, first_wave_missing, height_missing FROM stations") == [(1, 1, 0)]
    assert sql("SELECT flag, failed FROM station_spans") == [("missing", 0)]
    assert sql("SELECT missing FROM changes WHERE missing IS NOT NULL") == [("first_wave",)]


def test_the_zones_first_wave_may_then_have_been_earlier_but_its_height_is_exact():
    gauges = Station("21001", "宮古", 1, first_wave_at=at(3)), Station("21002", "大船渡", 2, missing=True)
    saved(warn(0, iwate="warning"), first_wave_missing(inform(10, *gauges, iwate="warning")))
    bounds = json.loads(output("audit", A, "--format", "json"))["zones"][0]["bounds"]
    assert (bounds["first_wave_at"], "highest_observed" in bounds) == ("at_most", False)


def test_when_it_is_withdrawn_its_height_was_not_a_last_good_one():
    saved(warn(0, iwate="warning"), gauge(10, "first_wave"), retraction(at(20), "information", event_id=A))
    assert "1.2 m → -" in (text := shown("history", A, "--type", "station_removed"))
    assert "欠測" not in text


def test_the_workbook_gives_its_height_as_it_is(only_the_first_wave):
    shown("report", A, "--output", "a.xlsx")
    cells = [str(cell) for row in load_workbook("a.xlsx")["Gauges"].values for cell in row]
    assert ("1.2 m" in cells, any(cell.endswith("(first wave only)") for cell in cells)) == (True, True)


def test_a_gauge_that_also_fails_for_a_while_is_told_as_failed_for_just_that_while():
    steps = "first_wave", "both", "first_wave", "height", None
    saved(warn(0, iwate="warning"), *(gauge(10 * number, what) for number, what in enumerate(steps, 1)))
    failed, recovered = "欠測 gauge failed", "Gauge recovered"
    labels = re.findall(r"(\w[\w ]+): Miyako 宮古 \(", output("replay", "story"))
    assert labels == ["欠測 first wave only", failed, recovered, failed, recovered]
    (whole,) = json.loads(output("audit", A, "--format", "json"))["stations"]
    assert [(span["since"][14:16], span["until"][14:16]) for span in whole["failed"]] == [
        ("20", "30"),
        ("40", "50"),
    ]
    assert "12:10 - 01-01 12:50 (its height: 01-01 12:20" in shown("audit", A)
    assert sql("SELECT flag, failed FROM station_spans") == [("missing", 1)]
    assert "1.2 m 12:04 first wave 欠測" in shown("state", A, "--at", at(31).isoformat())
