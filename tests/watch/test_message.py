"""Whole texts of alerts, and which of their lines a short message keeps."""

import pytest

from tests.support import QUAKE, A, B, at, zones
from tests.watch.story import Receiver, Story
from tracker.common import clock
from tracker.testing import (
    Estimate,
    Quake,
    Station,
    Zone,
    earthquake,
    information,
    offshore,
    retraction,
    warning,
)

ORDERS = ["0121", "0122", "0123"]
CATCHING_UP = (
    "Catching up with jma since {}: it may have tsunami bulletins that we lack. This is not an all clear."
)
OTHER_QUAKE = Quake(at(1), "石川県能登地方", 37.5, 137.3, 10, 7.6)


@pytest.fixture
def story(monkeypatch):
    """Its first bulletin is sent at 12:00, and it is now 13:00."""
    monkeypatch.setattr(clock, "now", lambda: at(60))
    return Story(monkeypatch)


def forecast(story, *listed, **header):
    return warning(story.next(), listed, **{"event_id": A, "quakes": [QUAKE], "comments": ORDERS} | header)


def said(story, *bulletins, to=None, **watch):
    """Each line after its rank. A service that takes only so much loses the highest ranks first."""
    story.deliver(to := to or Receiver(), *bulletins, **watch)
    ranked = (zip(each.ranks, each.alert["text"].splitlines(), strict=True) for each in to.taken)
    return [f"{rank} {line}" for lines in ranked for rank, line in lines]


def test_rises_go_from_the_highest_level_and_wave_down_with_the_soonest_arrival(story):
    first = [Zone("210", "advisory", 1, arrival_at=at(90)), Zone("360", "forecast", 0.2, "under")]
    assert said(story, forecast(story, *first), link="https://example.com/") == [
        "2 Tsunami advisory: Iwate (expected 1 m, from 13:30)",
        "3 Advisory: get out of the water, and keep off the shore.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:00 JST.",
        "5 https://example.com/",
    ]
    second = [
        Zone("210", "major_warning", 5, arrival_at=at(90)),
        Zone("220", "major_warning", 10, arrival_at=at(100)),
        Zone("250", "warning", 3, arrival_at=at(80)),
        Zone("300", "warning", 3, arrival="imminent"),
        *(Zone(code, "advisory", 1) for code in ("100", "101", "102", "201")),
    ]
    assert said(story, forecast(story, *second)) == [
        "2 Major tsunami warning: Miyagi, Iwate (highest 10 m, from 13:30)",
        "4 Tsunami warning: Fukushima, Ibaraki (expected 3 m, imminent)",
        "4 Tsunami advisory: Hokkaido Pacific East, Hokkaido Pacific Central, "
        "Hokkaido Pacific West, Aomori Pacific (expected 1 m)",
        "3 Major warning: go to high ground now, and stay there.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_a_second_earthquake_is_named_first_and_what_stands_is_not_dropped(story):
    said(story, forecast(story, Zone("210", "warning", 3), Zone("220", "major_warning", 5)))
    second = forecast(story, Zone("210", "warning", 3), event_id=B, quakes=[OTHER_QUAKE])
    assert said(story, second) == [
        "2 Tsunami warning: Iwate (for another earthquake, expected 3 m)",
        "3 Warning: go to high ground now, and stay there.",
        "1 Still standing: Major tsunami warning: Miyagi (expected 5 m)",
        "6 Earthquake: Noto, Ishikawa 石川県能登地方 M7.6 (12:01)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]
    both = (
        forecast(story, Zone("250", "advisory", 1), event_id="3"),
        forecast(story, Zone("250", "warning", 3), event_id="4"),
    )
    assert said(story, *both) == [
        "2 Tsunami warning: Fukushima (expected 3 m)",
        "3 Warning: go to high ground now, and stay there.",
        "1 Still standing: Major tsunami warning: Miyagi (expected 5 m)",
        "6 Still standing: Tsunami warning: Iwate (expected 3 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:04 JST.",
    ]


def test_what_gets_worse_is_given_with_the_value_before(story):
    def listed(iwate, miyagi, due):
        return Zone("210", "major_warning", iwate, arrival_at=at(due)), Zone("220", "major_warning", miyagi)

    said(story, forecast(story, *listed(5, 5, 100)))
    assert said(story, forecast(story, *listed(5, 10, 90))) == [
        "2 Tsunami now expected taller or sooner: Miyagi 5 m → 10 m, Iwate 13:40 → 13:30",
        "1 Still standing: Major tsunami warning: Miyagi, Iwate (highest 10 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_waves_are_given_tallest_first(story):
    listed = [
        Zone("210", "advisory", 1),
        Zone("220", "advisory", 1),
        Zone("250", "advisory", 1, arrival="confirmed"),
    ]
    said(story, forecast(story, *listed[:2], Zone("250", "advisory", 1)))
    gauges = Station("21001", "宮古", 1.5, first_wave_at=at(1)), Station("22002", "石巻市鮎川", 2)
    assert said(story, information(story.next(), listed, gauges, event_id=A)) == [
        "2 Tsunami above the forecast: Ayukawa 石巻市鮎川 2 m, Miyako 宮古 1.5 m",
        "4 The tsunami has arrived: Ayukawa 石巻市鮎川 2 m, Miyako 宮古 1.5 m (first wave 12:01), Fukushima",
        "4 Later waves can be higher.",
        "1 Still standing: Tsunami advisory: Iwate, Miyagi, Fukushima (expected 1 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]
    buoy = Station("21090", "岩手釜石沖", qualifier="observing", revised=True)
    assert said(story, offshore(story.next(), [buoy], [Estimate("210", 5)], event_id=A)) == [
        "2 Tsunami above the forecast: Iwate 5 m (estimated)",
        "4 A warning-class tsunami is seen offshore: 岩手釜石沖",
        "1 Still standing: Tsunami advisory: Iwate, Miyagi, Fukushima (expected 1 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:03 JST.",
    ]
    gauges = (
        Station("21001", "宮古", 0.5),
        Station("22002", "石巻市鮎川", 2, missing=True),
        Station("21002", "大船渡", missing=True),
    )
    lower = offshore(story.next(), [buoy], [Estimate("210", 3)], event_id=A)
    assert said(story, lower, information(story.next(), listed, gauges, event_id=A)) == [
        "2 Tsunami gauges: Ayukawa 石巻市鮎川 2 m (欠測 failed), Ofunato 大船渡 (欠測 failed)",
        "4 A failed gauge does not mean that the wave has passed. It may be higher.",
        "4 JMA has corrected a tsunami height that we told: Iwate 5 m → 3 m, Miyako 宮古 1.5 m → 0.5 m",
        "1 Still standing: Tsunami advisory: Iwate, Miyagi, Fukushima (expected 1 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:06 JST.",
    ]


def test_step_downs_say_what_was_and_what_still_stands(story):
    def levels(**named):
        return forecast(story, *zones(**named))

    said(story, levels(iwate="major_warning", miyagi="warning", noto="advisory"))
    assert said(story, levels(iwate="warning", miyagi="warning", noto="none")) == [
        "2 Down to: Tsunami warning: Iwate (was major warning)",
        "4 No longer in force: Noto (was advisory)",
        "3 Warning: go to high ground now, and stay there.",
        "2 Still standing: Tsunami warning: Miyagi",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]
    assert said(story, levels(iwate="advisory", miyagi="forecast")) == [
        "2 Down to: Tsunami advisory: Iwate (was warning)",
        "4 Down to: Tsunami forecast (slight sea-level changes): Miyagi (was warning)",
        "3 Advisory: get out of the water, and keep off the shore.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:03 JST.",
    ]
    assert said(story, levels(iwate="forecast", miyagi="forecast")) == [
        "2 Lifted (解除): no tsunami warning or advisory is left on your coast.",
        "4 Iwate",
        "2 Still standing: Tsunami forecast (slight sea-level changes): Iwate, Miyagi",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:04 JST.",
    ]


def test_a_retraction_is_not_called_a_lifting(story):
    said(story, forecast(story, Zone("210", "warning", 3)))
    assert said(story, retraction(story.next(), event_id=A)) == [
        "2 JMA has retracted (取消) its bulletins for your coast.",
        "4 Iwate",
        "6 Earthquake: event 20200101115800",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_missed_levels_go_from_the_highest_down(story):
    said(story)
    came = forecast(story, *zones(iwate="advisory", miyagi="major_warning"))
    assert said(story, came, forecast(story, *zones(iwate="none", miyagi="none"))) == [
        "2 Not told in time: Major tsunami warning came and went: Miyagi",
        "4 Not told in time: Tsunami advisory came and went: Iwate",
        "4 We hold no tsunami warning or advisory for your coast.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_a_drill_keeps_its_mark_whatever_else_is_dropped(story):
    assert said(story, forecast(story, Zone("210", "warning", 3), mode="drill"), drills=True) == [
        "0 [DRILL] Tsunami warning: Iwate (expected 3 m)",
        "3 Warning: go to high ground now, and stay there.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:00 JST.",
        "4 [DRILL] This is not a real tsunami, and says nothing of actual warnings.",
    ]


def test_a_doubt_comes_first_and_its_end_is_said(story):
    def saying(code):
        return earthquake(story.next(), event_id=B, comments=[code], quakes=[OTHER_QUAKE])

    assert said(story, saying("0229")) == [
        "2 JMA has said since 12:00 that a tsunami is possible, or is under investigation.",
        "4 We hold no tsunami warning or advisory for your coast.",
        "6 Earthquake: Noto, Ishikawa 石川県能登地方 M7.6 (12:01)",
        "5 Source: JMA. Unofficial relay, as of 01-01 13:00 JST.",
    ]
    assert said(story, saying("0230"))[:2] == [
        "2 No recent bulletin says any longer that a tsunami is under investigation.",
        "4 We hold no tsunami warning or advisory for your coast.",
    ]


def test_while_a_warning_bulletin_is_awaited_nothing_sounds_calm(story):
    said(story, forecast(story, Zone("210", "warning", 3)))
    story.source_lacks("warning", minutes=2)
    assert said(story, forecast(story, Zone("210", "none"))) == [
        "2 " + CATCHING_UP.format("12:58"),
        "3 A warning bulletin is listed that we cannot read. Check JMA's own warnings now.",
        "3 The newest bulletin that we hold steps down (Iwate None). Do not act on that until we confirm it.",
        "1 Still standing: Tsunami warning: Iwate (expected 3 m)",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 13:00 JST.",
    ]
    assert said(story) == []
    story.source_lacks(None)
    assert said(story) == [
        "2 Lifted (解除): no tsunami warning or advisory is left on your coast.",
        "4 Iwate",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_with_nothing_in_force_a_source_that_is_catching_up_is_not_called_calm(story):
    story.source_lacks("information", minutes=2)
    assert said(story) == [
        "2 " + CATCHING_UP.format("12:58"),
        "4 We cannot say yet whether a tsunami warning is in force on your coast.",
        "5 Source: JMA. Unofficial relay, as of 01-01 13:00 JST.",
    ]
    story.source_lacks(None)
    assert said(story) == [
        "2 We are no longer waiting for bulletins from jma.",
        "4 We hold no tsunami warning or advisory for your coast.",
        "5 Source: JMA. Unofficial relay, as of 01-01 13:00 JST.",
    ]


def test_a_person_who_was_out_of_reach_gets_what_stands_and_then_what_was_not_sent(story):
    person = Receiver(is_a_person=True)
    person.status, listed = (
        503,
        [Zone("210", "major_warning", 5), Zone("220", "advisory", 1), Zone("250", "forecast")],
    )
    said(story, forecast(story, Zone("210", "advisory", 1)), to=person)
    said(story, forecast(story, *listed), to=person)
    gauges = (
        Station("21001", "宮古", 2),
        Station("21002", "大船渡", missing=True),
        Station("21003", "釜石", first_wave_at=at(1)),
    )
    buoy = offshore(story.next(), [Station("21090", "岩手釜石沖", 1)], event_id=A)
    person.status = 200
    assert said(story, buoy, information(story.next(), listed, gauges, event_id=A), to=person) == [
        "2 Major tsunami warning: Iwate (expected 5 m)",
        "4 Tsunami advisory: Miyagi (expected 1 m)",
        "3 Major warning: go to high ground now, and stay there.",
        "3 Did not reach you in time, since 13:00: Tsunami advisory, Major tsunami warning, arrived",
        "4 Tsunami gauges: Miyako 宮古 2 m, Ofunato 大船渡 (欠測 failed)",
        "4 A failed gauge does not mean that the wave has passed. It may be higher.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:04 JST.",
    ]
    assert [(alert["type"], alert["level"]) for alert in story.alerts] == [("missed", "major_warning")]


@pytest.mark.parametrize(
    ("hours", "type_", "words"), [(0, "ended", "Lifted (解除)"), (25, "missed", "not an all clear")]
)
def test_that_message_is_an_ending_only_if_a_bulletin_ended_the_warning(
    story, monkeypatch, hours, type_, words
):
    person = Receiver(is_a_person=True)
    person.status = 503
    said(story, forecast(story, Zone("210", "warning", 3)), to=person)
    monkeypatch.setattr(clock, "now", lambda: at(60 + 60 * hours))
    said(story, *([] if hours else [forecast(story, Zone("210", "none"))]), to=person)
    person.status, later = 200, earthquake(clock.now(), event_id=B, comments=["0229"])
    assert (story.deliver(person, later), words in story.text) == ([(type_, "none")], True)


def test_a_rise_beside_a_step_down_that_waits_says_at_once_that_we_are_catching_up(story):
    said(story, forecast(story, *zones(iwate="warning")))
    story.source_lacks("information")
    assert said(story, forecast(story, *zones(iwate="none", miyagi="warning"))) == [
        "2 Tsunami warning: Miyagi",
        "3 Warning: go to high ground now, and stay there.",
        "2 Still standing: Tsunami warning: Iwate",
        "3 " + CATCHING_UP.format("13:00"),
        "3 The newest bulletin that we hold steps down (Iwate None). Do not act on that until we confirm it.",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:01 JST.",
    ]


def test_that_message_also_says_that_a_step_down_waits(story):
    person = Receiver(is_a_person=True)
    person.status = 503
    for level in "advisory", "warning":
        said(story, forecast(story, *zones(iwate=level)), to=person)
    story.source_lacks("information")
    person.status = 200
    assert said(story, forecast(story, *zones(iwate="none")), to=person) == [
        "2 Tsunami warning: Iwate",
        "3 Warning: go to high ground now, and stay there.",
        "3 " + CATCHING_UP.format("13:00"),
        "3 The newest bulletin that we hold steps down (Iwate None). Do not act on that until we confirm it.",
        "3 Did not reach you in time, since 13:00: Tsunami advisory, Tsunami warning",
        "6 Earthquake: Off Sanriku 三陸沖 M7.5 (11:58)",
        "5 Source: JMA. Unofficial relay, as of 01-01 12:03 JST.",
    ]


def test_a_test_says_what_it_is_and_claims_no_level(story):
    story.options = ["--test"]
    assert (story.told(), story.alerts[0]["mode"]) == ([("test", "none")], "test")
    assert story.alerts[0]["at"] == "2020-01-01T04:00:00Z"
    assert story.lines == [
        "[TEST] The watch home can reach you (2020-01-01 13:00 JST).",
        "It relays JMA's tsunami bulletins. This is only a test.",
    ]
