"""Time travel, diff and finding things by name."""

from datetime import datetime

import pytest

from tests.support import A, at, inform, tracking, warn
from tracker import NotFoundError, Tracker, TrackerError
from tracker.testing import Station, Zone, warning


def test_a_lifting_sent_at_noon_and_received_at_one():
    with Tracker() as tracker:
        tracker.ingest(warn(-60, iwate="warning"), received_at=at(-59))
        tracker.ingest(warn(0, iwate="none"), received_at=at(60))
        assert (tracker.state(A, at=at(30)).phase, tracker.state(at=at(30)).level) == ("lifted", "none")
        assert (tracker.state(A, known_at=at(30)).phase, tracker.state(known_at=at(30)).level) == (
            "in_force",
            "warning",
        )
        assert tracker.state(A, known_at=at(30)).as_of == at(30)
        assert tracker.state(A, at=at(30), known_at=at(60)).phase == "lifted"
        assert tracker.state(A, at=at(-1), known_at=at(60)).phase == "in_force"
        assert len(tracker.history(A, type="zone_level_changed", known_at=at(30))) == 1
        assert (
            tracker.state(A, known_at=at(-60)).updated_at
            is tracker.state(known_at=at(-60)).updated_at
            is None
        )


def test_a_bulletin_is_known_at_the_receive_time_that_is_shown_for_it():
    with tracking(warn(0, iwate="warning")) as tracker:
        shown = datetime.fromisoformat(tracker.bulletins()[0].to_dict()["received_at"])
        assert tracker.state(A, known_at=shown).level == tracker.state(known_at=shown).level == "warning"


def test_a_time_without_a_zone_is_refused():
    with Tracker() as tracker, pytest.raises(TrackerError, match="aware"):
        tracker.state(at=at(0).replace(tzinfo=None))


def test_each_row_names_the_bulletin_that_last_changed_it_even_if_that_came_late():
    with tracking(warn(9, iwate="warning", miyagi="warning"), warn(0, iwate="warning")) as tracker:
        assert [zone.bulletin for zone in tracker.state(A).zones] == [
            bulletin.id for bulletin in tracker.bulletins(A)
        ]


def test_diff_gives_net_changes_between_numbers_ids_and_times():
    story = warn(0, iwate="advisory", noto="warning"), warn(5, iwate="warning", noto="advisory")
    with tracking(*story, warn(9, iwate="advisory", noto="advisory")) as tracker:
        first, second, third = tracker.bulletins(A)
        (net,) = tracker.diff(A, 1, 3)
        assert (net.zone, net.before, net.after, net.bulletin) == ("360", "warning", "advisory", second.id)
        assert tracker.diff(A, first.id[:8], third.id) == tracker.diff(A, at(1), "2020/1/1 12:30") == [net]
        assert [(change.before, change.after) for change in tracker.diff(A, "3", "1")] == [
            ("advisory", "warning")
        ]
        with pytest.raises(NotFoundError, match="from 1 to 3"):
            tracker.diff(A, 1, 4)


def test_diff_across_an_expiry_credits_no_bulletin():
    with tracking(warn(0, iwate="forecast", expires=60)) as tracker:
        assert [(c.type, c.bulletin, c.sent_at) for c in tracker.diff(A, 1, at(99))] == [
            (kind, None, at(60)) for kind in ("forecast_expired", "zone_level_changed", "phase_changed")
        ]


@pytest.mark.parametrize("name", ["210", "２１０", "岩手県", "IWATE", "ｉｗａｔｅ　prefecture"])
def test_a_zone_goes_by_code_or_name(name):
    with tracking(warn(0, iwate="warning", miyagi="advisory")) as tracker:
        assert [zone.code for zone in tracker.state(A, zone=name).zones] == ["210"]
        assert [zone.code for zone in tracker.state(zone=name).zones] == ["210"]


def test_history_filters_and_a_miss_suggests_near_names():
    with tracking(
        warn(0, iwate="warning"), inform(5, Station("21001", "宮古", 1), Station("22002", "石巻市鮎川", 2))
    ) as tracker:
        assert {change.station for change in tracker.history(A, zone="iwate")} == {None, "21001"}
        assert [
            c.after.metres for c in tracker.history(A, station="ayukawa", type="station_height_changed")
        ] == [2]
        for filters, hint in (
            ({"zone": "iwte"}, "Iwate"),
            ({"station": "鮎川"}, "石巻市鮎川"),
            ({"type": "x"}, "zone_level"),
        ):
            with pytest.raises(NotFoundError, match=hint):
                tracker.history(A, **filters)


def test_a_diff_back_to_before_a_zone_was_listed_takes_its_level_away():
    with tracking(warn(0, iwate="warning")) as tracker:
        moves = [(c.zone, c.before, c.after) for c in tracker.diff(A, 1, 0) if c.type == "zone_level_changed"]
    assert moves == [("210", "warning", "none")]


def test_a_diff_dates_a_level_from_its_own_bulletin_and_not_from_a_later_height():
    taller = warning(at(9), [Zone("210", "major_warning", 10)], event_id=A)
    with tracking(warn(0, iwate="advisory"), warn(5, iwate="major_warning"), taller) as tracker:
        times = {change.type: change.sent_at for change in tracker.diff(A, 1, 3)}
    assert (times["zone_level_changed"], times["zone_height_changed"]) == (at(5), at(9))
