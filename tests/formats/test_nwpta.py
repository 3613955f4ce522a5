from datetime import UTC, datetime

import pytest

from tests.formats.texts import advisory
from tests.support import tracking, zones
from tracker import BulletinError, Tracker, parse
from tracker.testing import Quake, warning

NAME = "nwpta-201803240858-13n145e"
MEASURED = """MEASUREMENTS OR REPORTS {} TSUNAMI{}
 LOCATION COORDINATES ARRIVAL TIME AMPL
 APRA HARBOR 13.4N 144.6E
  MAXIMUM TSUNAMI WAVE 0910Z 24 MAR  0.0M
MAXIMUM TSUNAMI WAVE -- HALF THE AMPLITUDE"""


def edited(old, new):
    assert old in advisory()
    return advisory().replace(old, new)


def points(tracker):
    return {point.name: point.height and point.height.metres for point in tracker.state(NAME).points}


@pytest.mark.parametrize(
    "saved",
    [
        edited(b"WEPA60", b"WEPA40"),
        advisory().partition(b"(STX)")[2],
        edited(b"(STX)\n", b"\x02").replace(b"(ETX)", b"\x03"),
        edited(b"(STX)", b"").replace(b"(ETX)", b""),
        edited(b"\n\n=", b"="),
        edited(b"=", b"= 2018/03/24 09:20:31"),
        *(edited(b"1-3M", "1–3M".encode(codec)) for codec in ("utf-8", "cp1252")),
        edited(b"REGIONAL ", b"REGIONAL\n "),
    ],
    ids=range(9),
)
def test_its_framing_and_typography_make_no_difference(saved):
    assert parse(saved) == parse(advisory())


@pytest.mark.parametrize(
    ("cell", "metres", "qualifier"),
    [
        *(
            ("0.3-1M", 1, None),
            ("1-3M", 3, None),
            ("3-5M", 5, None),
            ("5-10M", 10, None),
            ("OVER10M", 10, "over"),
        ),
        *(("HUGE", None, "huge"), ("HIGH", None, "high"), ("----", None, "unstated"), ("1M", 1, None)),
    ],
)
def test_heights_take_the_domestic_shape(cell, metres, qualifier):
    height = parse(advisory(rows=[f"GUAM {cell}"])).advice.points[0].point.height
    assert (height.metres, height.qualifier) == (metres, qualifier)


def test_the_hypocentre_is_read_unpadded_deep_and_over_m8():
    data = edited(b"LAT13.0NORTH", b"LAT7.0SOUTH").replace(
        b"MAG:7.9", b"FOCAL DEPTH:120KM MAG:6.6 (MW)\nBY PTWC"
    )
    quake = parse(data).earthquakes[0]
    assert (quake.latitude, quake.depth_km, quake.magnitude, quake.source) == (-7, 120, 6.6, "PTWC")
    quake = parse(edited(b"7.9", b"OVER 8")).earthquakes[0]
    assert (quake.magnitude, quake.over_m8) == (None, True)


@pytest.mark.parametrize(("word", "mark"), [("OF", ""), ("ON", " (REVISION)")])
def test_measurements_are_stations(word, mark):
    station = parse(advisory(more=MEASURED.format(word, mark))).observations[0].station
    assert (station.code, station.height.metres) == ("APRA HARBOR", 0)
    assert station.height_at == datetime(2018, 3, 24, 9, 10, tzinfo=UTC)


def test_decembers_bulletin_can_name_january():
    data = advisory(day="31 DEC 2018").replace(b"1000Z 24 MAR", b"0100Z 01 JAN")
    assert parse(data).advice.points[0].point.arrival_time == datetime(2019, 1, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    "data",
    [
        b"WEPA40 PHEB 240905\nTSUNAMI BULLETIN NUMBER 001\nPACIFIC TSUNAMI WARNING CENTER\nAT 0905Z\nTEXT\n",
        b"WEPA40 PHEB 240905\nTSUNAMI MESSAGE NUMBER 1\n",
        b"WEPA60 RJTD 240900\nNWPTA COMMUNICATIONS TEST\n ISSUED BY NWPTAC(JMA)\n AT 0900Z\n=",
    ],
    ids=range(3),
)
def test_ptwcs_bulletins_and_communications_tests_are_skipped(data):
    with Tracker() as tracker:
        assert tracker.ingest(data).to_dict() == {
            "recorded": 0,
            "duplicates": 0,
            "skipped": 1,
            "rejected": [],
        }


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (advisory().partition(b" GUAM")[0], "cut short"),
        (edited(b"13.4N", b"13.4X"), "row of the forecast table"),
        (edited(b"ORIGIN TIME:0858Z", b"ORIGIN TIME:2558Z"), "no origin time"),
        (edited(b"GUAM", b"GU\x1b[2JAM"), "garbled"),
    ],
    ids=range(4),
)
def test_a_damaged_advisory_is_rejected_rather_than_read_as_a_cancellation(data, cause):
    with pytest.raises(BulletinError, match=cause):
        parse(data)


def test_a_cancelled_point_stays_in_its_block_with_no_time_or_height():
    with tracking(advisory(), advisory(2, "0950", rows=["GUAM (CANCELLATION)"])) as tracker:
        (point,) = tracker.state(NAME).points
        assert (point.block, point.cancelled, point.height, point.arrival_time) == (
            "MARIANA ISLANDS",
            True,
            None,
            None,
        )
        assert not tracker.audit(NAME).findings


def test_changes_come_from_snapshots_and_the_marks_are_audited():
    first = advisory(rows=["GUAM 1-3M", "YAP 1-3M", "CHUUK 1-3M"])
    with tracking(first, advisory(2, "0950", rows=["GUAM 3-5M", "YAP 1-3M (REVISION)"])) as tracker:
        assert [(c.type, c.name) for c in tracker.diff(NAME, 1, 2)] == [
            ("point_cancelled", "CHUUK"),
            ("point_revised", "GUAM"),
        ]
        (finding,) = tracker.audit(NAME).findings
        assert finding.type == "unmarked_change"
        assert "CHUUK" in finding.message
        assert "GUAM" in finding.message


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("repeats_hypocentre", [True, False])
def test_parts_join_in_any_order_and_cancel_nothing_until_all_are_in(order, repeats_hypocentre):
    second = advisory(2, "0950", rows=["YAP 3-5M (REVISION)"], part=(2, 2))
    if not repeats_hypocentre:
        second = second[: second.index(b"HYPO")] + second[second.index(b"ESTIMATED") :]
    parts = [advisory(2, "0950", rows=["GUAM (CANCELLATION)"], part=(1, 2)), second][::order]
    with tracking(advisory(rows=["GUAM 1-3M", "YAP 1-3M", "CHUUK 1-3M"]), parts[0]) as tracker:
        assert tracker.state("latest").incomplete
        assert None not in points(tracker).values()
        assert "missed_bulletin" in [finding.type for finding in tracker.audit("latest").findings]
        tracker.ingest(parts[1])
        assert [event.incomplete for event in tracker.events()] == [False]
        assert points(tracker) == {"GUAM": None, "YAP": 5, "CHUUK": None}


def test_near_bulletins_are_one_event_and_a_former_name_keeps_finding_it():
    far = advisory(issued="0921").replace(b"LAT13.0", b"LAT16.0")
    with tracking(advisory(2, "0950", origin="0900"), advisory(), advisory(origin="0903"), far) as tracker:
        assert tracker.state("nwpta-201803240900-13n145e").event == NAME
        assert len(tracker.events()) == 3


def test_an_advisory_and_the_domestic_event_name_each_other_and_the_nation_is_untouched():
    quake = Quake("2018-03-24 17:59", "マリアナ諸島", 13.5, 145.5, 10, 7.9)
    with tracking(advisory()) as tracker:
        assert (tracker.state(NAME).phase, tracker.state().updated_at) == ("guidance", None)
        for mode in ("actual", "drill"):
            tracker.ingest(
                warning("2018-03-24 18:30", zones(iwate="advisory"), event_id="1", quakes=[quake], mode=mode)
            )
        assert (tracker.state(NAME).related, tracker.state("1").related) == (("1",), (NAME,))
        assert tracker.state(NAME, at=datetime(2018, 3, 24, 9, 25, tzinfo=UTC)).related == ()
