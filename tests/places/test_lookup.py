"""Asking by town, prefecture or gauge, and naming events and times as people do."""

import csv
import json
import re
from datetime import UTC, datetime, time
from math import cos, hypot, radians

import httpx
import pytest

from tests.support import (
    JMA,
    A,
    B,
    at,
    from_now,
    inform,
    needs_jma,
    run,
    run_json,
    saying,
    tracking,
    warn,
    zones,
)
from tracker import NotFoundError, Tracker, TrackerError, parse
from tracker.common.times import parse_time
from tracker.places.epicentres import english_epicentre
from tracker.places.gazetteer import ZONES, gauge_sites, prefectures_of, town_coasts
from tracker.places.lookup import find_coast
from tracker.testing import Quake, Station, Zone, earthquake, warning

NOTO = Quake(at(-2), "石川県能登地方", 37.5, 137.2, 10, 7.6)
WAJIMA, MIYAKO = Station("36020", "輪島港", 1.2), Station("21001", "宮古", 0.4, missing=True)


@pytest.fixture
def noto():
    lifted = [Zone(code, "none", last_level="advisory") for code in ("210", "220")]
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(
            warning(
                at(0),
                zones(noto="major_warning", iwate="advisory", miyagi="advisory"),
                event_id=A,
                quakes=[NOTO],
            ),
            inform(30, WAJIMA, MIYAKO, noto="major_warning", iwate="advisory", miyagi="advisory"),
            saying(
                warning(at(90), [*zones(noto="major_warning"), *lifted], event_id=A, comments=["0102"]),
                "被害の心配はありません。",
            ),
            warn(1000, noto="none"),
            earthquake(at(50), event_id=B, quakes=[Quake(at(48), "能登半島沖", 37.2, 136.7, 10, 5.7)]),
        )
        yield tracker


def table(name):
    with (JMA / "tables" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("codes", "names"),
    [
        (
            "360",
            "360 石川県能登 noto 輪島市 輪島 石川県輪島市 鳳珠郡能登町 輪島港 36020 能登 Wajima wajima-shi",
        ),
        ("360 361", "石川県 石川 Ishikawa"),
        ("210", "宮古市 岩手県 岩手 ＩＷＡＴＥ"),
        ("220", "仙台市宮城野区 七ケ浜町 塩釜市"),
        ("312 330", "横須賀市"),
        ("370", "福井県美浜町"),
        ("391", "津市 蒲郡市"),
        ("610", "Kōchi"),
    ],
)
def test_a_place_means_its_zones(codes, names):
    assert {name: " ".join(find_coast(name).zones) for name in names.split()} == dict.fromkeys(
        names.split(), codes
    )


@pytest.mark.parametrize(
    ("name", "choices"), [("宮古", "210 802"), ("Miyako", "210 802"), ("美浜町", "370 391 530")]
)
def test_an_ambiguous_one_gets_its_choices_and_no_answer(noto, name, choices):
    with pytest.raises(NotFoundError, match=".*".join(["several places", *choices.split()])):
        noto.state(A, zone=name)
    assert [zone["code"] for zone in run_json("zones", name)] == choices.split()


@pytest.mark.parametrize("name", ["松本市", "大津市", "Mito", "市", "", "山形県朝日町"])
def test_a_town_that_we_lack_is_never_told_that_it_is_safe_or_taken_for_another(noto, name):
    done = run("state", "--zone", "輪島市", "--zone", name, status=1)
    assert ("says nothing about its danger" in done.stderr, done.stdout) == (True, "")


def test_zones_needs_no_database_and_has_each_zones_prefectures():
    listed = run_json("zones")
    assert [zone["code"] for zone in listed] == list(ZONES)
    bay = {
        "code": "312",
        "name": "東京湾内湾",
        "name_en": "Tokyo Bay",
        "prefectures": ["千葉県", "東京都", "神奈川県"],
    }
    assert bay in listed
    assert re.search("輪島市.*Noto \\(360\\)", run("zones", "輪島市").stdout)


@pytest.mark.parametrize(
    "command",
    [
        ("state", A),
        ("stations", A),
        ("history", A),
        ("diff", A, 0, 2),
        ("audit", A),
        ("replay", "--event", A),
    ],
    ids=lambda command: command[0],
)
def test_every_command_adds_places_up_and_says_which_zones_they_meant(noto, command):
    places = "--zone", "輪島市", "--zone", "宮古市"
    done = run(*command, *places, "--format", "json")
    assert set(re.findall(r'"(?:zone|code)": "(\d{3})"', done.stdout)) == {"360", "210"}
    told = " ".join(run(*command, *places).stdout.split())
    for output in (told, done.stderr):
        assert re.search(r"(?s)輪島市.*Noto \(360\).*宮古市.*Iwate \(210\)", output)
    assert "Miyagi" not in told


def test_a_coast_is_not_told_the_comfort_that_is_meant_for_another(noto):
    assert "no damage" in run("replay", "--event", A).stdout.lower()
    assert "damage" not in run("replay", "--event", A, "--zone", "Miyagi", "--zone", "輪島市").stdout


def test_each_zone_of_a_place_that_has_no_level_is_named(noto):
    for command in ("state", "audit"):
        assert "Kaga: no bulletin of this event" in run(command, A, "--zone", "石川県").stdout


def test_the_api_the_list_of_events_and_a_watch_take_places_too(noto, served):
    with httpx.Client(base_url=served.url, trust_env=False) as client:
        state = client.get(f"/api/events/{A}", params={"zone": ["輪島市", "宮古市"], "at": "12:30"}).json()
        assert [(zone["code"], zone["level"]) for zone in state["zones"]] == [
            ("210", "advisory"),
            ("360", "major_warning"),
        ]
        assert client.get("/api/zones", params={"place": "宮古"}).json() == run_json("zones", "宮古")
    assert [[e.event for e in noto.events(zone=town)] for town in ("輪島市", "金沢市")] == [[A], []]
    noto.ingest(warning(from_now(), zones(noto="warning", miyagi="warning"), event_id="1"))
    alert = json.loads(run("watch", "town", "--zone", "輪島市", "--once", "--format", "json").stdout)
    assert [zone["code"] for zone in alert["zones"]] == ["360"]


def test_a_coastal_gauge_has_a_position_only_where_its_name_and_zone_are_ours():
    with tracking(inform(0, WAJIMA, Station("21099", "輪島港", 1), Station("21098", "新設", 1))) as tracker:
        assert [(s.latitude, s.longitude) for s in tracker.stations(A)] == [(None, None)] * 2 + [
            (37.41, 136.9)
        ]


def test_events_show_date_place_magnitude_and_peak_at_any_time(noto):
    (row,) = run_json("events")
    wanted = {
        "origin_time": "2020-01-01T02:58:00Z",
        "place": "石川県能登地方",
        "magnitude": 7.6,
        "peak_level": "major_warning",
    }
    assert row.items() >= wanted.items()
    assert noto.state(A, at=at(40)).to_dict().items() >= wanted.items()
    assert re.search(r"2020-01-01 11:58 +Noto, Ishikawa.*Major warning", run("events").stdout)


def test_the_peak_of_an_event_counts_a_level_that_only_a_missing_bulletin_gave():
    with tracking(warning(at(0), [Zone("210", "none", last_level="warning")], event_id=A)) as tracker:
        assert (tracker.events()[0].peak_level, len(tracker.events(zone="宮古市"))) == ("warning", 1)


@pytest.mark.parametrize(
    "name", ["2020-01-01", "20200101", "2020/1/2", "令和2年1月1日", "R2.1.1", "能登", "noto"]
)
def test_an_event_goes_by_its_date_or_place_before_its_aftershocks_and_its_drill(noto, name):
    noto.ingest(warning(at(0), zones(noto="warning"), event_id="5", quakes=[NOTO], mode="drill"))
    assert noto.state(name).event == A


def test_two_tsunamis_of_one_day_or_place_are_both_offered(noto):
    assert noto.state("能登半島").event == B
    noto.ingest(warning(at(200), zones(noto="advisory"), event_id="7", quakes=[NOTO]))
    for name in ("2020-01-01", "能登"):
        with pytest.raises(NotFoundError, match=f"several events: {A} .*能登地方.*, 7 "):
            noto.state(name)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("令和6年1月1日 午後4時30分", "2024-01-01 16:30"),
        ("令和６年１月１日（月）午後４時半", "2024-01-01 16:30"),
        ("R6.1.1", "2024-01-01 00:00"),
        ("r06/01/01 16:30", "2024-01-01 16:30"),
        ("平成23年3月11日14時46分", "2011-03-11 14:46"),
        ("令和元年6月18日 午後0時", "2019-06-18 12:00"),
        ("H23.3.11 午前9時", "2011-03-11 09:00"),
        ("2024-01-01 12:05 am", "2024-01-01 00:05"),
    ],
)
def test_times_as_they_are_typed_in_japan(typed, meant):
    assert parse_time(typed) == datetime.fromisoformat(f"{meant}+09:00")


@pytest.mark.parametrize("typed", ["R6.2.30", "令和6年1月1日 午前13時", "2024-01-01 午前12時", "令和"])
def test_what_is_no_time_or_could_be_two_is_refused(typed):
    with pytest.raises(TrackerError, match="is not a time"):
        parse_time(typed)


def test_a_time_of_day_is_the_one_within_the_event(noto):
    moments = [noto.state(A, at=time(*clock)).as_of for clock in ((16, 30), (3, 0), (11, 50), (5, 0))]
    assert moments == [at(270), at(900), at(-10), at(1020)]
    assert run_json("state", A, "--at", "午後4時30分")["as_of"] == "2020-01-01T07:30:00Z"
    assert run_json("diff", A, "12:00", "12:30") == run_json("diff", A, 1, 2)
    assert "Major warning in force" in run("replay", "--event", A, "--until", "16:30").stdout
    assert datetime.fromisoformat(run_json("state", "--at", "now")["as_of"]) > datetime(
        2025, 1, 1, tzinfo=UTC
    )
    assert "needs its day" in run("state", "--at", "16:30", status=1).stderr
    noto.ingest(inform(2000, noto="none"))
    assert noto.state(A, at=time(16, 30)).as_of == at(270)


def test_epicentres_have_english_names_beside_jmas():
    names = (
        "三陸沖",
        "青森県東方沖",
        "岩手県内陸北部",
        "チリ中部沿岸",
        "パプアニューギニア、ニューブリテン",
        "未知の海",
    )
    english = "Off Sanriku", "East off Aomori", "Northern inland Iwate", "Coastal central Chile"
    assert tuple(map(english_epicentre, names)) == (*english, "New Britain, Papua New Guinea", None)


def test_our_lists_agree_with_one_another():
    towns = {(coast.zone, coast.town.japanese) for coast in town_coasts()}
    assert {zone for zone, _ in towns} == ZONES.keys()
    assert {(site.zone, site.town) for site in gauge_sites().values()} <= towns
    for zone, prefecture, town in town_coasts():
        assert zone in find_coast(prefecture.japanese + town.japanese).zones


@needs_jma
def test_our_prefectures_and_towns_agree_with_those_worked_out_from_jmas_maps():
    theirs = {(row["zone"], row["prefecture_name"]) for row in table("zone_prefectures.csv")}
    assert {(zone, name.japanese) for zone in ZONES for name in prefectures_of(zone)} == theirs
    rows = table("zone_municipalities.csv")

    def is_the_same(row, coast):
        # A large city is listed by its wards, and a common name with its region before it.
        town, name = coast.town.japanese, row["city_name"]
        return row["zone"] == coast.zone and (
            town in name or (name.endswith("区") and name.startswith(town[:-1]))
        )

    lacking = [row for row in rows if not row["weak"] and not any(is_the_same(row, c) for c in town_coasts())]
    assert lacking == []
    # Theirs leaves out small islands and river mouths.
    only_ours = {
        coast.town.japanese for coast in town_coasts() if not any(is_the_same(row, coast) for row in rows)
    }
    islands = {"利島村", "青ヶ島村", "上島町", "姫島村", "座間味村", "渡名喜村", "粟国村"}
    assert only_ours == islands | {"与謝野町", "日吉津村", "大川市", "小城市"}


@needs_jma
def test_every_coastal_gauge_is_within_five_kilometres_of_its_official_position():
    coastal = [row for row in table("PointTsunami.csv") if re.fullmatch(r"[1-8]\d\d[0-3]\d", row["code"])]
    assert {row["name"]: row["code"][:3] for row in coastal}.items() <= {
        n: s.zone for n, s in gauge_sites().items()
    }.items()
    known = [
        (row, gauge_sites()[row["name"]])
        for row in table("gauge_positions.csv")
        if "沖" not in row["name"][1:]
    ]
    assert len(known) > 150
    for row, site in known:
        east = (site.longitude - float(row["longitude"])) * cos(radians(site.latitude))
        assert 111 * hypot(site.latitude - float(row["latitude"]), east) < 5, row


@needs_jma
def test_every_epicentre_of_jmas_table_and_telegrams_has_an_english_name():
    quakes = (quake for path in JMA.glob("recorded/*/*") for quake in parse(path.read_bytes()).earthquakes)
    names = {row["name"] for row in table("AreaEpicenter.csv")} | {
        quake.detailed_name or quake.name for quake in quakes
    }
    assert [name for name in names if not (english_epicentre(name) or name).isascii()] == []


@pytest.mark.parametrize(
    ("typed", "meant"), [("能登", "石川県能登"), ("能登町", "能登町"), ("京都", "京都府")]
)
def test_a_short_name_means_the_wider_place(typed, meant):
    assert find_coast(typed).places[0][1].name.japanese == meant


def test_an_event_goes_by_the_name_that_people_give_its_earthquake(noto):
    assert run_json("state", "能登半島地震")["event"] == run_json("state", "能登")["event"]


@pytest.mark.parametrize("event", [None, A])
def test_text_in_place_of_a_time_is_refused_in_words(noto, event):
    with pytest.raises(TrackerError, match="is not a datetime"):
        noto.state(event, at="2020-01-01T03:00Z")
