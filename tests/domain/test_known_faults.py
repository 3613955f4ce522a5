"""Faults that other trackers shipped."""

import json

from attrs import evolve

from tests.support import QUAKE, A, B, answers, at, inform, levels, run, state_of, tracking, warn, zones
from tracker import Tracker
from tracker.testing import Station, Tide, Zone, information, retraction, warning


def test_an_advisory_is_lifted_under_a_grown_id():
    with tracking(warn(0, iwate="advisory"), warn(60, f"{A} {B}", iwate="none")) as tracker:
        assert [(event.event, event.phase) for event in tracker.events()] == [(A, "lifted")]
        assert tracker.state(B).event == A


def test_a_warning_that_comes_after_its_lifting_does_not_come_back():
    state = state_of(warn(60, iwate="none"), warn(0, iwate="warning"))
    assert (state.phase, state.zones[0].peak_level) == ("lifted", "warning")


def test_information_does_not_clear_the_expiry():
    bulletins = warn(0, iwate="forecast", expires=300), inform(5, iwate="forecast")
    assert state_of(*bulletins, minutes=299).phase == "forecast_only"
    assert state_of(*bulletins, minutes=300).phase == "expired"


def test_every_event_is_still_there_after_a_restart():
    with Tracker("restart.db") as tracker:
        tracker.ingest(warn(0, iwate="warning"), warn(5, iwate="none"), warn(10, B, noto="warning"))
    with Tracker("restart.db") as tracker:
        assert {event.event: event.phase for event in tracker.events()} == {A: "lifted", B: "in_force"}
        assert levels(tracker.state()) == {"360": "warning"}


def test_a_warning_and_information_in_one_second_both_apply():
    state = state_of(inform(0, Station("21001", "宮古", 0.5), iwate="warning"), warn(0, iwate="warning"))
    assert (state.level, state.levels_inferred, state.stations[0].height.metres) == ("warning", False, 0.5)


def test_a_warning_leaves_the_high_tides():
    tides = information(at(2), [Zone("210", "advisory", tides=(Tide("21001", "宮古", at(200)),))], event_id=A)
    state = state_of(warn(0, iwate="advisory"), tides, warn(10, iwate="warning"))
    assert [(tide.code, tide.high_tide_at) for tide in state.tides] == [("21001", at(200))]


def test_a_retraction_is_not_a_lifting():
    state = state_of(warn(0, iwate="warning"), retraction(at(5), event_id=A))
    assert (state.phase, state.level, state.zones[0].peak_level) == ("retracted", "none", "warning")


def test_a_failed_gauge_shows_both_its_failure_and_its_height():
    data = inform(5, Station("21001", "宮古", 3.6, "at_least", missing=True, important=True), iwate="warning")
    assert "重要　欠測".encode() in data
    state = state_of(data)
    (station,) = state.stations
    assert (station.missing, station.important) == (True, True)
    assert station.height.to_dict() == {"metres": 3.6, "qualifier": "at_least"}
    assert state.zones[0].missing_stations == ("21001",)
    run("ingest", "-", input=data, text=False)
    for view in (["state", A], ["stations", A], ["history", A], ["diff", A, 0, 1], ["state"]):
        assert any("欠測" in line and "3.6 m or more" in line for line in run(*view).stdout.splitlines()), (
            view
        )


def test_rising_clears_when_a_later_bulletin_lacks_it():
    rising = Station("21001", "宮古", 1.0, rising=True)
    bulletins = inform(5, rising, iwate="warning"), inform(9, evolve(rising, rising=False), iwate="warning")
    assert state_of(*bulletins, minutes=6).zones[0].rising_stations == ("21001",)
    assert state_of(*bulletins).zones[0].rising_stations == ()


def test_a_magnitude_that_is_no_number_is_said_in_words_and_is_null_in_json():
    for over_m8, words in ((True, "over M8"), (False, "magnitude unknown")):
        data = warning(at(0), zones(iwate="warning"), quakes=[evolve(QUAKE, magnitude=None, over_m8=over_m8)])
        told = run("replay", "-", input=data, text=False).stdout.decode()
        assert words in told
        assert "nan" not in told.lower()
        first = run("replay", "-", "--format", "json", input=data, text=False).stdout.splitlines()[0]
        assert (json.loads(first)["after"]["magnitude"], json.loads(first)["after"]["over_m8"]) == (
            None,
            over_m8,
        )


def test_a_scenario_replayed_twice_into_one_database_tells_the_same():
    first, second = (run("replay", "nankai-trough", "--db", "twice.db").stdout for _ in range(2))
    assert first == second
    assert "Major warning" in second
    with Tracker("twice.db") as tracker:
        assert len(tracker.bulletins()) == 13


def test_the_live_state_is_the_rebuilt_state():
    with tracking(
        warn(30, f"{A} {B}", iwate="none"), warn(10, B, noto="warning"), warn(0, iwate="advisory")
    ) as tracker:
        live = answers(tracker)
        tracker.rebuild()
        assert answers(tracker) == live
        assert live[A]["state"]["phase"] == "lifted"
