from attrs import evolve

from tests.support import QUAKE, A, at, inform, tracking, warn, zones
from tracker import Tracker
from tracker.testing import Station, Zone, information, retraction, warning

MIYAKO = Station("21001", "宮古", 0.5, height_at=at(20), first_wave="rise", first_wave_at=at(15))


def audit(*bulletins):
    with Tracker() as tracker:
        tracker.ingest(*bulletins)
        return tracker.audit(A)


def found(*bulletins):
    return [(finding.type, finding.zone, finding.station) for finding in audit(*bulletins).findings]


def iwate(minutes, level, height=None, **more):
    header = {name: more.pop(name) for name in ("correction", "expires_at") if name in more}
    return warning(at(minutes), [Zone("210", level, height, **more)], event_id=A, quakes=[QUAKE], **header)


def test_a_previous_level_that_we_never_saw_is_one_finding_however_many_zones_show_it():
    (finding,) = audit(
        warning(at(0), [Zone(c, "warning", last_level="advisory") for c in ("210", "220")], event_id=A)
    ).findings
    assert (finding.type, finding.zone) == ("missed_bulletin", None)
    assert "Iwate at advisory (we held none)" in finding.message


def test_a_correction_repeats_the_previous_levels_and_shows_no_gap():
    assert not found(
        iwate(0, "warning", last_level="none"), iwate(2, "advisory", last_level="none", correction=True)
    )


def test_a_missed_warning_that_information_reveals_is_not_found_again_at_the_next_warning():
    story = (
        warn(0, iwate="advisory"),
        inform(5, iwate="warning"),
        inform(7, iwate="warning"),
        iwate(9, "none", last_level="warning"),
    )
    assert found(*story) == [("missed_bulletin", "210", None)]


def test_information_that_overtakes_its_warning_by_seconds_shows_no_gap():
    assert not found(inform(0, iwate="warning"), warn(0, seconds=2, iwate="warning"))


def test_a_race_is_one_finding_that_says_it_may_be_one():
    race = warn(60, iwate="forecast"), inform(60, seconds=5, iwate="advisory"), inform(90, iwate="forecast")
    (finding,) = audit(warn(0, iwate="advisory"), *race).findings
    assert "may be missing" in finding.message


def test_a_gap_in_the_serial_numbers_is_named():
    (finding,) = audit(
        warn(0, iwate="warning"), *(inform(n, serial=n, iwate="warning") for n in (1, 2, 6))
    ).findings
    assert "no. 3 to 5" in finding.message


def test_a_wave_above_the_forecast_is_found_once():
    held = [Zone("210", "advisory", 1)]
    waves = [
        information(at(30 + n), held, [evolve(MIYAKO, height=m, revised=True)], event_id=A)
        for n, m in enumerate((1, 1.1, 1.4))
    ]
    assert found(iwate(0, "advisory", 1), *waves[:1]) == []
    assert found(iwate(0, "advisory", 1), *waves) == [("forecast_exceeded", "210", "21001")]


def test_a_wave_is_held_against_the_forecast_of_its_own_time():
    reported_late = information(
        at(60), [Zone("210", "advisory", 1)], [evolve(MIYAKO, height=2.5)], event_id=A
    )
    assert not found(iwate(0, "warning", 3), iwate(50, "advisory", 1, revised=True), reported_late)


def test_a_change_without_jmas_mark_is_found_unless_a_bulletin_between_is_missing():
    def story(serial, **marked):
        higher = inform(40, evolve(MIYAKO, height=0.7, **marked), serial=serial, iwate="warning")
        return warn(0, iwate="warning"), inform(30, MIYAKO, serial=1, iwate="warning"), higher

    assert found(*story(2)) == [("unmarked_change", "210", "21001")]
    assert found(*story(2, revised=True)) == []
    assert found(*story(3)) == [("missed_bulletin", None, None)]


def test_a_warning_that_is_omitted_has_vanished_but_a_forecast_or_a_retracted_one_has_not():
    first = warn(0, iwate="advisory", miyagi="forecast", noto="warning")
    assert found(first, warn(9, noto="none")) == [("warning_vanished", "210", None)]
    assert found(first, retraction(at(9), event_id=A)) == []


def test_two_versions_in_one_second_conflict():
    assert found(warn(0, iwate="advisory"), warn(0, iwate="warning")) == [
        ("conflicting_bulletins", None, None)
    ]


def test_a_bulletin_is_late_only_if_it_came_in_a_later_delivery():
    story = warn(9, iwate="none"), warn(0, iwate="warning")
    with tracking(*story) as tracker:
        assert [(f.type, f.bulletin) for f in tracker.audit(A).findings] == [
            ("late_arrival", tracker.bulletins()[0].id)
        ]
    assert not found(*story)


def test_an_unknown_value_is_found_once():
    assert found(warn(0, iwate="88"), inform(5, iwate="88")) == [("unknown_value", "210", None)]


def test_the_summary_gives_a_reviews_figures():
    flags = [{"rising": True}, {"missing": True}, {"height": 2.1, "revised": True}]
    readings = [inform(30 + 10 * n, evolve(MIYAKO, **flag)) for n, flag in enumerate(flags)]
    steps_down = iwate(60, "advisory", 1, revised=True), iwate(90, "forecast", expires_at=at(300))
    result = audit(iwate(1, "warning", 3), *readings, *steps_down).to_dict()
    assert result["zones"][0] | {"name": ""} == {
        "code": "210",
        "name": "",
        "name_en": "Iwate Prefecture",
        "peak_level": "warning",
        "bounds": {},
        "first_warned_at": "2020-01-01T03:01:00Z",
        "minutes_to_first_warning": 3,
        "minutes_at_level": {"warning": 59, "advisory": 30, "forecast": 210},
        "lifted_at": "2020-01-01T04:30:00Z",
        "forecast_height": {"metres": 3, "qualifier": None},
        "highest_observed": {"metres": 2.1, "qualifier": None},
        "first_wave_at": "2020-01-01T03:15:00Z",
        "minutes_warning_to_first_wave": 14,
    }
    assert result["stations"][0]["rising"] == [
        {"since": "2020-01-01T03:30:00Z", "until": "2020-01-01T03:40:00Z"}
    ]
    assert result["stations"][0]["missing"] == [
        {"since": "2020-01-01T03:40:00Z", "until": "2020-01-01T03:50:00Z"}
    ]


def test_where_bulletins_are_missing_a_figure_is_a_bound():
    result = audit(iwate(9, "warning", 3, last_level="advisory"), iwate(60, "none", last_level="forecast"))
    bounds = result.zones[0].bounds
    assert (bounds["minutes_to_first_warning"], bounds["lifted_at"], bounds["peak_level"]) == (
        "at_most",
        "at_most",
        "at_least",
    )
    assert not result.complete
    assert audit(
        warning(at(0), zones(iwate="warning"), event_id=A), inform(30, evolve(MIYAKO, missing=True))
    ).zones[0].bounds == {
        "minutes_at_level": "at_least",
        "highest_observed": "at_least",
    }


def test_a_wave_within_the_forecast_of_its_time_is_no_finding_once_that_is_lowered():
    forecasts = (
        warning(at(m), [Zone("210", "major_warning", metres)], event_id=A) for m, metres in ((0, 10), (5, 5))
    )
    wave = information(at(15), [], [Station("21001", "宮古", 6, height_at=at(2))], event_id=A)
    with tracking(*forecasts, wave) as tracker:
        assert "forecast_exceeded" not in [finding.type for finding in tracker.audit(A).findings]
