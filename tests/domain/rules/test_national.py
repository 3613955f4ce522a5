"""What the national view takes from each event, and the limits of `warning_not_seen`."""

import pytest

from tests.support import A, B, at, inform, tracking, warn
from tracker.testing import Station, Zone, earthquake, warning


def nation(*story, moment=None):
    with tracking(*story) as tracker:
        return tracker.state(at=moment or at(30))


def word_of_warnings(sent_at):
    return earthquake(sent_at, event_id=B, comments=["0211"])


def test_its_levels_are_inferred_if_those_of_any_event_are():
    assert nation(warn(0, iwate="warning")).levels_inferred is False
    assert nation(warn(0, iwate="warning"), inform(5, ids=B, noto="advisory")).levels_inferred is True


def test_a_zones_peak_is_the_highest_of_any_event():
    story = warn(0, iwate="major_warning"), warn(5, iwate="advisory"), warn(9, B, iwate="warning")
    (zone,) = nation(*story).zones
    assert (zone.level, zone.peak_level) == ("warning", "major_warning")


@pytest.mark.parametrize(("lower", "taller"), [(A, B), (B, A)])
@pytest.mark.parametrize(
    ("level", "low", "tall"),
    [
        ("major_warning", (5, None), (10, None)),
        ("major_warning", (10, None), (10, "over")),
        ("major_warning", (3, None), (None, "huge")),
        ("warning", (1, None), (None, "high")),
        ("advisory", (None, None), (1, None)),
    ],
)
def test_at_one_level_a_zone_takes_the_taller_wave(lower, taller, level, low, tall):
    (zone,) = nation(
        warning(at(0), [Zone("210", level, *low)], event_id=lower),
        warning(at(0), [Zone("210", level, *tall)], event_id=taller),
    ).zones
    assert (zone.height.metres, zone.height.qualifier) == tall


@pytest.mark.parametrize(
    "sign", [word_of_warnings(at(0)), inform(0, Station("21001", "宮古", 0.5))], ids=range(2)
)
def test_a_warning_is_not_seen_for_a_whole_day(sign):
    assert [nation(sign, moment=at(1440, seconds)).warning_not_seen for seconds in (0, 1)] == [True, False]


@pytest.mark.parametrize(("seconds", "not_seen"), [(0, False), (1, True)])
def test_word_of_warnings_counts_only_if_it_was_sent_after_the_lifting(seconds, not_seen):
    story = warn(0, iwate="warning"), warn(9, iwate="none"), word_of_warnings(at(9, seconds))
    assert nation(*story).warning_not_seen is not_seen


def test_an_earthquake_bulletin_that_tells_of_no_warnings_leaves_none_unseen():
    assert not nation(earthquake(at(0), event_id=A, comments=["0215"])).warning_not_seen


def test_the_national_view_takes_each_zones_highest_level_and_names_the_events():
    with tracking(
        warn(0, iwate="advisory"), warn(5, B, iwate="warning"), warn(9, B, iwate="none")
    ) as tracker:
        nation = tracker.state(at=at(6))
        assert (nation.level, nation.updated_at, nation.zones[0].events) == ("warning", at(5), (A, B))
        assert tracker.state(at=at(9)).zones[0].events == (A,)
        assert (tracker.state(at=at(-1)).updated_at, tracker.state().stale) == (None, True)


def test_the_national_view_does_not_pass_ignorance_off_as_calm():
    says_in_force = earthquake(at(5), event_id=B, comments=["0211"])
    for unseen in (says_in_force, inform(5, Station("21001", "宮古", 0.5))):
        with tracking(unseen) as tracker:
            assert [tracker.state(at=at(n)).warning_not_seen for n in (4, 6, 1500)] == [False, True, False]
    for explained in (warn(0, iwate="warning"), warn(9, iwate="none")):
        with tracking(says_in_force, explained) as tracker:
            assert not tracker.state(at=at(10)).warning_not_seen
