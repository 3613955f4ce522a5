""""""

import csv
import io
import json
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
from attrs import evolve
from rich.cells import cell_len

from tests.support import QUAKE, A, at, inform, many_bulletins, run, run_json, state_of, zones
from tracker import Tracker
from tracker.domain.model.changes import CHANGE_TYPES
from tracker.testing import Quake, Station, Zone, information, warning
from tracker.wording.changes import LABELS

NANKAI = "20251105"
QUERIES = [
    *(
        ["events"],
        ["state"],
        ["state", NANKAI, "--at", "2025/11/5 9:41", "-v"],
        ["state", "nwpta"],
        ["stations", NANKAI],
    ),
    *(
        ["history", NANKAI],
        ["history", "nwpta"],
        ["diff", NANKAI, "1", "9"],
        ["audit", NANKAI],
        ["audit", "20250821"],
    ),
    *(["bulletins"], ["scenarios"], ["verify"], ["replay", "nankai-trough", "-v"]),
]


@pytest.mark.parametrize("query", QUERIES, ids=" ".join)
def test_every_table_fits_80_columns_in_both_languages_and_comes_as_csv(drills, query):
    english, japanese = (run(*query, "--lang", lang).stdout for lang in ("en", "ja"))
    assert english != japanese
    assert max(map(cell_len, (english + japanese).splitlines())) <= 80
    assert not re.search("\x1b|…| $", english + japanese, re.MULTILINE)
    if NANKAI in query:
        assert ("DRILL" in english, "訓練" in japanese) == (True, True)
    data = run(*query, "--format", "csv", text=False).stdout
    assert data.startswith(b"\xef\xbb\xbf")
    assert data.endswith(b"\r\n")
    assert len({len(row) for row in csv.reader(io.StringIO(data.decode("utf-8-sig")))}) == 1


def test_json_is_exactly_to_dict(drills):
    moment = "2025-11-05T00:41:00Z"
    with Tracker(drills) as tracker:
        when = {"at": datetime.fromisoformat(moment)}
        assert run_json("state", NANKAI, "--at", moment) == tracker.state(NANKAI, **when).to_dict()
        assert run_json("state", "--at", moment) == tracker.state(**when).to_dict()
        assert run_json("audit", NANKAI) == tracker.audit(NANKAI).to_dict()
        assert run_json("diff", NANKAI, 1, 2) == [change.to_dict() for change in tracker.diff(NANKAI, 1, 2)]
        assert run_json("bulletins") == [bulletin.to_dict() for bulletin in tracker.bulletins()]
    assert [s["code"] for s in run_json("stations", NANKAI, "--rising", "--at", moment)] == ["40090", "61002"]


def test_events_lists_the_state_without_its_lists(drills):
    (listed,) = [event for event in run_json("events") if event["event"].startswith(NANKAI)]
    state = run_json("state", NANKAI, "--at", listed["as_of"])
    assert listed == {k: value for k, value in state.items() if k == "doubts" or not isinstance(value, list)}


def test_the_replay_tells_the_worst_first_and_marks_failures_without_colour():
    lines = run("replay", "nankai-trough").stdout.splitlines()
    first = lines.index("09:03  [DRILL] Warning bulletin")
    assert lines[first + 1] == "    !! Major warning: Shizuoka, Southern Mie and 9 more (expected 巨大 huge)"
    assert any(
        line.startswith("    !! 欠測 gauge failed: Kushimoto 串本町袋港 (last 6.8 m or more)")
        for line in lines
    )
    assert "Tide table" not in "".join(lines)
    assert "Tide table" in run("replay", "nankai-trough", "--verbose").stdout


def test_colour_only_repeats_the_words_and_no_color_is_honoured():
    plain, coloured = (
        run("replay", "nankai-trough", env=env).stdout for env in ({}, {"FORCE_COLOR": "1", "TERM": "xterm"})
    )
    assert coloured != plain == re.sub("\x1b\\[[\\d;]*m", "", coloured)
    assert run("replay", "nankai-trough", env={"FORCE_COLOR": "1", "NO_COLOR": "1"}).stdout == plain


def test_a_bulletins_text_steers_neither_a_terminal_nor_a_spreadsheet():
    hostile = [
        Station("21001", "\x9b2J[red]\u202e", 1, missing=True),
        Station("=1+1", "@SUM(A1)", 1, zone="210"),
    ]
    south = Quake(at(0), "海", -5.1, 151.3)
    data = information(at(0), [Zone("210", "warning")], hostile, event_id=A, quakes=[south], text="-2+3")
    Path("\x1b[2J.xml").write_bytes(data)
    Path("\x1b[2Jbad.xml").write_bytes(data[:99])
    output = run("ingest", *Path().glob("*.xml"), status=1).stderr
    for query in (["state", A, "-v"], ["history", A], ["bulletins"], ["replay", "\x1b[2J.xml"]):
        output += "".join(run(*query, "--format", format_).stdout for format_ in ("table", "json", "csv"))
    assert not re.search("[\x1b\x9b\u202e]", output)

    def table(name):
        return list(csv.DictReader(io.StringIO(run("state", A, "--table", name, "--format", "csv").stdout)))

    assert (table("stations")[1]["code"], table("stations")[1]["name"][:2]) == ("'=1+1", "'@")
    assert (table("comments")[0]["free_text"], table("earthquakes")[0]["latitude"]) == ("'-2+3", "-5.1")


@pytest.mark.usefixtures("warning_class_wave")
@pytest.mark.parametrize(("lang", "words"), [("en", "warning-class"), ("ja", "警報級")])
@pytest.mark.parametrize("command", ["stations", "state"])
def test_the_stations_table_marks_a_warning_class_wave(command, lang, words):
    lines = run(command, A, "--lang", lang, env={"COLUMNS": "110"}).stdout.splitlines()
    (row,) = [line for line in lines if line.startswith("21090")]
    assert words in row


def test_show_gives_the_bytes_back(drills):
    bulletin = run_json("bulletins", NANKAI)[0]
    assert run("show", bulletin["id"][:6], text=False).stdout == Path(bulletin["source"]).read_bytes()


def test_geojson_has_a_line_for_each_zone_and_says_that_it_is_approximate(drills):
    collection = json.loads(run("state", NANKAI, "--format", "geojson").stdout)
    assert (collection["type"], collection["approximate"], len(collection["features"])) == (
        "FeatureCollection",
        True,
        29,
    )
    assert {(f["geometry"]["type"], f["properties"]["mode"]) for f in collection["features"]} == {
        ("MultiLineString", "drill")
    }
    assert (
        json.loads(run("state", "nwpta", "--format", "geojson").stdout)["features"][0]["geometry"]["type"]
        == "Point"
    )


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["state", "1999"], 1),
        (["show", "zz"], 1),
        (["replay", "nankai"], 1),
        (["state", "--at", "noon"], 2),
        (["tell"], 2),
    ],
)
def test_an_error_is_one_line_with_its_status(drills, arguments, status):
    done = run(*arguments, status=status)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


def test_a_query_never_creates_a_database_and_the_environment_can_name_one():
    assert "no such database" in run("events", status=1).stderr
    run("replay", "code-telegram", env={"TSUNAMI_TRACKER_DB": "named.db"})
    assert not list(Path().iterdir())
    run("ingest", "code-telegram", env={"TSUNAMI_TRACKER_DB": "named.db"})
    assert [path.name for path in Path().iterdir()] == ["named.db"]


def test_a_long_ingest_shows_progress_on_standard_error(tmp_path):
    done = run("ingest", many_bulletins(tmp_path / "many", 85), "--format", "json")
    assert "of 1,105 bulletins" in done.stderr
    assert json.loads(done.stdout)["recorded"] == 1105


def test_a_query_loads_no_xml_parser_and_the_projections_import_alone(drills):
    script = "import sys, projections.projector, tracker\n"
    script += "tracker.Tracker('tsunami.db').state('latest'); print(*sys.modules)"
    assert "lxml" not in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_every_change_has_words():
    assert LABELS.keys() == CHANGE_TYPES.keys()


def test_it_starts_without_pandas_though_that_is_installed():
    imported = run("zones", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "sqlite_utils.db" in imported
    assert "pandas.core" not in imported


def test_with_no_standard_output_at_all_there_is_no_traceback(drills):
    assert run("events", before=["sh", "-c", 'exec "$@" >&-', "sh"]).stderr == ""


def test_a_failed_gauge_shows_both_its_failure_and_its_height():
    data = inform(5, Station("21001", "宮古", 3.6, "at_least", missing=True, important=True), iwate="warning")
    assert "重要　欠測".encode() in data
    state = state_of(data)
    (station,) = state.stations
    assert (station.missing, station.important) == (True, True)
    assert station.height.to_dict() == {"metres": 3.6, "qualifier": "at_least"}
    assert state.zones[0].missing_stations == ("21001",)
    run("ingest", "-", input=data, text=False)
    for view in (["state", A], ["stations", A], ["history", A], ["diff", A, 0, 1], ["state"]):
        assert any("欠測" in line and "3.6 m or more" in line for line in run(*view).stdout.splitlines()), (
            view
        )


def test_a_magnitude_that_is_no_number_is_said_in_words_and_is_null_in_json():
    for over_m8, words in ((True, "over M8"), (False, "magnitude unknown")):
        data = warning(at(0), zones(iwate="warning"), quakes=[evolve(QUAKE, magnitude=None, over_m8=over_m8)])
        told = run("replay", "-", input=data, text=False).stdout.decode()
        assert words in told
        assert "nan" not in told.lower()
        first = run("replay", "-", "--format", "json", input=data, text=False).stdout.splitlines()[0]
        assert (json.loads(first)["after"]["magnitude"], json.loads(first)["after"]["over_m8"]) == (
            None,
            over_m8,
        )


def test_a_scenario_replayed_twice_into_one_database_tells_the_same():
    first, second = (run("replay", "nankai-trough", "--db", "twice.db").stdout for _ in range(2))
    assert first == second
    assert "Major warning" in second
    with Tracker("twice.db") as tracker:
        assert len(tracker.bulletins()) == 13
