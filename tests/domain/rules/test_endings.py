"""How a level ends: by lifting, expiry or retraction."""

import pytest

from tests.support import QUAKE, A, B, C, at, inform, levels, state_of, tracking, warn, zones
from tracker.application import Application
from tracker.testing import Station, earthquake, information, retraction


def join(minutes):
    """Makes one event of A and B, and leaves their forecasts side by side."""
    return inform(minutes, Station("21001", "宮古", 0.1), ids=f"{A} {B}")


def expiries(*story):
    with tracking(*story) as tracker:
        return [change.sent_at for change in tracker.history(A, type="forecast_expired")]


@pytest.mark.parametrize(
    ("moment", "phase", "level"), [(at(59, 59), "forecast_only", "forecast"), (at(60), "expired", "none")]
)
def test_every_view_has_a_forecast_until_the_instant_of_its_expiry(moment, phase, level):
    with Application() as tracker:
        tracker.ingest(warn(0, iwate="forecast", expires=60))
        state = tracker.state(A, at=moment)
        assert (state.phase, state.level, state.zones[0].level) == (phase, level, level)
        assert (state.expires_at, state.zones[0].code, state.zones[0].peak_level) == (
            at(60),
            "210",
            "forecast",
        )
        assert tracker.state(at=moment).level == level
        db = tracker._store.db
        db.conn.create_function("strftime", 1, moment.strftime)
        assert db.execute("SELECT phase, level FROM events_now").fetchall() == [(phase, level)]
        assert db.execute("SELECT level FROM zones_now").fetchall() == [(level,)]


@pytest.mark.parametrize(
    "ending", [warn(9, iwate="none"), warn(9, iwate="forecast", expires=60)], ids=range(2)
)
def test_a_level_that_has_ended_is_never_stale(ending):
    state = state_of(warn(0, iwate="warning"), ending, minutes=3000)
    assert (state.level, state.stale) == ("none", False)


def test_an_expiry_that_is_past_when_it_is_sent_takes_effect_with_its_bulletin():
    assert expiries(warn(0, iwate="forecast", expires=120), warn(90, iwate="forecast", expires=60)) == [
        at(90)
    ]


def test_the_expiry_of_one_joined_forecast_never_happens_if_a_warning_replaces_it():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="advisory"), join(20)
    assert expiries(*story) == [at(60)]
    assert expiries(*story, warn(30, f"{A} {B}", iwate="advisory", noto="advisory")) == []


def test_joined_forecasts_expire_one_by_one_and_the_event_with_the_last():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="forecast", expires=90), join(20)
    first, last = (state_of(*story, minutes=minutes) for minutes in (60, 90))
    assert (levels(first), first.phase, first.expires_at) == ({"360": "forecast"}, "forecast_only", at(90))
    assert (levels(last), last.phase) == ({}, "expired")
    assert expiries(*story) == [at(60), at(90)]


def test_a_diff_credits_the_expiry_with_what_it_ended_and_bulletins_with_the_rest():
    story = (
        warn(0, iwate="advisory"),
        warn(10, iwate="forecast", expires=60),
        inform(20, Station("21001", "宮古", 0.1)),
    )
    with tracking(*story) as tracker:
        times = {change.type: change.sent_at for change in tracker.diff(A, 1, at(99))}
    assert times["zone_level_changed"] == times["phase_changed"] == at(60)
    assert (times["expiry_changed"], times["station_height_changed"]) == (at(10), at(20))


def test_a_diff_does_not_credit_an_expiry_with_a_level_that_it_left_in_force():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="advisory"), join(20)
    with tracking(*story) as tracker:
        moves = [
            (c.zone, c.after, c.sent_at) for c in tracker.diff(A, 1, at(99)) if c.type == "zone_level_changed"
        ]
    assert moves == [("210", "none", at(60)), ("360", "advisory", at(10))]


def test_a_diff_credits_a_warning_after_the_expiry_with_the_new_phase():
    with tracking(warn(0, iwate="forecast", expires=60), warn(90, noto="advisory")) as tracker:
        (phase,) = (change for change in tracker.diff(A, 1, 2) if change.type == "phase_changed")
    assert (phase.after, phase.sent_at) == ("in_force", at(90))


def test_history_gives_a_zone_its_own_expiry_only_while_that_is_not_the_events():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="forecast", expires=90), join(20)
    with tracking(*story, warn(30, iwate="forecast", expires=90)) as tracker:
        moves = [(c.zone, c.before, c.after) for c in tracker.history(A, type="zone_expiry_changed")]
    assert moves == [("210", None, at(60)), ("210", at(60), None)]


def test_a_warning_takes_away_a_zones_own_expiry_even_after_it_has_passed():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="advisory"), join(20)
    with tracking(*story, warn(70, iwate="warning")) as tracker:
        moves = [(c.before, c.after) for c in tracker.history(A, type="zone_expiry_changed")]
    assert moves == [(None, at(60)), (at(60), None)]


def test_looking_back_the_expiry_of_one_joined_forecast_leaves_the_others_warning_in_force():
    story = warn(0, iwate="forecast", expires=60), warn(10, B, noto="warning"), join(20)
    state = state_of(*story, warn(90, B, noto="none"), minutes=60)
    assert (levels(state), state.phase) == ({"360": "warning"}, "in_force")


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


def test_information_does_not_clear_the_expiry():
    bulletins = warn(0, iwate="forecast", expires=300), inform(5, iwate="forecast")
    assert state_of(*bulletins, minutes=299).phase == "forecast_only"
    assert state_of(*bulletins, minutes=300).phase == "expired"


def test_a_retraction_is_not_a_lifting():
    state = state_of(warn(0, iwate="warning"), retraction(at(5), event_id=A))
    assert (state.phase, state.level, state.zones[0].peak_level) == ("retracted", "none", "warning")
