"""Bulletins that were sent in one second, or so close together that they race."""

import pytest

from tests.support import A, B, at, inform, levels, state_of, tracking, warn, zones
from tracker.testing import Station, Zone, earthquake, information, offshore, retraction, warning


def test_within_a_second_the_kinds_go_from_warning_to_earthquake():
    story = (
        earthquake(at(0), event_id=A),
        offshore(at(0), [Station("21090", "岩手沖", 0.1)], event_id=A),
        inform(0, iwate="warning"),
        warn(0, iwate="warning"),
    )
    with tracking(*story) as tracker:
        kinds = [bulletin.kind for bulletin in tracker.bulletins(A)]
    assert kinds == ["warning", "information", "offshore", "earthquake"]


def test_of_three_warnings_that_tie_none_lowers_another():
    state = state_of(warn(0, iwate="warning"), warn(0, miyagi="warning"), warn(0, noto="advisory"))
    assert levels(state) == {"210": "warning", "220": "warning", "360": "advisory"}


def test_warnings_that_tie_give_each_zone_the_taller_wave():
    one = warning(at(0), [Zone("210", "major_warning", 10), Zone("220", "major_warning", 5)], event_id=A)
    other = warning(at(0), [Zone("210", "major_warning", 5), Zone("220", "major_warning", 10)], event_id=A)
    assert [zone.height.metres for zone in state_of(one, other).zones] == [10, 10]


def test_forecasts_that_tie_last_until_the_later_expiry():
    story = warn(0, iwate="forecast", expires=60), warn(0, iwate="forecast", expires=90)
    assert [state_of(*story, minutes=minutes).phase for minutes in (89, 90)] == ["forecast_only", "expired"]


def test_warnings_that_tie_stand_until_a_retraction_covers_both():
    tied = warn(0, iwate="warning"), warn(0, f"{A} {B}", noto="advisory")
    assert levels(state_of(*tied, retraction(at(9), event_id=A)))["360"] == "advisory"
    assert state_of(*tied, retraction(at(9), event_id=f"{A} {B}")).phase == "retracted"


def test_racing_information_does_not_lower_warnings_that_tie():
    tied = warn(0, iwate="warning"), warn(0, noto="advisory")
    state = state_of(*tied, inform(0, seconds=30, iwate="none"))
    assert levels(state) == {"210": "warning", "360": "advisory"}


def test_a_second_racing_bulletin_lowers_no_more_than_the_first():
    racing = inform(0, seconds=10, iwate="warning"), inform(0, seconds=30, iwate="none")
    state = state_of(warn(0, iwate="warning"), *racing)
    assert (state.level, state.levels_inferred) == ("warning", False)


@pytest.mark.parametrize(
    ("warned", "racing"),
    [
        (Zone("210", "major_warning", 5), Zone("210", "major_warning", 10)),
        (Zone("210", "major_warning", None, "huge"), Zone("210", "major_warning", 3)),
        (Zone("210", "warning", 3), Zone("210", "major_warning", None, "huge")),
    ],
    ids=["taller", "a number for a word", "a higher level"],
)
def test_racing_information_gives_a_height_that_is_news(warned, racing):
    (zone,) = state_of(
        warning(at(0), [warned], event_id=A), information(at(0, 30), [racing], event_id=A)
    ).zones
    assert (zone.level, zone.height.metres, zone.height.qualifier) == (
        racing.level,
        racing.height,
        racing.qualifier,
    )


def test_within_a_second_the_older_format_goes_first_and_so_counts_for_the_peak():
    old = warning(at(0), [Zone("210", "warning")], event_id=A, before_2013=True)
    (zone,) = state_of(warn(0, iwate="advisory"), old).zones
    assert (zone.level, zone.peak_level) == ("advisory", "warning")


def test_a_warning_that_comes_after_its_lifting_does_not_come_back():
    state = state_of(warn(60, iwate="none"), warn(0, iwate="warning"))
    assert (state.phase, state.zones[0].peak_level) == ("lifted", "warning")


def test_a_warning_and_information_in_one_second_both_apply():
    state = state_of(inform(0, Station("21001", "宮古", 0.5), iwate="warning"), warn(0, iwate="warning"))
    assert (state.level, state.levels_inferred, state.stations[0].height.metres) == ("warning", False, 0.5)


def test_the_older_format_sets_levels_for_as_long_as_it_is_the_only_one():
    old = {"event_id": A, "before_2013": True}
    story = warning(at(0), zones(iwate="advisory"), **old), warning(at(5), zones(iwate="warning"), **old)
    assert state_of(*story).level == "warning"


def test_a_late_bulletin_in_the_current_format_removes_a_zone_that_only_the_older_one_listed():
    old = warning(at(5), zones(miyagi="warning"), event_id=A, before_2013=True)
    state = state_of(old, warn(0, iwate="advisory"))
    assert [(zone.code, zone.level) for zone in state.zones] == [("210", "advisory")]
