"""What a destination gets after a failure. tests/simulation/test_couriers.py has what takes time."""

import pytest

from tests.support import A
from tests.watch.story import Receiver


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
