import pytest

from tests.support import QUAKE, A, at, inform, warn
from tracker import BulletinError, NotABulletinError, Tracker, parse
from tracker.testing import Station, Zone, information, warning

FULL = information(
    at(5),
    [Zone("210", "warning", 3, arrival="imminent", arrival_at=at(9), last_level="advisory", revised=True)],
    [
        Station(
            "21001",
            "宮古",
            1.2,
            height_at=at(4),
            first_wave="rise",
            first_wave_at=at(3),
            rising=True,
            important=True,
        )
    ],
    event_id=A,
    serial=1,
    quakes=[QUAKE],
    comments=["0122"],
)


def edited(old, new, data=FULL):
    assert old.encode() in data
    return data.replace(old.encode(), new.encode())


@pytest.mark.parametrize(
    ("metres", "qualifier"),
    [
        (10, None),
        (10, "over"),
        (0.2, "under"),
        (10, "at_least"),
        (None, "huge"),
        (None, "high"),
        (None, "unstated"),
    ],
)
def test_a_forecast_height_is_read_with_its_description(metres, qualifier):
    height = parse(warning(at(0), [Zone("210", "warning", metres, qualifier)])).forecast[0].height
    assert (height.metres, height.qualifier) == (metres, qualifier)


@pytest.mark.parametrize(
    ("words", "state"),
    [
        *(
            ("直ちに津波来襲と予測", "imminent"),
            ("津波到達中と推測", "arriving"),
            ("既に津波到達と推測", "arriving"),
        ),
        *(
            ("第１波の到達を確認", "confirmed"),
            ("第1波の到達を確認", "confirmed"),
            ("津波到達を確認", "confirmed"),
        ),
    ],
)
def test_arrivals_are_read_in_old_and_new_words(words, state):
    assert parse(edited("ただちに津波来襲と予測", words)).forecast[0].arrival.state == state


@pytest.mark.parametrize("qualifier", ["observing", "slight", None])
@pytest.mark.parametrize("first_wave", ["fall", "unclear", None])
def test_missing_is_read_alone_and_in_compounds(qualifier, first_wave):
    bulletin = parse(
        inform(0, Station("21001", "宮古", None, qualifier, first_wave=first_wave, missing=True))
    )
    station = bulletin.observations[0].station
    assert (station.missing, station.first_wave, station.height and station.height.qualifier) == (
        True,
        first_wave,
        qualifier,
    )
    assert not bulletin.unknowns


def test_a_first_wave_may_come_without_a_maximum():
    station = (
        parse(inform(0, Station("21001", "宮古", first_wave="rise", first_wave_at=at(0))))
        .observations[0]
        .station
    )
    assert (station.first_wave_at, station.height, station.missing) == (at(0), None, False)


@pytest.mark.parametrize(
    ("text", "position"),
    [("+38.0+143.0+0/", (38, 143, 0)), ("-05.1-072.6/", (-5.1, -72.6, None)), ("", (None, None, None))],
)
def test_a_position_may_lack_its_depth_or_everything(text, position):
    quake = parse(edited("+38.0+143.0-10000/", text)).earthquakes[0]
    assert (quake.latitude, quake.longitude, quake.depth_km) == position
    assert str(quake.depth_km) != "-0.0"


@pytest.mark.parametrize(
    ("old", "new", "noted"),
    [
        ("重要", "重要　新語", "新語"),
        ("ただちに津波来襲と予測", "まもなく", "まもなく"),
        ("押し", "横", "横"),
        ("更新", "再送", "再送"),
        ("発表</InfoType>", "遅延</InfoType>", "遅延"),
        ("通常", "CCA", "CCA"),
        ("0122", "0999", "0999"),
        ("<Code>62</Code>", "<Code>77</Code>", "77"),
        ("<Code>210</Code>", "<Code>299</Code>", "299"),
        ("３ｍ", "３ｍ程度", "３ｍ程度"),
        ("上昇中", "下降中", "下降中"),
        (">1.2<", ">INF<", "INF m"),
        ("2020-01-01T12:09:00+09:00", "soon", "soon"),
        ("+38.0+143.0-10000/", "somewhere", "somewhere"),
        *(
            (f"</{tag}>", f"<New>1</New></{tag}>", "<New>")
            for tag in ["Control", "Head", "Body", "Tsunami", "Forecast", "Item", "Area"]
        ),
        *(
            (f"</{tag}>", f"<New/></{tag}>", "<New>")
            for tag in ["Category", "Kind", "Station", "FirstHeight", "MaxHeight"]
        ),
    ],
)
def test_what_is_unknown_is_noted_and_never_stops_a_warning(old, new, noted):
    bulletin = parse(edited(old, new))
    assert bulletin.forecast[0].level == "warning"
    assert noted in [unknown.value for unknown in bulletin.unknowns]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (FULL[:900], "cut short"),
        (FULL[:20], "cut short"),
        (FULL[:3], "cut short"),
        (FULL[400:], "cut short or damaged"),
        (edited("</Category>", "</Categry>"), "malformed XML"),
        (edited(A, ""), "<EventID> is empty"),
        (edited(A, "../x"), "<EventID> is not a list of ids"),
        (edited("2020-01-01T03:05:00Z", "2020-01-01T03:05:00"), "<DateTime> is not a time"),
        (edited("<Status>通常</Status>", ""), "<Status> is missing"),
        (edited("<Code>210</Code>", ""), "zone has no code"),
        (edited("Forecast>", "Other>", warn(0, iwate="warning")), "no zones"),
        (edited("宮古", "\ufffd古"), "garbled"),
        (FULL.replace("宮古".encode(), "宮古".encode("cp932")), "malformed XML"),
        (FULL.decode().encode("ascii", "replace"), "garbled"),
        (FULL.replace("津".encode(), b"\xff\xb4\xa5", 1), "garbled"),
        (edited("津波情報a", "津?情報a"), "garbled"),
        (FULL.decode("latin-1").encode(), "garbled"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_telegram_is_rejected_with_its_cause(data, cause):
    with pytest.raises(BulletinError, match=cause) as raised:
        parse(data)
    assert not isinstance(raised.value, NotABulletinError)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_no_entity_is_ever_resolved(tmp_path, codec):
    (secret := tmp_path / "secret").write_text("xyzzy")
    doctype = f'<!DOCTYPE Report [<!ENTITY e SYSTEM "{secret.as_uri()}">]><Report '
    with pytest.raises(BulletinError, match="DOCTYPE"):
        parse(edited("宮古", "&e;", edited("<Report ", doctype)).decode().encode(codec))


def test_another_product_is_skipped_even_when_it_is_named():
    with Tracker() as tracker:
        report = tracker.ingest(edited("津波情報a", "噴火警報・予報"))
    assert report.to_dict() == {"recorded": 0, "duplicates": 0, "skipped": 1, "rejected": []}


def test_names_are_as_written_but_for_a_distance_that_a_copy_made_half_width():
    stations = Station("21001", "Gauge 1", 1), Station("21050", "岩手沖90kmA", 1)
    assert [seen.station.name for seen in parse(inform(0, *stations)).observations] == [
        "Gauge 1",
        "岩手沖９０ｋｍＡ",
    ]


def test_a_meaning_that_is_only_in_an_attribute_makes_another_bulletin():
    variants = FULL, edited("１．２ｍ", "１．２ｍ以上"), edited(' condition="上昇中"', "")
    assert len({parse(data).id for data in variants}) == 3


@pytest.mark.parametrize("suffix", ["b", "ｂ", "2", "（Ｒ０８）"])
def test_a_tsunami_title_with_another_suffix_is_read_as_that_kind_with_a_finding(suffix):
    renamed = edited("予報a</Title>", f"予報{suffix}</Title>", warn(0, iwate="major_warning"))
    with Tracker() as tracker:
        assert tracker.ingest(renamed, edited("津波情報a", f"津波情報{suffix}")).recorded == 2
        assert [bulletin.kind for bulletin in tracker.bulletins()] == ["warning", "information"]
        assert tracker.state(A, at=at(1)).level == "major_warning"
        assert sum(finding.type == "unknown_value" for finding in tracker.audit(A).findings) == 2


def test_a_renamed_warning_that_cannot_be_read_is_rejected_and_not_skipped():
    renamed = edited("予報a</Title>", "予報b</Title>", warn(0, iwate="warning"))
    with Tracker() as tracker:
        report = tracker.ingest(renamed.replace(b"Forecast", b"Outlook"), renamed[:-200])
        assert (report.skipped, len(report.rejected)) == (0, 2)
        assert tracker.ingest(edited("津波情報a", "津波情報に関するお知らせ")).skipped == 1
