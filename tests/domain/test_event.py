"""An event that is read back from the log goes on from where it was."""

from tests.support import A, B, at, inform, levels, warn
from tracker import Tracker, parse
from tracker.domain.event import AggregateState, EventRestated, evolve, knowing
from tracker.testing import Station


def after_reopening(story, bulletin):
    with Tracker("reopened.db") as tracker:
        for earlier in story:
            tracker.ingest(earlier)
    with Tracker("reopened.db") as tracker:
        assert not tracker.ingest(bulletin).rejected
        return tracker.state(A, at=at(30))


def test_a_zone_that_the_next_warning_omits_has_nothing():
    state = after_reopening([warn(0, iwate="warning", noto="warning")], warn(9, noto="advisory"))
    assert levels(state) == {"360": "advisory"}


def test_a_lifting_for_one_of_two_joined_events_leaves_the_others_warning():
    join = inform(5, Station("21001", "宮古", 0.1), ids=f"{A} {B}")
    story = warn(0, iwate="warning"), warn(1, B, noto="advisory"), join
    assert levels(after_reopening(story, warn(9, iwate="none"))) == {"360": "advisory"}


def test_a_restated_event_has_only_the_bulletins_that_it_was_restated_with():
    wrong, right = parse(warn(9, iwate="none")), parse(warn(0, iwate="warning"))
    state = evolve(knowing(AggregateState(), [wrong]), [EventRestated(A, (right,))])
    assert state.bulletins == (right,)
    assert knowing(state, []).situation.level == "warning"
