"""Observations, estimates and comments."""

from attrs import evolve

from tests.support import A, at, inform, state_of, tracking, warn, zones
from tracker.testing import Estimate, Station, Tide, Zone, information, offshore, retraction, warning
from tracker.wording.doubts import cautions
from tracker.wording.language import Language

MIYAKO = Station("21001", "宮古", 1.2, height_at=at(4), first_wave="rise", first_wave_at=at(3))
ONLY_MISSING = Station("21002", "大船渡", missing=True)
BUOY = Station("21090", "岩手釜石沖", None, "observing")


def station_changes(*bulletins):
    with tracking(*bulletins) as tracker:
        return [change.type for change in tracker.history(A) if change.station and change.sent_at > at(5)]


def test_a_correction_downward_gets_through():
    assert state_of(inform(5, MIYAKO), inform(9, evolve(MIYAKO, height=0.8))).stations[0].height.metres == 0.8


def test_going_off_scale_is_a_change_though_the_number_is_the_same():
    later = inform(9, evolve(MIYAKO, qualifier="at_least"))
    assert station_changes(inform(5, MIYAKO), later) == ["station_height_changed"]


def test_a_gauge_fails_and_recovers():
    story = inform(5, MIYAKO), inform(9, evolve(MIYAKO, missing=True)), inform(12, MIYAKO)
    assert station_changes(*story) == ["station_went_missing", "station_recovered"]


def test_with_no_observation_flags_stay_and_stations_that_were_only_missing_go():
    story = inform(5, evolve(MIYAKO, missing=True, rising=True), ONLY_MISSING), inform(9, iwate="warning")
    assert [(s.code, s.missing, s.rising) for s in state_of(*story).stations] == [("21001", True, True)]
    assert station_changes(*story) == ["station_removed"]


def test_observations_do_not_reopen_a_lifted_event():
    state = state_of(warn(0, iwate="advisory"), warn(9, iwate="none"), inform(20, MIYAKO, iwate="none"))
    assert (state.phase, state.zones[0].highest_observed.metres) == ("lifted", 1.2)


def test_observations_with_no_forecast_are_a_warning_not_seen():
    state = state_of(inform(5, MIYAKO))
    assert (state.phase, [zone.code for zone in state.zones]) == ("warning_not_seen", ["210"])


def test_a_withheld_height_outranks_a_slight_one():
    stations = Station("21001", "宮古", None, "slight"), Station("21002", "大船渡", None, "observing")
    assert state_of(inform(5, *stations)).zones[0].highest_observed.qualifier == "observing"


def test_retracting_information_takes_the_coastal_stations_and_leaves_the_offshore_ones():
    story = (
        inform(5, MIYAKO),
        offshore(at(6), [BUOY], event_id=A),
        retraction(at(9), "information", event_id=A),
    )
    assert [(s.code, s.zone, s.offshore) for s in state_of(*story).stations] == [("21090", None, True)]


def test_a_withheld_offshore_height_that_is_revised_signals_a_warning_while_it_stays_withheld():
    buoys = BUOY, evolve(BUOY, revised=True), BUOY, evolve(BUOY, height=2.0, qualifier=None, revised=True)
    story = [offshore(at(5 + n), [buoy], event_id=A) for n, buoy in enumerate(buoys)]
    signalled = [state_of(*story, minutes=5 + n).stations[0].warning_signalled for n in range(4)]
    assert signalled == [False, True, True, False]
    assert station_changes(*story[:3]) == ["offshore_warning_signalled"]


def test_a_number_that_becomes_withheld_is_no_signal():
    buoys = evolve(BUOY, height=0.2, qualifier=None), evolve(BUOY, revised=True)
    assert (
        not state_of(*(offshore(at(n), [b], event_id=A) for n, b in enumerate(buoys)))
        .stations[0]
        .warning_signalled
    )


def test_an_estimate_never_changes_a_level():
    estimated = offshore(at(5), [BUOY], [Estimate("210", 10, "over", important=True)], event_id=A)
    state = state_of(warn(0, iwate="advisory"), estimated)
    assert (state.level, state.estimates[0].height.qualifier, state.estimates[0].important) == (
        "advisory",
        "over",
        True,
    )


def test_comments_are_kept_per_kind_and_the_nankai_trough_notice_is_shown():
    evacuate = warning(at(0), zones(iwate="warning"), event_id=A, comments=["0122", "0150"])
    state = state_of(evacuate, offshore(at(5), [BUOY], event_id=A, comments=["0115"]))
    assert {c.kind: c.codes for c in state.comments} == {"warning": ("0122", "0150"), "offshore": ("0115",)}
    assert "Nankai Trough Extra Information is out." in cautions(state, Language("en"))


def test_a_warning_leaves_the_high_tides():
    tides = information(at(2), [Zone("210", "advisory", tides=(Tide("21001", "宮古", at(200)),))], event_id=A)
    state = state_of(warn(0, iwate="advisory"), tides, warn(10, iwate="warning"))
    assert [(tide.code, tide.high_tide_at) for tide in state.tides] == [("21001", at(200))]


def test_rising_clears_when_a_later_bulletin_lacks_it():
    rising = Station("21001", "宮古", 1.0, rising=True)
    bulletins = inform(5, rising, iwate="warning"), inform(9, evolve(rising, rising=False), iwate="warning")
    assert state_of(*bulletins, minutes=6).zones[0].rising_stations == ("21001",)
    assert state_of(*bulletins).zones[0].rising_stations == ()
