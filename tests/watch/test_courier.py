"""What a destination gets after a failure. tests/simulation/test_couriers.py has what takes time."""

import pytest

from tests.support import A, B, from_now, sql
from tests.watch.story import Receiver
from tracker.common import clock
from tracker.testing import earthquake


def refusing(*types, status=500):
    receiver = Receiver()
    receiver.status = lambda alert: status if alert["type"] in types else 200
    return receiver


def zones_of(alert):
    return [(zone["code"], zone["before"], zone["after"]) for zone in alert["zones"]]


def test_a_rise_that_got_no_answer_and_is_overtaken_is_told_again_as_it_now_stands(story):
    hook = Receiver()
    hook.status = 0
    for _ in range(2):
        story.deliver(hook, story.warn(iwate="warning", miyagi="warning", noto="advisory"))
    hook.status = lambda alert: 0 if alert["superseded"] else 200
    told = story.deliver(hook, story.warn(iwate="warning", miyagi="advisory", noto="warning"))
    assert told == [("raised", "warning")] * 2
    assert zones_of(story.alerts[1]) == [("210", "none", "warning"), ("220", "warning", "advisory")]
    assert (story.alerts[1]["events"], "came and went: Miyagi" in story.text) == ([A], True)


def test_a_rise_that_is_told_again_does_not_supersede_the_alert_that_overtook_it(story):
    hook, other = refusing("raised", status=0), refusing("lowered")
    other.name = "other"
    for miyagi in "warning", "warning", "none":
        story.deliver(hook, story.warn(iwate="warning", miyagi=miyagi), also=[other])
    other.status = 200
    story.deliver(other, also=[hook])
    assert [(alert["type"], alert["superseded"]) for alert in story.alerts] == [("lowered", False)]


@pytest.mark.parametrize("is_a_person", [False, True])
def test_a_waiting_lifting_is_held_while_a_source_catches_up(story, is_a_person):
    receiver = Receiver(is_a_person=is_a_person)
    receiver.status = 503
    story.deliver(receiver, story.warn(iwate="warning"))
    story.deliver(receiver, story.warn(iwate="none"))
    story.source_lacks("information")
    receiver.status = 200
    assert story.deliver(receiver) == ([] if is_a_person else [("raised", "warning")])
    story.source_lacks(None)
    assert story.deliver(receiver) == [("ended", "none")]


def test_a_person_still_hears_of_a_warning_whose_step_down_is_held(story):
    person = Receiver(is_a_person=True)
    person.status = 503
    story.deliver(person, story.warn(iwate="warning", miyagi="warning"))
    story.deliver(person, story.warn(iwate="warning", miyagi="none"))
    story.source_lacks("information")
    person.status = 200
    assert (len(story.deliver(person)), story.lines[0]) == (1, "Tsunami warning: Iwate")


def test_a_refused_alert_is_tried_twice_and_then_given_up_for_the_one_behind_it(story):
    hook = Receiver()
    hook.status = lambda alert: 500 if alert["type"] == "ended" else 200
    story.deliver(hook, story.warn(iwate="warning"))
    doubt = earthquake(story.next(), event_id=B, comments=["0229"])
    assert story.deliver(hook, story.warn(iwate="none"), doubt) == [("doubt", "none")]
    assert story.deliver(hook, story.warn(iwate="advisory")) == [("raised", "advisory")]
    hook.status = 200
    assert story.deliver(hook) == []
    assert [words.split(": ", 2)[2] for words in story.complaints] == [
        *["HTTP 500; it will be tried again"] * 3,
        "a later change of levels was taken; given up",
    ]


def test_410_ends_the_attempts_and_says_so(story):
    hook = refusing("raised", status=410)
    story.deliver(hook, story.warn(iwate="warning"))
    assert sql("SELECT status, result FROM alert_deliveries JOIN alert_attempts") == [("failed", "HTTP 410")]
    assert story.complaints[0].endswith("HTTP 410; given up")


def test_after_a_day_only_the_newest_change_of_levels_is_still_sent(story, monkeypatch):
    hook = refusing("raised", "ended")
    for level in "warning", "none":
        story.deliver(hook, story.warn(iwate=level))
    monkeypatch.setattr(clock, "now", lambda: from_now(25 * 3600))
    hook.status = 200
    assert story.deliver(hook) == [("ended", "none")]
    assert story.complaints[-1].endswith("it waited too long; given up")


def test_each_new_alert_is_sent_by_itself_to_a_person_whose_service_refuses_the_summary(story):
    person = Receiver(is_a_person=True)
    person.status = lambda alert: 400 if alert["type"] in ("doubt", "missed") else 200
    for _ in range(2):
        story.deliver(person, earthquake(story.next(), event_id=B, comments=["0229"]))
    assert story.deliver(person, story.warn(iwate="warning")) == [("raised", "warning")]
    assert len(sql("SELECT * FROM alert_deliveries WHERE status = 'delivered'")) == 1
