"""Which bulletins are one event, its earthquakes, and the national view."""

from datetime import UTC, datetime, timedelta

import pytest
from attrs import evolve

from tests.support import QUAKE, A, B, C, at, inform, levels, state_of, tracking, warn, zones
from tracker import NotFoundError, TrackerError
from tracker.common.times import parse_time
from tracker.testing import Station, earthquake, retraction, warning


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


@pytest.mark.parametrize(
    "typed",
    [
        *(
            "2024-01-01T07:22:00Z",
            "2024-01-01T16:22",
            "2024/1/1 16:22",
            "2024年1月1日16時22分",
            "20240101T1622",
        ),
        *(
            "２０２４／１／１　１６：２２",
            "2024-01-01 16:22:00 JST",
            "2024/1/1 7:22 UTC",
            "2024-01-01 08:22+01:00",
        ),
    ],
)
def test_times_are_read_as_people_type_them(typed):
    assert parse_time(typed) == datetime(2024, 1, 1, 7, 22, tzinfo=UTC)


@pytest.mark.parametrize("typed", ["", "16:22", "2024/13/1", "0001-01-01", "yesterday"])
def test_what_is_no_time_is_refused(typed):
    with pytest.raises(TrackerError):
        parse_time(typed)
