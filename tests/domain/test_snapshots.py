"""Which earlier forecast a bulletin replaces, and the changes that this makes."""

from tests.formats.texts import code_telegram
from tests.support import A, B, at, inform, levels, state_of, tracking, warn, zones
from tracker.testing import Station, Zone, warning


def test_information_for_one_of_two_joined_events_is_held_against_its_own_warning():
    join = inform(5, Station("21001", "宮古", 0.1), ids=f"{A} {B}")
    state = state_of(warn(0, iwate="warning"), warn(1, B, noto="advisory"), join, inform(9, iwate="warning"))
    assert (levels(state), state.levels_inferred) == ({"210": "warning", "360": "advisory"}, False)


def test_the_older_format_sets_levels_for_as_long_as_it_is_the_only_one():
    old = {"event_id": A, "before_2013": True}
    story = warning(at(0), zones(iwate="advisory"), **old), warning(at(5), zones(iwate="warning"), **old)
    assert state_of(*story).level == "warning"


def test_a_code_telegram_that_is_sent_days_after_its_time_of_issue_replaces_the_one_issued_then():
    again = code_telegram("T FN 210 62").replace(b"070111175300", b"070114175300")
    with tracking(code_telegram("T FN 210 51"), again) as tracker:
        assert [event.level for event in tracker.events()] == ["advisory"]


def test_a_diff_back_to_before_a_zone_was_listed_takes_its_level_away():
    with tracking(warn(0, iwate="warning")) as tracker:
        moves = [(c.zone, c.before, c.after) for c in tracker.diff(A, 1, 0) if c.type == "zone_level_changed"]
    assert moves == [("210", "warning", "none")]


def test_a_late_bulletin_in_the_current_format_removes_a_zone_that_only_the_older_one_listed():
    old = warning(at(5), zones(miyagi="warning"), event_id=A, before_2013=True)
    state = state_of(old, warn(0, iwate="advisory"))
    assert [(zone.code, zone.level) for zone in state.zones] == [("210", "advisory")]


def test_a_diff_dates_a_level_from_its_own_bulletin_and_not_from_a_later_height():
    taller = warning(at(9), [Zone("210", "major_warning", 10)], event_id=A)
    with tracking(warn(0, iwate="advisory"), warn(5, iwate="major_warning"), taller) as tracker:
        times = {change.type: change.sent_at for change in tracker.diff(A, 1, 3)}
    assert (times["zone_level_changed"], times["zone_height_changed"]) == (at(5), at(9))
