import pytest

from tests.formats.texts import code_telegram
from tests.support import levels, tracking
from tracker import BulletinError, parse

NAME = "code-200701111753"
LATER = "070111180000"


def after(*telegrams):
    with tracking(code_telegram("T FN 210 51 220 62"), *telegrams) as tracker:
        return tracker.state(NAME)


def test_a_regional_centre_adds_and_raises_and_never_clears():
    regional = code_telegram("T FN 210 62 220 51 250 62", office="02", sent=LATER)
    assert levels(after(regional)) == {"210": "warning", "220": "warning", "250": "advisory"}
    assert after(code_telegram("", office="02", status="10", sent=LATER)).level == "warning"


def test_tokyos_telegram_is_a_snapshot_and_can_retract():
    assert levels(after(code_telegram("T FN 220 62", sent=LATER))) == {"220": "advisory"}
    assert after(code_telegram("", status="10", sent=LATER)).phase == "retracted"


def test_one_without_levels_sets_only_heights_and_arrivals():
    state = after(
        code_telegram(
            "T QF R210 00 00 0701111830 0 01LL R250 51 20 ////////// 0 01LL", type_code="04", sent=LATER
        )
    )
    assert levels(state) == {"210": "warning", "220": "advisory"}
    assert (state.zones[0].height.metres, state.zones[0].arrival.state) == (1, "expected")


def test_a_region_is_never_expanded_into_its_zones():
    bulletin = parse(code_telegram("T IN 0 T FN 210 51 T HN 291 51 T HR 291 0051 1 T OP 001100000"))
    assert ([zone.code for zone in bulletin.forecast], bulletin.unknowns) == (["210"], ())


def test_telegrams_of_one_mode_within_a_day_of_one_another_are_one_event():
    days = (
        code_telegram(sent=sent) for sent in ("070113100000", "070111175300", "070112175300", "070115000000")
    )
    with tracking(*days, code_telegram(status="01"), code_telegram(status="20")) as tracker:
        assert {e.event for e in tracker.events()} == {
            NAME,
            f"{NAME}-drill",
            f"{NAME}-test",
            "code-200701150000",
        }


def test_over_m8_and_unset_values_are_read():
    quake = parse(code_telegram(quake="0701111750 287 /// // /// 0385 01421 /// 8/")).earthquakes[0]
    assert (quake.latitude, quake.longitude, quake.depth_km, quake.magnitude, quake.over_m8) == (
        38.5,
        142.1,
        None,
        None,
        True,
    )


def test_what_the_examples_do_not_show_is_noted_and_not_guessed():
    bulletin = parse(code_telegram("T FN 210 51 220 88 T ZZ 1 T QF R210 51 00 0701111830 0 03LL"))
    assert {unknown.value for unknown in bulletin.unknowns} == {"88", "T ZZ 1", "03LL"}
    assert [(zone.level, zone.height) for zone in bulletin.forecast] == [("warning", None), ("unknown", None)]


def test_a_damaged_header_does_not_matter():
    for header in ("ﾂﾅﾐﾖﾎｳ6 ｷｼﾖｳ".encode("cp932"), b"\xc2\x81\xff"):
        assert parse(code_telegram().replace("ツナミヨホウ6".encode(), header)) == parse(code_telegram())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (code_telegram(type_code="11"), r"type 11 \(tsunami observations\)"),
        (code_telegram().partition(b"9999")[0], "cut short"),
        (code_telegram("T FN 210 51 220"), "levels in T FN"),
        (code_telegram(sent="071311175300"), "not a time"),
    ],
    ids=range(4),
)
def test_what_cannot_be_read_is_refused_by_name(data, cause):
    with pytest.raises(BulletinError, match=cause):
        parse(data)


def test_telegrams_of_one_origin_time_are_one_event_however_far_apart():
    quake = "0701111750 287 202 03 060 0385 01421 020 72"
    lifting = code_telegram("T FN 210 60", sent="070114190000", quake=quake)
    with tracking(lifting, code_telegram(quake=quake), code_telegram(status="01", quake=quake)) as tracker:
        assert {e.event: e.phase for e in tracker.events()} == {NAME: "lifted", f"{NAME}-drill": "in_force"}
