"""JMA's own telegrams, read where they lie."""

import json
from datetime import datetime

import pytest
from lxml import etree

from tests.formats.test_xml import FULL
from tests.support import JMA, SCENARIOS, SHARED, levels, narrowed, needs_jma, run, run_json
from tracker import Tracker, parse
from tracker.places.gazetteer import ZONES

pytestmark = needs_jma


def sequence(name):
    tracker = Tracker()
    assert not tracker.ingest(*JMA.glob(f"*/{name}")).rejected
    return tracker


def test_every_expected_state_matches():
    states = telegrams = 0
    for path in sorted((SHARED / "expected").glob("*.jsonl")):
        with sequence(path.stem) as tracker:
            telegrams += len(tracker.bulletins())
            for expected in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
                state = tracker.state(expected["event"], at=datetime.fromisoformat(expected["as_of"]))
                assert narrowed(state.to_dict(), expected) == expected, (path.stem, expected["as_of"])
                states += 1
            assert tracker.verify().ok
    assert states >= 110
    assert telegrams >= 93


def test_all_of_it_can_be_given_as_it_is_and_nothing_in_it_is_unknown():
    with Tracker() as tracker:
        report = tracker.ingest(JMA)
        assert (report.rejected, report.duplicates) == ((), 0)
        assert report.recorded + report.skipped == sum(path.is_file() for path in JMA.rglob("*"))
        assert not [unknown for b in tracker.bulletins() for unknown in parse(tracker.show(b.id)).unknowns]


def test_the_replay_of_noto_tells_its_story():
    lines = run("replay", JMA / "recorded/2024-noto").stdout.splitlines()
    story = iter(lines)
    for words in (
        "16:22",
        "Major warning: Noto",
        "Wajima 輪島港 1.2 m",
        "2 Jan 2024",
        "10:00",
        "Down to forecast",
    ):
        assert any(words in line for line in story), words
    for words in ("Wajima 輪島港 1.2 m → 1.2 m or more", "17:00  Forecasts expired"):
        assert any(words in line for line in story), words


def test_22_of_45_stations_are_missing_and_12_have_a_last_good_height():
    run("ingest", JMA / "samples/2025-07-missing-stations")
    missing = run_json("stations", "latest", "--missing")
    assert (len(missing), len(run_json("stations", "latest"))) == (22, 45)
    assert sum(bool(station["height"] and station["height"]["metres"]) for station in missing) == 12


@pytest.mark.parametrize(
    ("name", "gaps"),
    [("2024-noto", 4), ("2022-tonga", 1), ("2011-tohoku", 1), ("2016-fukushima", 3)]
    + [(name, 0) for name in ("2010-chile", "2015-satsuma", "2016-drill", "2022-taiwan", "2026-panama")],
)
def test_the_audit_finds_the_real_gaps_and_no_others(name, gaps):
    with sequence(name) as tracker:
        audit = tracker.audit("latest")
    assert (sum(finding.type == "missed_bulletin" for finding in audit.findings), audit.complete) == (
        gaps,
        not gaps,
    )


def test_the_twin_of_2011_gives_way_to_the_current_format():
    with sequence("2011-t*") as both, sequence("2011-tohoku") as current:
        moment = datetime.fromisoformat("2011-03-11T05:50:00Z")
        assert [z.height for z in both.state("latest", at=moment).zones] == [
            z.height for z in current.state("latest", at=moment).zones
        ]
        assert len(both.audit("latest").findings) == len(current.audit("latest").findings)


@pytest.mark.parametrize(
    ("name", "potential", "points", "magnitude"),
    [
        ("below-threshold", "very_small", 0, 6.7),
        ("bismarck-sea", "ocean_wide", 10, 8.3),
        ("deep", "none", 0, 6.6),
        ("early-2019-layout", "ocean_wide", 11, 8.3),
        ("over-m8", "ocean_wide", 4, None),
        ("recorded-2026-bonin", "none", 0, 7.0),
    ],
)
def test_the_advisories_read(name, potential, points, magnitude):
    with sequence(name) as tracker:
        state = tracker.state("latest")
    assert (state.potential, len(state.points), state.earthquakes[0].magnitude) == (
        potential,
        points,
        magnitude,
    )


def test_the_second_bismarck_sea_advisory_adds_cancels_raises_and_revises():
    with sequence("bismarck-sea") as tracker:
        changes = {(c.type, c.name): c for c in tracker.diff("nwpta-201803240858-03s148e", 1, 2)}
        assert not tracker.audit("latest").findings
    assert {name for kind, name in changes if kind == "point_added"} == {"LEGASPI", "DAVAO"}
    assert {name for kind, name in changes if kind == "point_cancelled"} == {"MANOKWARI", "WARSA", "JAYAPURA"}
    vanimo, quake = changes["point_revised", "VANIMO"].after, changes["earthquake_revised", None]
    assert (
        vanimo.height_from_metres,
        vanimo.height.metres,
        quake.before.magnitude,
        quake.after.magnitude,
    ) == (3, 5, 8.2, 8.3)


def test_the_two_code_telegrams_are_one_event():
    with Tracker() as tracker:
        tracker.ingest(JMA / "code")
        state = tracker.state("code-200701111752")
        advance = tracker.state(state.event, at=tracker.bulletins()[0].sent_at)
        assert not tracker.audit(state.event).findings
    assert (len(advance.zones), advance.earthquakes) == (4, ())
    assert levels(state) == {
        "210": "warning",
        "220": "warning",
        **dict.fromkeys(("101", "201", "250"), "advisory"),
    }
    assert [zone.code for zone in state.zones if zone.arrival.state == "imminent"] == ["210", "220"]
    assert [(q.magnitude, q.latitude, q.longitude) for q in state.earthquakes] == [(7.2, 38.5, 142.1)]


def test_the_zones_are_jmas_66():
    official = json.loads((JMA / "tables/tsunami_zones.geojson").read_bytes())["features"]
    assert {code: zone.japanese for code, zone in ZONES.items()} == {
        feature["properties"]["code"]: feature["properties"]["name"]
        for feature in official
        if feature["geometry"]
    }
    assert all(zone.english.isascii() and zone.short.isascii() for zone in ZONES.values())


def test_the_bundled_drills_and_the_builder_validate_against_jmas_schema():
    schema = etree.XMLSchema(etree.parse(JMA / "schema/jmx.xsd"))
    for data in (FULL, *(path.read_bytes() for path in SCENARIOS.glob("*/*.xml"))):
        schema.assertValid(etree.fromstring(data))
    assert not schema.validate(etree.fromstring(FULL.replace(b"Category>", b"Class>")))
