"""What a watch tells of the waves that are observed and estimated."""

import json

import pytest

from tests.support import QUAKE, A, B, first_wave_missing, from_now, sql, zones
from tracker.testing import Estimate, Station, Zone, information, offshore, retraction, warning


def observing(story, *stations, level="warning", **zone):
    return information(story.next(), [Zone("210", level, **zone)], stations, event_id=A, quakes=[QUAKE])


def test_a_wave_above_the_forecast_is_told_once_for_each_rise(story):
    def observed(metres):
        return information(
            story.next(), zones(iwate="advisory"), [Station("21001", "宮古", metres)], event_id=A
        )

    story.told(story.warn(iwate="advisory"))
    assert [story.told(observed(metres)) for metres in (0.9, 1.5, 1.5)] == [
        [("arrived", "advisory")],
        [("worsened", "advisory")],
        [],
    ]
    estimated = offshore(story.next(), [Station("21090", "岩手釜石沖", 1)], [Estimate("210", 5)], event_id=A)
    assert (story.told(estimated), "Iwate 5 m (estimated)" in story.text) == (
        [("worsened", "advisory")],
        True,
    )
    signal = Station("21091", "岩手宮古沖", qualifier="observing", revised=True)
    assert story.told(offshore(story.next(), [signal], event_id=A)) == [("worsened", "advisory")]


def test_the_first_wave_is_told_once_for_an_event_whether_observed_or_confirmed(story):
    story.told(story.warn(iwate="warning"))
    assert story.told(observing(story, arrival="arriving")) == []
    assert story.told(observing(story, arrival="confirmed")) == [("arrived", "warning")]
    assert story.told(observing(story, Station("21001", "宮古", 0.5), arrival="confirmed")) == []
    story.told(story.warn(B, iwate="warning"))
    withheld = Station("21001", "宮古", qualifier="observing", first_wave="rise", first_wave_at=story.next())
    other = information(story.next(), zones(iwate="warning"), [withheld], event_id=B)
    assert (story.told(other), "観測中" in story.text) == ([("arrived", "warning")], True)


def test_a_wave_on_a_coast_that_was_not_raised_has_not_arrived(story):
    story.options = ["--level", "warning"]
    assert story.told(observing(story, Station("21001", "宮古", 0.3), level="advisory")) == []


def test_a_gauge_off_scale_and_a_told_height_that_is_corrected_or_retracted_are_told(story):
    def miyako(*height, **flags):
        return story.told(observing(story, Station("21001", "宮古", *height, **flags)))

    story.told(story.warn(iwate="warning"))
    assert [miyako(1.2), miyako(1.2, "at_least")] == [[("arrived", "warning")], [("gauge", "warning")]]
    assert "1.2 m or more (off the gauge's scale)" in story.text
    assert [miyako(1.2, "at_least"), miyako(qualifier="observing")] == [[], []]
    assert (miyako(0.8), "1.2 m or more → 0.8 m" in story.text) == ([("gauge", "warning")], True)
    assert [miyako(0.8), miyako(0.9), miyako(0.9, rising=True)] == [[], [], [("gauge", "warning")]]
    assert story.told(retraction(story.next(), "information", event_id=A)) == [("gauge", "warning")]
    assert ("0.9 m → withdrawn" in story.text, story.told()) == (True, [])


def miyako(metres=1.2, **flags):
    return Station("21001", "宮古", metres, **flags)


def gauge_lines(story):
    """Between which the alert says what stands."""
    return story.text.partition("\nStill standing")[0].splitlines()


@pytest.fixture
def arrived(story):
    assert story.told(observing(story, miyako())) == [("raised", "warning")]


GAUGE = [("gauge", "warning")]


def test_a_gauge_that_is_still_rising_is_named_with_its_height_and_that_word(story, arrived):
    assert story.told(observing(story, miyako(1.4, rising=True), Station("21002", "大船渡", 2))) == GAUGE
    assert gauge_lines(story) == ["Tsunami gauges: Miyako 宮古 1.4 m (上昇中 rising)"]
    assert [(each["code"], each["rising"]) for each in story.alerts[0]["stations"]] == [("21001", True)]
    assert story.alerts[0]["events"] == [A]


def test_rising_is_told_once_for_each_gauge_and_again_after_it_has_stopped(story, arrived):
    def rising(*codes):
        gauges = [Station(code, code, 1.5, rising=code in codes) for code in ("21001", "21002")]
        story.told(observing(story, *gauges))
        return [each["code"] for alert in story.alerts for each in alert["stations"]]

    assert [rising("21001"), rising("21001"), rising("21001", "21002")] == [["21001"], [], ["21002"]]
    assert [rising("21002"), rising("21001", "21002")] == [[], ["21001"]]


@pytest.mark.parametrize("level", ["advisory", "warning", "major_warning"])
def test_a_first_wave_that_is_still_rising_says_so(story, level):
    story.told(story.warn(iwate=level))
    gauge = miyako(0.3, rising=True)
    assert story.told(observing(story, gauge, level=level)) == [("arrived", level)]
    assert "(上昇中 rising)" in story.text


def test_a_gauge_that_fails_while_rising_or_rises_off_its_scale_is_told_again(story, arrived):
    steps = [{"qualifier": "at_least"}, {"qualifier": "at_least", "rising": True}]
    for flags in *steps, {**steps[1], "missing": True}:
        assert story.told(observing(story, miyako(**flags))) == GAUGE
    assert "(欠測 failed, 上昇中 rising, off the gauge's scale)" in story.text


def test_rising_is_news_only_while_its_zone_is_raised_and_in_force(story):
    def rising(iwate, code):
        gauge = Station(code, code, 0.1, rising=True)
        story.told(information(story.next(), zones(iwate=iwate, miyagi="warning"), [gauge], event_id=A))
        return any("上昇中" in alert["text"] for alert in story.alerts)

    story.options = ["--level", "warning"]
    assert [rising("advisory", "21001"), rising("warning", "21001")] == [False, True]
    assert [rising("advisory", "21002"), rising("forecast", "21003")] == [True, False]


def test_a_missing_first_wave_is_told_once_and_not_as_a_failed_gauge(story, arrived):
    assert story.told(first_wave_missing(observing(story, miyako(missing=True)))) == GAUGE
    assert gauge_lines(story) == ["Tsunami gauges: Miyako 宮古 1.2 m (first wave 欠測)"]
    (gauge,) = story.alerts[0]["stations"]
    assert (gauge["missing"], gauge["first_wave_missing"], gauge["height_missing"]) == (True, True, False)
    assert story.told(first_wave_missing(observing(story, miyako(1.3, missing=True)))) == []


def test_a_gauge_that_fails_after_losing_its_first_wave_is_told_each_time(story, arrived):
    for _ in range(2):
        story.told(first_wave_missing(observing(story, miyako(missing=True))))
        assert story.told(observing(story, miyako(missing=True))) == GAUGE
        assert gauge_lines(story) == [
            "Tsunami gauges: Miyako 宮古 1.2 m (欠測 failed)",
            "A failed gauge does not mean that the wave has passed. It may be higher.",
        ]


def test_a_gauge_without_its_first_wave_still_tells_the_arrival_and_a_wave_above_the_forecast(story):
    story.told(story.warn(iwate="warning"))
    for metres, type_ in (1, "arrived"), (4, "worsened"):
        bulletin = first_wave_missing(observing(story, miyako(metres, missing=True)))
        assert (story.told(bulletin), "failed" in story.text) == ([(type_, "warning")], False)


@pytest.mark.parametrize(("level", "allowed"), [("warning", 1), ("major_warning", 3)])
def test_a_wave_of_the_watched_levels_size_is_told_though_its_zone_is_below_that_level(story, level, allowed):
    story.options = ["--level", level]
    assert story.told(observing(story, miyako(allowed), level="forecast")) == []
    assert story.told(observing(story, miyako(allowed + 0.1), level="forecast")) == [("worsened", "forecast")]


def test_a_correction_is_told_though_another_event_has_gone_stale(story):
    story.told(observing(story, miyako()))

    def second(hours, metres):
        gauge = Station("22002", "石巻市鮎川", metres)
        story.wait(hours)
        return story.told(information(from_now(hours * 3600), zones(miyagi="warning"), [gauge], event_id=B))

    second(12, 2)
    second(25, 1)
    assert "鮎川 2 m → 1 m" in story.text


def test_a_first_wave_has_the_same_id_on_two_machines_and_another_for_another_event(story):
    def arrival(event, db):
        story.told(warning(at_first, zones(iwate="warning"), event_id=event), db=db)
        story.told(information(then, [Zone("210", "warning", arrival="confirmed")], event_id=event), db=db)
        return story.alerts[0]["id"]

    at_first, then = story.next(), story.next()
    assert arrival(A, "1.db") == arrival(A, "2.db") != arrival(B, "3.db")


def test_a_wave_is_not_told_twice_when_a_correction_that_waited_is_undone(story):
    story.told(observing(story, miyako(5)))
    story.source_lacks("information")
    assert [story.told(observing(story, miyako(metres))) for metres in (4, 5)] == [[], []]


def test_what_release_1_1_had_told_of_a_wave_is_not_told_again_but_can_be_corrected(story):
    story.told(observing(story, miyako(5, qualifier="at_least")))
    record = json.loads(sql("SELECT told FROM watches")[0][0])
    state = record["told"]["actual"]
    record["told"]["actual"] = {name: state[name] for name in ("holdings", "updated_at", "raised", "waves")}
    record["told"]["actual"]["peaks"] = {A: {"210": "warning"}}
    sql("UPDATE watches SET told = ?", json.dumps(record))
    assert [story.told(), story.told(observing(story, miyako(4)))] == [[], GAUGE]
