"""Which bulletins are one event, its earthquakes, and the national view."""

from datetime import UTC, datetime, timedelta

import pytest
from attrs import evolve

from tests.formats.texts import advisory
from tests.support import QUAKE, A, B, C, at, levels, state_of, tracking, warn, zones
from tracker import NotFoundError, Tracker, parse
from tracker.domain.rules.identity import group_into_events
from tracker.testing import earthquake, retraction, warning


def drill(sent_at, event_id=A, mode="drill"):
    return warning(sent_at, zones(noto="major_warning"), event_id=event_id, mode=mode)


def test_a_late_bulletin_joins_events_transitively_under_the_smallest_id():
    apart = warn(0, C, iwate="warning"), warn(1, B, miyagi="warning"), warn(2, A, noto="warning")
    with tracking(
        *apart, warn(9, f"{B} {C}", iwate="advisory"), warn(5, f"{A} {B}", noto="advisory")
    ) as tracker:
        assert [event.event for event in tracker.events()] == [A]
        assert [bulletin.number for bulletin in tracker.bulletins(C)] == [1, 2, 3, 4, 5]
        assert levels(tracker.state(C)) == {"210": "advisory"}


def test_a_drill_never_touches_an_actual_event():
    with tracking(
        warn(0, iwate="advisory"), drill(at(5)), drill(at(6), mode="test"), drill(at(7), B)
    ) as tracker:
        assert levels(tracker.state(A)) == levels(tracker.state()) == {"210": "advisory"}
        assert tracker.state(f"{A}-test").mode == "test"
        assert tracker.state(B).event == tracker.state(B[:11]).event == f"{B}-drill"
        with pytest.raises(NotFoundError, match="several events"):
            tracker.state("2020")


def test_latest_is_not_an_earthquake_nor_a_drill_while_an_actual_event_is_in_force():
    now = datetime.now(UTC) - timedelta(hours=1)
    actual = warning(now, zones(iwate="advisory"), event_id=A)
    later = now + timedelta(minutes=5)
    with tracking(actual, drill(later, B), earthquake(later, event_id=C)) as tracker:
        assert tracker.state("latest").event == A
    with tracking(warn(0, iwate="advisory"), drill(at(5), B)) as tracker:
        assert tracker.state("latest").event == f"{B}-drill"


def test_an_event_of_earthquake_bulletins_is_listed_only_on_request():
    with tracking(earthquake(at(0), event_id=A, quakes=[QUAKE])) as tracker:
        assert (tracker.events(), tracker.events(all=True)[0].phase) == ([], "no_warning")


def test_earthquakes_pair_with_ids_by_position_and_the_newest_word_wins():
    both = warning(
        at(0), zones(iwate="warning"), event_id=f"{A} {B}", quakes=[QUAKE, evolve(QUAKE, magnitude=5.1)]
    )
    revised = earthquake(
        at(9), event_id=B, quakes=[evolve(QUAKE, magnitude=5.4, depth_km=None, source="USGS")]
    )
    assert [(q.id, q.magnitude, q.depth_km, q.source) for q in state_of(revised, both).earthquakes] == [
        (A, 7.5, 10, None),
        (B, 5.4, None, "USGS"),
    ]
    assert (
        state_of(both, revised, retraction(at(10), "earthquake", event_id=B)).earthquakes[1].magnitude == 5.1
    )


def test_an_advisory_is_lifted_under_a_grown_id():
    with tracking(warn(0, iwate="advisory"), warn(60, f"{A} {B}", iwate="none")) as tracker:
        assert [(event.event, event.phase) for event in tracker.events()] == [(A, "lifted")]
        assert tracker.state(B).event == A


def test_every_event_is_still_there_after_a_restart():
    with Tracker("restart.db") as tracker:
        tracker.ingest(warn(0, iwate="warning"), warn(5, iwate="none"), warn(10, B, noto="warning"))
    with Tracker("restart.db") as tracker:
        assert {event.event: event.phase for event in tracker.events()} == {A: "lifted", B: "in_force"}
        assert levels(tracker.state()) == {"360": "warning"}


def grouped(*story):
    """Each event's bulletins, by their places in the story."""
    bulletins = list(map(parse, story))
    return sorted(sorted(map(bulletins.index, event)) for event in group_into_events(bulletins))


def test_a_bulletin_with_both_ids_joins_two_events_and_leaves_a_third():
    apart = warn(0, A, iwate="warning"), warn(1, B, noto="warning"), warn(2, C, miyagi="warning")
    assert grouped(*apart, warn(9, f"{A} {B}", iwate="none")) == [[0, 1, 3], [2]]


def test_a_drill_and_an_advisory_stay_apart_from_an_actual_event():
    drill = warning(at(9), zones(iwate="none"), event_id=A, mode="drill")
    assert grouped(warn(0, iwate="warning"), drill, advisory()) == [[0], [1], [2]]
