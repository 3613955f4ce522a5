"""Whatever gets worse is told without `verbose`: marked, by name, and with its value before."""

from hypothesis import example, given
from hypothesis import strategies as st

from tests.support import A, at
from tracker.application import Application
from tracker.domain.model.changes import CHANGE_TYPES
from tracker.queries.change_feed import ChangeFeed
from tracker.testing import Estimate, Station, Zone, information, offshore, warning
from tracker.wording.language import Language
from tracker.wording.narration import narrate

# Each type of change is here or below, so that whoever adds one has to say whether it can be for the worse.
GENERATED = {
    *("zone_level_changed", "zone_height_changed", "zone_arrival_changed", "zone_importance_changed"),
    *("station_height_changed", "station_importance_changed", "station_started_rising"),
    *("station_went_missing", "estimate_changed"),
}
TESTED_BY_EXAMPLE = {
    *("station_missing_changed", "offshore_warning_signalled", "levels_inferred_changed"),
    *("bulletins_retracted", "comment_changed", "point_added", "point_revised", "potential_changed"),
}
NEVER_WORSE = {
    *("phase_changed", "expiry_changed", "forecast_expired", "incomplete_changed", "tides_changed"),
    *("zone_listed", "zone_removed", "zone_expiry_changed", "point_cancelled"),
    *("station_listed", "station_removed", "station_first_wave_observed", "station_height_retimed"),
    *("station_recovered", "station_stopped_rising", "offshore_signal_ended"),
    *("earthquake_reported", "earthquake_revised", "earthquake_withdrawn"),
}

NAMES = {"210": "Iwate", "220": "Miyagi", "360": "Noto"}
CLASSES = [("advisory", 1), ("warning", 3), ("major_warning", 5), ("major_warning", 10)]
forecast = st.tuples(st.sampled_from(CLASSES), st.sampled_from([40, 70]), st.booleans())
forecasts = st.fixed_dictionaries(dict.fromkeys(NAMES, forecast))
reading = st.tuples(st.sampled_from([0.5, 2, 4, 12]), st.booleans(), st.booleans(), st.booleans())


def test_every_type_of_change_is_known_to_be_able_to_get_worse_or_not():
    told = {name for name, change in CHANGE_TYPES.items() if change.told}
    assert sorted([*GENERATED, *TESTED_BY_EXAMPLE, *NEVER_WORSE]) == sorted(told)


def marked_lines(*bulletins):
    """Those of the last bulletin."""
    with Application() as tracker:
        tracker.ingest(*bulletins[:-1])
        feed = ChangeFeed(tracker._store, at(600), for_people=True)
        tracker.ingest(bulletins[-1])
        (update,) = feed.updates(at(600))
    lines = narrate(update.changes, update.context, Language("en").on(at(0)))
    return [f"{line.label}: {line.text}" for line in lines if line.is_marked]


def says(lines, *words):
    return any(all(word in line for word in words) for line in lines)


def listed(by_zone):
    return [
        Zone(code, level, metres, arrival_at=at(due), important=important)
        for code, ((level, metres), due, important) in by_zone.items()
    ]


@given(forecasts, forecasts, st.sampled_from([warning, information]))
def test_of_a_forecast(old, new, kind):
    lines = marked_lines(warning(at(0), listed(old), event_id=A), kind(at(9), listed(new), event_id=A))
    for code, name in NAMES.items():
        ((was, low), later, was_important), ((level, high), sooner, important) = old[code], new[code]
        if high > low:
            assert says(lines, name, f"{low} m → {high} m")
        if high > low and level != was:
            assert says(lines, name, f"was {was}")
        if sooner < later:
            assert says(lines, f"{name} 13:10 → 12:40")
        if important and not was_important:
            assert says(lines, name, "重要")


@given(st.sampled_from(CLASSES), reading, reading)
@example(CLASSES[0], (2, False, False, False), (4, False, False, False))
def test_of_an_observation(forecast_class, old, new):
    def gauge(minutes, metres, important, rising, missing):
        flags = {"important": important, "rising": rising, "missing": missing}
        station = Station("21001", "宮古", metres, height_at=at(minutes), **flags)
        return information(at(minutes), zones, [station], event_id=A)

    zones = [Zone("210", *forecast_class)]
    lines = marked_lines(warning(at(0), zones, event_id=A), gauge(5, *old), gauge(9, *new))
    if new[0] > max(old[0], forecast_class[1]):
        assert says(lines, "宮古", f"{old[0]} m → {new[0]} m", f"forecast {forecast_class[1]} m")
    for word, was, now in zip(("重要", "上昇中", "欠測"), old[1:], new[1:], strict=True):
        if now and not was:
            assert says(lines, "宮古", word)


@given(st.sampled_from(CLASSES), reading, reading)
def test_of_an_estimate(forecast_class, old, new):
    def estimate(minutes, metres, important, *_):
        buoy = Station("21090", "岩手釜石沖", 0.3)
        return offshore(at(minutes), [buoy], [Estimate("210", metres, important=important)], event_id=A)

    first = warning(at(0), [Zone("210", *forecast_class)], event_id=A)
    lines = marked_lines(first, estimate(5, *old), estimate(9, *new))
    if new[0] > old[0]:
        assert says(lines, "Iwate", f"{old[0]} m → {new[0]} m")
    if new[0] > max(old[0], forecast_class[1]):
        assert says(lines, "Iwate", f"forecast {forecast_class[1]} m")
    if new[1] and not old[1]:
        assert says(lines, "Iwate", "重要")


def test_a_time_that_has_merely_come_near_is_not_sooner():
    def lines_at(minutes):
        due = warning(at(0), [Zone("210", "warning", arrival_at=at(60))], event_id=A)
        near = information(at(minutes), [Zone("210", "warning", arrival="imminent")], event_id=A)
        return marked_lines(due, near)

    assert (lines_at(49), lines_at(50)) == (["Sooner: Iwate 13:00 → imminent"], [])


def test_a_coast_that_is_added_and_a_height_that_loses_its_bound_are_worse():
    first = warning(at(0), [Zone("210", "major_warning", 5)], event_id=A)
    then = [Zone("210", "major_warning", qualifier="huge"), Zone("220", "advisory")]
    assert marked_lines(first, warning(at(5), then, event_id=A)) == [
        "Advisory: Miyagi (was none)",
        "Expected 5 m → 巨大 huge: Iwate",
    ]
