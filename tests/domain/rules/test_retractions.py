"""What a retraction withdraws, and what it leaves."""

from tests.support import QUAKE, A, B, C, at, inform, levels, state_of, tracking, warn, zones
from tracker.testing import Station, earthquake, information, retraction


def test_the_audit_gives_no_time_of_lifting_for_a_retracted_warning():
    with tracking(warn(0, iwate="warning"), retraction(at(9), event_id=A)) as tracker:
        assert tracker.audit(A).zones[0].lifted_at is None


def test_retracted_information_does_not_bring_back_earlier_information():
    story = inform(0, iwate="warning"), inform(5, iwate="advisory")
    state = state_of(*story, retraction(at(9), "information", event_id=A))
    assert (state.level, state.levels_inferred) == ("advisory", True)


def test_racing_information_does_not_undo_a_retraction_that_left_another_warning_standing():
    story = warn(0, iwate="warning"), warn(1, f"{B} {C}", noto="advisory")
    state = state_of(*story, retraction(at(9), event_id=f"{A} {B}"), inform(9, seconds=30, iwate="warning"))
    assert (levels(state), state.levels_inferred) == ({"360": "advisory"}, False)


def test_racing_information_does_not_undo_the_retraction_of_a_warning_that_we_missed():
    joined = warn(0, iwate="advisory"), inform(5, Station("21001", "宮古", 0.1), ids=f"{A} {B}")
    state = state_of(*joined, retraction(at(9), event_id=B), inform(9, ids=B, seconds=30, noto="warning"))
    assert (levels(state), state.levels_inferred) == ({"210": "advisory"}, False)


def test_a_retraction_in_the_current_format_withdraws_observations_in_the_older_one():
    old = information(
        at(0), zones(iwate="warning"), [Station("21001", "宮古", 1)], event_id=A, before_2013=True
    )
    state = state_of(old, retraction(at(9), "information", event_id=A))
    assert (state.stations, state.level) == ((), "warning")


def test_a_retraction_of_one_kind_of_earthquake_bulletin_leaves_the_others():
    hypocentre = earthquake(at(0), event_id=A, quakes=[QUAKE]).replace(
        "震源・震度に関する情報".encode(), "震源に関する情報".encode()
    )
    state = state_of(hypocentre, retraction(at(9), "earthquake", event_id=A))
    assert [quake.magnitude for quake in state.earthquakes] == [7.5]


def test_information_that_agrees_with_a_retraction_does_not_make_it_a_lifting():
    state = state_of(warn(0, iwate="warning"), retraction(at(9), event_id=A), inform(20, iwate="none"))
    assert (state.phase, state.levels_inferred) == ("retracted", False)


def test_a_warning_that_we_missed_stands_until_a_retraction_covers_all_its_ids():
    missed = inform(0, ids=f"{A} {B}", iwate="warning")
    assert state_of(missed, retraction(at(9), event_id=A)).level == "warning"
    assert state_of(missed, retraction(at(9), event_id=f"{A} {B}")).phase == "retracted"
