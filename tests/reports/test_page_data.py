"""What the page is given to draw. The tests that draw it need a browser."""

import json
import re
from contextlib import closing
from pathlib import Path

import pytest

from tests.formats.texts import advisory
from tests.reports.pages import record, summary, with_gaps
from tests.support import QUAKE, A, B, C, at, from_now, warn, zones
from tracker.application import Application
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking, Progress, SourceStatus
from tracker.places.lookup import EVERY_COAST
from tracker.reports.geography import geography, geojson
from tracker.reports.page import render
from tracker.storage.store import Store
from tracker.testing import Estimate, Station, Zone, earthquake, information, offshore, retraction, warning

# The keys whose integers are no numbers of phrases.
_FIGURES = ("number", "opensAt", "stationsNeverFolded", "position", "inForce", "version")


def in_english(value, phrases):
    if isinstance(value, dict):
        return {key: each if key in _FIGURES else in_english(each, phrases) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [in_english(each, phrases) for each in value]
    return phrases[value][0] if type(value) is int else value


@pytest.fixture
def app():
    with Application("tsunami.db") as app:
        yield app


def event_page(app, event=A, zone=None):
    """With its shared rows and its phrases in place."""
    content = app.page(event, zone and app.coast(zone))
    for frame in content["frames"]:
        frame |= {name: [content["rows"][n] for n in frame[name]] for name in content["sharedLists"]}
    return in_english(content, content["phrases"])


def overview(app):
    content = app.live_page()
    return in_english(content, content["phrases"])


def test_a_frame_has_the_banner_the_zones_and_the_gauges_of_its_moment(app):
    with_gaps()
    frame = event_page(app)["frames"][4]
    zones_, stations = frame.pop("zones"), frame.pop("stations")
    assert frame.pop("bulletin") == app.bulletins(A)[4].id
    assert [each["source"] for each in frame.pop("statements")] == [
        "JMA, 12:40 (Tsunami information)",
        "JMA, 12:15 (Offshore observations)",
        "JMA, 12:10 (Warning bulletin)",
    ]
    quake = "Off Sanriku 三陸沖, M7.5, 38.0N 143.0E, 10 km deep, at 11:58"
    assert frame == {
        "heading": quake,
        "title": "Tsunami information no. 3 (no. 2 missing)",
        "number": 5,
        "at": at(40).timestamp(),
        "when": "2020-01-01 12:40 JST",
        "level": "major_warning",
        "inDoubt": False,
        "headline": "Major warning in force (in doubt)",
        "cautions": [
            "A warning bulletin is missing: the levels from 12:40 to 17:00 are in doubt. "
            "In that time Iwate went to advisory."
        ],
        "lines": [
            ["missing", "欠測 gauge failed", "Miyako 宮古 (last 2 m)"],
            ["alert", "Above the forecast", "Ayukawa 石巻市鮎川 1.4 m or more (forecast 1 m)"],
        ],
        "changes": [
            ["210", "Miyako 宮古 · 欠測 gauge failed: last 2 m"],
            ["210", "Miyako 宮古 · 上昇中 mark gone: 2 m"],
            ["220", "Ayukawa 石巻市鮎川 · Height: - → 1.4 m or more (12:39)"],
        ],
        "stationsNeverFolded": 1,
        "heightsMayBeHigher": True,
        "quakes": [{"lon": 143, "lat": 38, "about": f"{quake}, on the Mj scale", "size": "M7.5"}],
        "points": [],
        "estimates": [],
    }
    assert zones_[0] == {
        "code": "210",
        "name": "Iwate",
        "level": "major_warning",
        "peak": None,
        "height": "over 10 m",
        "metres": 10,
        "isOpen": True,
        "arrival": "-",
        "flags": [["missing", "欠測"]],
    }
    assert stations[0] == {
        "code": "21001",
        "name": "Miyako 宮古",
        "short": "Miyako",
        "zone": "210",
        "height": "2 m",
        "metres": 2,
        "isOpen": False,
        "hasHeight": True,
        "lon": 141.98,
        "lat": 39.64,
        "at": "12:29",
        "first": "12:20",
        "offshore": False,
        "flags": [["missing", "欠測"]],
    }
    assert [(each["code"], each["isOpen"]) for each in (*zones_[1:], *stations[1:])] == [
        ("220", False),
        ("21090", False),
        ("22002", True),
        ("21003", False),
    ]


def test_a_report_hatches_its_gaps_opens_at_the_worst_and_tells_a_coast_its_own_story(app):
    with_gaps()
    page = event_page(app, zone="岩手県")
    assert (page["event"], page["drill"], page["guidance"], page["opensAt"]) == (A, None, False, 4)
    assert (page["affected"], page["charted"]) == (["210", "220"], ["210"])
    assert page["subtitle"].startswith(f"Event {A} · Unofficial record, made 20")
    assert page["gaps"] == [
        {
            "over": "gauges",
            "since": at(30).timestamp(),
            "until": at(40).timestamp(),
            "about": "Missing no. 2: gauges may have changed at any time after 01-01 12:30",
        },
        {
            "over": "levels",
            "since": at(40).timestamp(),
            "until": at(300).timestamp(),
            "about": "A warning bulletin is missing: levels after 01-01 12:40 are in doubt",
        },
    ]
    last = page["frames"][-1]
    assert last["story"][:2] == [
        ["alert", "A warning bulletin is missing", "levels after 12:40 are in doubt"],
        ["none", "Lifted", "Iwate (was advisory)"],
    ]
    assert ("Miyagi" in str(last["story"]), "Miyagi" in str(last["lines"])) == (False, True)
    assert ["210", "Level: Major warning → Advisory at some time after 12:40 → None"] in last["changes"]
    assert [zone["peak"] for zone in last["zones"]] == ["major_warning", "advisory"]
    assert [kind for kind, _, _ in page["findings"]] == ["Missing bulletin"] * 2
    assert page["findings"][-1][1:] == [last["bulletin"], app.audit(A).findings[-1].message]
    assert len(event_page(app)["findings"]) == 3


def test_the_pages_review_is_the_workbooks(app):
    with_gaps()
    review, in_excel = event_page(app, zone="宮古市")["review"], summary()
    (zone,) = review["zones"]
    assert (zone["code"], zone["name"], zone["peak"], review["coast"]) == (
        "210",
        "Iwate",
        "major_warning",
        ["210"],
    )
    told = [*review["facts"], *zip(review["labels"], zone["facts"], strict=True)]
    assert (len(told), dict(told).items() <= in_excel.items()) == (14, True)
    assert [review["title"], review["whatItIs"]] == list(in_excel)[:2]
    assert (review["isInDoubt"], review["doubts"]) == (True, in_excel["What is in doubt"].splitlines())
    assert event_page(app, zone="輪島市")["review"]["withoutALevel"][0].startswith("Noto: no bulletin")
    assert event_page(app)["review"] is None


def test_an_expiry_has_a_frame_of_its_own_in_its_place(app):
    record(
        warn(0, iwate="forecast", expires=20),
        warn(9, iwate="forecast", expires=30),
        warn(60, iwate="advisory"),
    )
    assert [(frame["at"], frame["title"], frame["level"]) for frame in event_page(app)["frames"]] == [
        (at(0).timestamp(), "Tsunami forecast", "forecast"),
        (at(9).timestamp(), "Tsunami forecast", "forecast"),
        (at(30).timestamp(), "No bulletin: the expiry time", "none"),
        (at(60).timestamp(), "Warning bulletin", "advisory"),
    ]


def test_only_the_last_frame_says_that_the_event_has_gone_stale(app):
    record(warn(0, iwate="advisory"), warn(5, iwate="warning"))
    first, last = event_page(app)["frames"]
    assert (first["cautions"], len(last["cautions"])) == ([], 1)


def test_a_lifting_that_is_dated_ahead_is_not_where_the_page_ends(app):
    record(
        *(
            warning(from_now(n), zones(iwate=level), event_id=A)
            for n, level in ((-9, "warning"), (3600, "none"))
        )
    )
    *_, lifting, last = event_page(app)["frames"]
    assert (last["title"], last["level"], last["at"]) == ("Now, by our clock", "warning", lifting["at"])
    assert overview(app)["events"][0]["version"][-1] == pytest.approx(from_now().timestamp() / 10, abs=9)


def test_a_lifting_is_no_all_clear_while_another_event_is_in_force(app):
    record(warn(0, iwate="warning"), warn(5, B, noto="warning"), warn(9, iwate="none"))
    lines = str(event_page(app)["frames"][-1]["lines"])
    assert ("All warnings" in lines, B in lines) == (False, True)


def test_jmas_orders_an_arrival_and_an_estimate_are_in_the_frame(app):
    zone = Zone("210", "major_warning", 5, arrival_at=at(30), important=True)
    record(
        warning(at(0), [zone], event_id=A, comments=["0121"]),
        offshore(at(5), [Station("21090", "岩手釜石沖", 1)], [Estimate("210", 4)], event_id=A),
    )
    first, last = event_page(app)["frames"]
    assert (first["zones"][0]["height"], first["zones"][0]["arrival"]) == ("5 m 重要", "12:30")
    (said,) = first["statements"]
    assert [len(said[rank]) for rank in ("orders", "notices", "routine")] == [1, 1, 0]
    assert ("high ground" in said["orders"][0], "Constructed" in said["notices"][0]) == (True, True)
    story = event_page(app, zone="岩手県")["frames"][0]["story"]
    assert ("high ground" in str(story), "high ground" in str(first["lines"])) == (True, False)
    assert last["estimates"] == [["Iwate", "4 m"]]


def test_a_drill_is_marked_and_an_advisory_is_guidance_with_points(app):
    record(warning(at(0), zones(iwate="warning"), event_id=A, mode="drill"), advisory())
    assert event_page(app)["drill"] == {"banner": "DRILL · This is not a real tsunami", "watermark": "DRILL"}
    page = event_page(app, "nwpta")
    assert page["guidance"]
    assert page["frames"][0]["points"] == [
        {
            "name": "GUAM",
            "block": "MARIANA ISLANDS",
            "lon": 144.7,
            "lat": 13.4,
            "cancelled": False,
            "size": 3,
            "height": "1-3 m",
            "arrival": "19:00",
        }
    ]


def test_the_overview_raises_the_alarm_for_what_is_in_force_and_not_for_a_drill(app):
    assert overview(app)["alarm"] == {"inForce": {}, "events": [], "isQuiet": True}
    levels, gauge = zones(iwate="warning", miyagi="forecast"), Station("21001", "宮古", 1, missing=True)
    record(
        warning(from_now(-9), levels, event_id=A, quakes=[QUAKE], comments=["0122"]),
        information(from_now(-8), levels, [gauge], event_id=A, quakes=[QUAKE]),
        earthquake(from_now(-7), event_id=C),
        warning(from_now(-5), zones(noto="major_warning"), event_id=B, mode="drill"),
    )
    told = overview(app)
    assert told["alarm"] == {"inForce": {"210": 4}, "events": [A], "isQuiet": False}
    assert (told["drills"], told["position"]) == ([f"{B}-drill"], app.log_position())
    assert [each["event"] for each in told["events"]] == [f"{B}-drill", A]
    assert told["events"][1] == {
        "event": A,
        "label": f"{A}: Warning",
        "about": "Off Sanriku 三陸沖, M7.5",
        "version": ["in_force", "warning", [], None],
    }
    assert (told["sources"], told["troubles"]) == ("No feed is being followed.", [])
    assert told["age"].startswith("The newest bulletin is")
    nation = told["nation"]
    assert (nation["heading"], nation["headline"], nation["level"]) == (
        "Japan now",
        "Warning in force",
        "warning",
    )
    assert [(zone["code"], zone["leadsTo"], zone["flags"]) for zone in nation["zones"]] == [
        ("210", A, [["missing", "欠測"]]),
        ("220", A, []),
    ]
    assert [each["code"] for each in nation["gauges"]] == ["21001"]
    assert [nation[name] for name in ("stations", "points", "quakes", "estimates")] == [[]] * 4
    assert "high ground" in nation["statements"][0]["orders"][0]


def test_a_stale_level_is_drawn_apart_and_raises_no_alarm(app):
    record(warn(0, iwate="advisory", miyagi="warning", noto="none"))
    told = overview(app)
    nation = told["nation"]
    assert (told["alarm"]["inForce"], nation["zones"], nation["statements"]) == ({}, [], [])
    assert [(zone["code"], zone["leadsTo"], zone["stale"]) for zone in nation["stale"]] == [
        ("220", A, "1 Jan 2020"),
        ("210", A, "1 Jan 2020"),
    ]
    assert len(nation["cautions"]) == 1
    assert nation["headline"] != "Nothing in force in the bulletins held"


def test_a_pages_version_changes_with_its_own_bulletins_and_with_other_events(app):
    versions = []
    for bulletin in warn(0, iwate="warning"), warn(1, iwate="warning"), warn(2, B, noto="warning"):
        record(bulletin)
        versions += [app.page_version(A), app.page_version(A)]
    assert len(set(versions)) == 3


def test_the_page_holds_its_data_and_the_meaning_of_each_level(app):
    record(warn(0, iwate="warning"))
    html = render("ja", app.page(A))
    data = json.loads(re.search(r"(?s)<script[^>]*application/json[^>]*>(.*?)</script>", html)[1])
    assert (data["event"]["event"], data["languages"][data["language"]]["tag"]) == (A, "ja")
    assert "connect-src 'none'" in html.replace("&#39;", "'")
    assert "210" in data["geography"]["zones"]
    assert (data["legend"], data["utcOffset"]) == (
        ["major_warning", "warning", "advisory", "forecast"],
        32400,
    )
    assert data["levels"]["forecast"] == {
        "names": ["Forecast", "津波予報"],
        "stands": True,
        "inForce": False,
        "rank": 1,
    }


def test_each_geojson_feature_says_that_it_is_a_drill_and_in_doubt(app):
    record(warning(at(0), zones(iwate="warning"), event_id=A, mode="drill"), advisory())
    collection = geojson(app.state(A))
    (feature,) = collection["features"]
    assert (collection["type"], collection["approximate"], len(collection["doubts"])) == (
        "FeatureCollection",
        True,
        1,
    )
    assert (feature["type"], feature["geometry"]["type"]) == ("Feature", "MultiLineString")
    assert feature["geometry"]["coordinates"] == geography()["zones"]["210"]
    assert "Japan Meteorological Agency" in collection["credit"]
    wanted = {"event": f"{A}-drill", "mode": "drill", "doubts": ["stale"], "code": "210", "level": "warning"}
    assert {name: feature["properties"][name] for name in wanted} == wanted
    assert geojson(app.state("nwpta"))["features"][0]["geometry"] == {
        "type": "Point",
        "coordinates": [144.7, 13.4],
    }


def test_a_doubt_with_no_level_marks_the_banner_and_a_first_wave_may_be_in_words(app):
    record(information(at(0), [], [Station("21001", "宮古", first_wave="rise")], event_id=A))
    (frame,) = event_page(app)["frames"]
    assert (frame["level"], frame["inDoubt"]) == ("none", True)
    assert frame["stations"][0]["first"] != "-"


def test_a_retraction_is_told_as_one(app):
    record(warn(0, iwate="warning"), retraction(at(5), event_id=A))
    lines = str(event_page(app)["frames"][-1]["lines"])
    assert ("取消 retracted" in lines, "Lifted" in lines) == (True, False)


def test_the_review_of_every_coast_is_brief_and_says_when_nothing_is_in_doubt(app):
    record(warn(0, iwate="warning"), warn(9, iwate="none"))
    content = app.page(A, EVERY_COAST)
    review = in_english(content["review"], content["phrases"])
    assert review["labels"] == [
        "First warning or advisory",
        "Time at each level",
        "Highest wave observed",
        "Lifted",
    ]
    assert (review["isInDoubt"], review["doubts"]) == (False, [summary()["What is in doubt"]])


def test_a_source_that_is_silent_or_catching_up_is_a_trouble_above_every_view(app):
    now = from_now()
    lacking = Progress(now, (Lacking(Kind.WARNING, now, from_now(3600)),), now)
    with closing(Store(Path("tsunami.db"))) as store, store.guard():
        store.followers.note(SourceStatus("silent", 60, from_now(-7200), None, True, (Progress(now),)), "1")
        store.followers.note(SourceStatus("behind", 60, now, None, True, (lacking,)), "1")
    told = overview(app)
    behind, silent = told["troubles"]
    assert ("behind" in behind, "This is not an all clear" in behind) == (True, True)
    assert silent.startswith("The data may be old. silent")
    assert ("silent" in told["sources"], "behind" in told["sources"]) == (True, True)
    assert (told["alarm"]["isQuiet"], told["nation"]["inDoubt"]) == (False, True)


def test_an_expiry_comes_before_a_bulletin_of_the_same_second(app):
    record(warn(0, iwate="forecast", expires=30), warn(30, iwate="advisory"))
    assert [frame["level"] for frame in event_page(app)["frames"]] == ["forecast", "none", "advisory"]
