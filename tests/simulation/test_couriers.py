"""Delivery that nothing can block, over the hours that it can take."""

from itertools import pairwise

import pytest

from tests.simulation.world import HOOK
from tests.support import A, B, sql
from tracker.testing import Station

MAIL = 'notify = ["mailto://mail.test?from=us@mail.test&to=duty@mail.test"]'


def story(world, *levels):
    for level in levels:
        world.publish("warning", A, iwate=level)
        world.wait(100)


def statuses():
    return [status for (status,) in sql("SELECT status FROM alert_deliveries ORDER BY number")]


@pytest.fixture
def hook(world):
    world.start()
    world.wait(30)
    return world.receiver()


@pytest.fixture
def person(world):
    world.start(watch=MAIL)
    world.wait(30)
    return world.receiver("duty@mail.test")


def test_an_alert_that_is_refused_holds_up_no_later_one_and_is_then_dropped(world, hook):
    hook.refuses = lambda alert: alert["level"] == "advisory"
    story(world, "advisory", "major_warning")
    assert (hook.told(), statuses()) == ([("raised", "major_warning")], ["failed", "delivered"])


def test_a_later_alert_that_changes_no_level_drops_nothing(world, hook):
    hook.refuses = lambda alert: alert["type"] == "raised"
    story(world, "warning")
    world.publish("information", A, iwate="warning", stations=[Station("21001", "宮古", 1)])
    world.wait(100)
    hook.refuses = None
    world.wait(100)
    assert [(alert["type"], alert["superseded"]) for alert in hook.alerts] == [
        ("arrived", False),
        ("raised", False),
    ]


@pytest.mark.parametrize("fault", ["down", 404, 503])
def test_a_program_that_comes_back_gets_the_story_in_order(world, hook, fault):
    hook.fault = fault
    story(world, "warning", "advisory", "none")
    world.kill()
    world.start()
    world.wait(40)
    hook.fault = None
    world.wait(70)
    told = [(alert["type"], alert["superseded"], len(alert["in_force"])) for alert in hook.alerts]
    assert told == [("raised", True, 1), ("lowered", True, 1), ("ended", False, 0)]


def test_a_program_that_comes_back_in_mid_round_hears_of_the_rise_as_missed(world, hook):
    hook.fault = "hang"
    story(world, "major_warning", "none")
    before = len(hook.attempts)
    while hook.attempts[-1].alert["type"] != "raised" or len(hook.attempts) == before:
        world.wait(1)
    hook.fault = None
    world.wait(100)
    assert hook.told() == [("ended", "none"), ("missed", "none")]
    assert [zone["before"] for zone in hook.alerts[1]["zones"]] == ["major_warning"]


def test_a_person_who_comes_back_gets_one_message_with_the_present(world, person):
    person.fault = 503
    story(world, "major_warning", "advisory", "none")
    person.fault = None
    world.wait(200)
    (message,) = person.alerts
    first, second, *_ = message["text"].splitlines()
    assert (first.startswith("Lifted"), message["kind"]) == (True, "success")
    assert second.endswith("Major tsunami warning, lowered, ended")
    assert statuses() == ["delivered"] * 3


def test_that_message_leads_with_what_is_in_force_and_its_order(world, person):
    person.fault = "down"
    story(world, "advisory", "major_warning")
    world.publish(
        "information", A, iwate="major_warning", stations=[Station("21001", "宮古", 4, missing=True)]
    )
    world.wait(100)
    person.fault = None
    world.wait(100)
    (message,) = person.alerts
    assert (message["title"], message["kind"]) == ("Major tsunami warning: Iwate", "failure")
    for words in "go to high ground", "Miyako 宮古 4 m (欠測 failed)", "Off Sanriku":
        assert words in message["text"]


def test_a_service_that_refuses_the_summary_still_gets_the_news(world, person):
    person.refuses = lambda message: "advisory" in message["text"]
    story(world, "advisory")
    world.publish("warning", B, iwate="major_warning")
    world.wait(25)
    assert [message["title"][:21] for message in person.alerts] == ["Major tsunami warning"]


def test_a_slow_service_is_given_fifteen_seconds(world):
    world.start(watch='notify = ["twilio://AC00000000000000000000000000000000:t@+15550000000/+15550000001"]')
    phone = world.receiver("+15550000001")
    phone.fault = 14.0
    story(world, "advisory", "major_warning")
    assert [text.partition(":")[0] for text in phone.texts] == ["Tsunami advisory", "Major tsunami warning"]


def test_attempts_go_on_for_a_day_and_for_the_newest_change_of_levels_until_it_is_taken(world, hook):
    hook.fault = 500
    story(world, "warning", "none")
    for hours, expected in (
        (23, ["waiting", "waiting"]),
        (2, ["failed", "waiting"]),
        (200, ["failed", "waiting"]),
    ):
        world.kill()
        world.wait(hours * 3600)
        world.start()
        world.wait(20)
        assert statuses() == expected
    hook.fault = None
    world.wait(70)
    assert hook.told() == [("ended", "none")]


def test_retry_after_is_heeded_but_a_new_alert_is_tried_at_once(world, hook):
    hook.fault, hook.retry_after = 429, 300
    story(world, "advisory")
    world.wait(600)
    assert [round(b.at - a.at) for a, b in pairwise(hook.attempts)] == [300, 300]
    hook.fault = None
    world.publish("warning", A, iwate="warning")
    world.wait(22)
    assert hook.told() == [("raised", "advisory"), ("raised", "warning")]


def test_a_destination_that_is_gone_for_good_does_not_fill_the_database(world, hook):
    hook.fault = 500
    story(world, "warning")
    world.wait(7000)
    assert (len(hook.attempts) > 110, sql("SELECT count(*) FROM alert_attempts")) == (True, [(100,)])


def test_an_alert_that_nobody_wants_still_supersedes_one_that_waits(world):
    world.start(watch=f'types = ["raised"]\n{HOOK}\n{MAIL}')
    for each in (receivers := [world.receiver(), world.receiver("duty@mail.test")]):
        each.fault = "down"
    story(world, "warning", "none")
    for each in receivers:
        each.fault = None
    world.wait(100)
    assert [(alert["type"], alert["superseded"]) for alert in receivers[0].alerts] == [("raised", True)]
    assert [message["title"][:26] for message in receivers[1].alerts] == ["We hold no tsunami warning"]


def test_on_a_full_disk_an_alert_is_sent_once_and_listed_later(world, hook):
    hook.fault = "down"
    story(world, "warning")
    world.machine.is_disk_full, hook.fault = True, None
    world.wait(200)
    assert (hook.told()[0], len({alert["id"] for alert in hook.alerts})) == (
        ("raised", "warning"),
        len(hook.alerts),
    )
    world.machine.is_disk_full = False
    world.wait(60)
    assert statuses() == ["delivered"] * len(hook.alerts)


def test_a_rise_that_is_overtaken_and_still_stands_comes_as_raised_all_the_same(world, hook):
    hook.fault = "hang"
    for miyagi in "advisory", "none":
        world.publish("warning", A, iwate="major_warning", miyagi=miyagi)
        world.wait(100)
    before = len(hook.attempts)
    while hook.attempts[-1].alert["type"] != "raised" or len(hook.attempts) == before:
        world.wait(1)
    hook.fault = None
    world.wait(100)
    assert [
        (a["type"], a["superseded"], [(z["code"], z["after"]) for z in a["zones"]]) for a in hook.alerts
    ] == [
        ("lowered", False, [("220", "none")]),
        ("raised", False, [("210", "major_warning"), ("220", "none")]),
    ]


def test_a_destination_that_is_added_or_corrected_during_a_warning_is_told_of_it(world, hook):
    story(world, "major_warning")
    for _ in range(2):
        world.kill()
        world.start(f"[watch.town]\n{HOOK}\n{MAIL}")
        world.wait(100)
    assert (len(hook.alerts), len(world.receiver("duty@mail.test").alerts)) == (1, 1)
    assert world.receiver("duty@mail.test").texts[0].startswith("Major tsunami warning: Iwate")


def test_retry_after_also_spares_the_destination_the_other_waiting_alerts(world, hook):
    hook.fault = 503
    story(world, "advisory", "warning", "major_warning")
    hook.fault, hook.retry_after = 429, 600
    del hook.attempts[:]
    world.wait(900)
    assert len(hook.attempts) == 2
