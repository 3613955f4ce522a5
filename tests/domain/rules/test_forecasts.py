"""How bulletins set, keep and end the zones' levels."""

import pytest

from tests.formats.texts import code_telegram
from tests.support import A, B, at, inform, levels, state_of, tracking, warn, zones
from tracker.testing import Station, Zone, information, retraction, warning


@pytest.mark.parametrize(
    ("codes", "level"),
    [
        ("52 53", "major_warning"),
        ("51", "warning"),
        ("62", "advisory"),
        ("71 72 73", "forecast"),
        ("00 50 60", "none"),
    ],
)
def test_a_level_goes_by_code_and_codes_of_one_level_are_no_change(codes, level):
    with tracking(*(warn(n, iwate=code) for n, code in enumerate(codes.split()))) as tracker:
        assert tracker.state(A).zones[0].level == level
        assert len(tracker.history(A, type="zone_level_changed")) == (level != "none")


def test_an_unknown_code_is_in_force_and_no_expiry_ends_it():
    state = state_of(warn(0, iwate="99", miyagi="forecast", expires=60))
    assert (state.level, state.phase, state.expires_at) == ("unknown", "in_force", None)


def test_an_omitted_zone_has_nothing_and_keeps_its_peak():
    first = warning(at(0), [Zone("210", "forecast", 0.2, "under"), Zone("220", "advisory")], event_id=A)
    iwate = state_of(first, warn(9, miyagi="advisory")).zones[0]
    assert (iwate.level, iwate.peak_level, iwate.height) == ("none", "forecast", None)


def test_a_zone_that_is_listed_twice_takes_the_higher_level():
    assert (
        state_of(warning(at(0), [Zone("210", "warning"), Zone("210", "none")], event_id=A)).level == "warning"
    )


def test_warnings_that_tie_give_each_zone_the_higher_level():
    state = state_of(warn(0, iwate="warning", miyagi="none"), warn(0, iwate="advisory", noto="advisory"))
    assert levels(state) == {"210": "warning", "360": "advisory"}


def test_a_correction_in_the_same_second_replaces():
    correction = warning(at(0), zones(iwate="advisory"), event_id=A, correction=True)
    assert state_of(correction, warn(0, iwate="warning")).level == "advisory"


def test_information_that_disagrees_sets_inferred_levels_until_the_next_warning():
    story = (
        warn(0, iwate="warning"),
        inform(5, iwate="advisory"),
        inform(9, iwate="advisory"),
        warn(20, iwate="none"),
    )
    assert [(s.level, s.levels_inferred) for s in (state_of(*story, minutes=n) for n in (1, 5, 9, 20))] == [
        ("warning", False),
        ("advisory", True),
        ("advisory", True),
        ("none", False),
    ]


@pytest.mark.parametrize(("seconds", "iwate"), [(60, "warning"), (61, "advisory")])
def test_information_within_a_minute_of_a_warning_can_raise_but_not_lower(seconds, iwate):
    racing = inform(0, seconds=seconds, iwate="advisory", miyagi="warning")
    state = state_of(warn(0, iwate="warning", miyagi="advisory"), racing)
    assert (levels(state), state.levels_inferred) == ({"210": iwate, "220": "warning"}, True)


def test_racing_information_lowers_neither_a_height_nor_the_zones_of_an_event_that_it_joins():
    raised = warning(at(9), [Zone("210", "major_warning", 10, "over")], event_id=B)
    racing = information(at(9, 5), [Zone("210", "major_warning", 5, arrival="arriving")], event_id=f"{A} {B}")
    state = state_of(warn(0, noto="warning"), raised, racing)
    assert (levels(state), state.levels_inferred) == ({"210": "major_warning", "360": "warning"}, False)
    assert (state.zones[0].height.metres, state.zones[0].arrival.state) == (10, "arriving")


def test_information_may_leave_out_forecasts_that_have_expired():
    story = (
        warn(0, noto="forecast", expires=60),
        warn(90, B, iwate="warning"),
        inform(99, ids=f"{A} {B}", iwate="warning"),
    )
    with tracking(*story) as tracker:
        assert (tracker.state(A).levels_inferred, tracker.audit(A).findings) == (False, ())
        assert [change.sent_at for change in tracker.history(A, type="forecast_expired")] == [at(60)]


def test_joined_warnings_stand_until_each_is_retracted():
    story = [
        warn(0, noto="warning"),
        warn(5, B, iwate="advisory"),
        inform(9, ids=f"{A} {B}", noto="51", iwate="62"),
    ]
    story += [retraction(at(20), event_id=A), retraction(at(30), event_id=B)]
    assert [state_of(*story, minutes=minutes).phase for minutes in (20, 30)] == ["in_force", "retracted"]


def test_information_that_raises_a_zone_clears_the_expiry():
    state = state_of(warn(0, iwate="forecast", expires=60), inform(9, iwate="advisory"))
    assert (state.phase, state.expires_at) == ("in_force", None)


def test_each_warning_replaces_the_expiry():
    assert state_of(warn(0, iwate="forecast", expires=60), warn(9, iwate="forecast")).phase == "forecast_only"


def test_history_derives_one_expiry_and_no_change_per_zone():
    with tracking(
        warn(0, iwate="forecast", miyagi="forecast", expires=60), inform(90, iwate="71", miyagi="71")
    ) as tracker:
        assert not tracker.history(A, type="forecast_expired", at=at(59))
        (expiry,) = tracker.history(A, type="forecast_expired")
        assert (expiry.bulletin, expiry.sent_at, tracker.state(A).phase) == (None, at(60), "expired")
        assert [change.after for change in tracker.history(A, type="zone_level_changed")] == ["forecast"] * 2


def test_an_expiry_that_was_replaced_in_time_never_happened():
    with tracking(warn(0, iwate="forecast", expires=60), warn(30, iwate="advisory")) as tracker:
        assert not tracker.history(A, type="forecast_expired")


def test_a_warning_after_the_expiry_starts_from_nothing():
    with tracking(warn(0, iwate="forecast", expires=60), warn(90, iwate="advisory")) as tracker:
        moves = [
            (c.before, c.after)
            for c in tracker.history(A)
            if c.type in ("zone_level_changed", "forecast_expired")
        ]
    assert moves == [("none", "forecast"), ("forecast", "none"), ("none", "advisory")]


def test_joined_forecasts_stand_side_by_side_each_with_its_expiry():
    join = inform(20, Station("21001", "宮古", 0.1), ids=f"{A} {B}")
    story = warn(0, iwate="forecast", noto="forecast", expires=60), warn(10, B, noto="advisory"), join
    assert levels(state_of(*story, minutes=59)) == {"210": "forecast", "360": "advisory"}
    assert levels(state_of(*story, minutes=60)) == {"360": "advisory"}
    assert state_of(*story).expires_at is None
    assert levels(state_of(*story, warn(30, B, noto="none"), minutes=40)) == {
        "210": "forecast",
        "360": "forecast",
    }


def test_a_retraction_withdraws_every_earlier_warning_even_if_it_arrives_first():
    with tracking(
        retraction(at(9), event_id=A), warn(0, iwate="advisory"), warn(5, iwate="warning")
    ) as tracker:
        assert tracker.state(A).phase == "retracted"
        (retracted,) = tracker.history(A, type="bulletins_retracted")
        assert retracted.after == tuple(bulletin.id for bulletin in tracker.bulletins(A)[:2])


def test_a_retraction_of_one_id_leaves_a_warning_for_two():
    assert state_of(warn(0, f"{A} {B}", iwate="warning"), retraction(at(9), event_id=A)).level == "warning"


@pytest.mark.parametrize(("seconds", "phase"), [(60, "retracted"), (61, "in_force")])
def test_information_after_a_retraction_shows_a_reissue_only_after_a_minute(seconds, phase):
    state = state_of(
        warn(0, iwate="warning"), retraction(at(9), event_id=A), inform(9, seconds=seconds, iwate="warning")
    )
    assert (state.phase, state.levels_inferred) == (phase, phase == "in_force")


@pytest.mark.parametrize("kind", ["information", "offshore", "earthquake"])
def test_a_retraction_of_another_kind_leaves_the_levels(kind):
    state = state_of(inform(0, iwate="warning"), retraction(at(9), kind, event_id=A))
    assert (state.level, state.levels_inferred) == ("warning", True)


def test_a_level_is_stale_after_a_day_and_is_never_cleared():
    fresh, stale = (state_of(warn(0, iwate="warning"), minutes=minutes) for minutes in (1439, 1440))
    assert (fresh.stale, stale.stale, stale.level) == (False, True, "warning")
    assert not state_of(warn(0, iwate="forecast", expires=9000), minutes=2000).stale


def test_the_older_format_sets_nothing_once_the_current_one_is_seen():
    old = {"event_id": A, "before_2013": True}
    story = [warning(at(0), zones(iwate="warning"), **old), warn(0, iwate="advisory")]
    story += [warning(at(5), zones(iwate="none"), **old), retraction(at(6), **old)]
    assert state_of(*story).level == "advisory"
    assert state_of(
        *story, information(at(9), zones(iwate="advisory"), [Station("21001", "宮古", 1)], **old)
    ).stations


def test_a_zone_takes_its_name_from_the_bulletin():
    renamed = warning(at(9), [Zone("210", "warning", name="岩手県沿岸")], event_id=A)
    assert state_of(warn(0, iwate="warning"), renamed).zones[0].name == "岩手県沿岸"


def test_a_retraction_never_withdraws_a_reissue_of_its_own_second():
    story = warn(0, miyagi="advisory"), retraction(at(5), event_id=A), warn(5, iwate="major_warning")
    for arrival in (story, story[::-1]):
        state = state_of(*arrival)
        assert (levels(state), state.phase) == ({"210": "major_warning"}, "in_force")


def test_retracted_information_gives_each_zone_the_higher_of_its_level_and_the_last_warnings():
    story = (
        warn(0, iwate="major_warning", miyagi="advisory"),
        inform(5, iwate="none", miyagi="warning", noto="advisory"),
        retraction(at(6), "information", event_id=A),
    )
    with tracking(*story) as tracker:
        state = tracker.state(A)
        assert levels(state) == {"210": "major_warning", "220": "warning", "360": "advisory"}
        assert state.levels_inferred
        assert [finding.bulletin for finding in tracker.audit(A).findings] == [tracker.bulletins(A)[1].id]


def test_retracted_information_brings_back_the_warnings_of_both_events_that_it_joined():
    story = [warn(0, noto="warning"), warn(1, B, iwate="advisory"), inform(9, ids=f"{A} {B}", noto="none")]
    assert levels(state_of(*story, retraction(at(20), "information", event_id=A))) == {}
    both = retraction(at(20), "information", event_id=f"{A} {B}")
    assert levels(state_of(*story, both)) == {"210": "advisory", "360": "warning"}
    assert levels(state_of(*story, retraction(at(15), event_id=B), both)) == {"360": "warning"}


def test_a_forecast_that_comes_back_keeps_its_expiry_and_one_that_has_expired_stays_so():
    story = warn(0, iwate="forecast", expires=60), inform(5, iwate="none"), inform(7, iwate="none")
    back = state_of(*story, retraction(at(9), "information", event_id=A), minutes=59)
    assert (levels(back), back.expires_at) == ({"210": "forecast"}, at(60))
    later = inform(8, noto="advisory"), retraction(at(60), "information", event_id=A)
    assert levels(state_of(*story, *later)) == {"360": "advisory"}


def test_a_zone_that_is_renamed_as_it_is_lowered_keeps_its_peak():
    renamed = warning(at(9), [Zone("210", "advisory", name="岩手県沿岸")], event_id=A)
    assert state_of(warn(0, iwate="warning"), renamed).zones[0].peak_level == "warning"


def test_an_unknown_code_does_not_hide_an_advisory():
    assert state_of(warn(0, iwate="99", miyagi="advisory")).level == "advisory"


def test_information_for_one_of_two_joined_events_is_held_against_its_own_warning():
    join = inform(5, Station("21001", "宮古", 0.1), ids=f"{A} {B}")
    state = state_of(warn(0, iwate="warning"), warn(1, B, noto="advisory"), join, inform(9, iwate="warning"))
    assert (levels(state), state.levels_inferred) == ({"210": "warning", "360": "advisory"}, False)


def test_a_code_telegram_that_is_sent_days_after_its_time_of_issue_replaces_the_one_issued_then():
    again = code_telegram("T FN 210 62").replace(b"070111175300", b"070114175300")
    with tracking(code_telegram("T FN 210 51"), again) as tracker:
        assert [event.level for event in tracker.events()] == ["advisory"]
