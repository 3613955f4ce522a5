"""A watch that is given a bulletin after newer ones, or long after it was sent."""

import pytest

from tests.support import A, B, from_now, zones
from tracker.testing import Station, earthquake, information, warning


@pytest.mark.parametrize("level", ["none", "forecast", "advisory", "warning"])
def test_a_late_bulletin_neither_lowers_nor_repeats_a_warning_that_stands(story, level):
    first, late, last = (story.warn(iwate=each) for each in ("warning", level, "warning"))
    assert [story.told(each) for each in (first, last, late)] == [[("raised", "warning")], [], []]
    assert story.told(story.warn(iwate="none")) == [("ended", "none")]


@pytest.mark.parametrize("level", ["advisory", "warning"])
def test_a_late_bulletin_does_not_make_a_told_level_or_a_lower_one_missed(story, level):
    late = story.warn(iwate=level)
    story.told(story.warn(iwate="warning"))
    story.told(story.warn(iwate="none"))
    assert story.told(late) == []


@pytest.mark.parametrize("now", ["advisory", "none"])
def test_a_late_bulletin_with_a_higher_level_is_missed_once_and_raises_nothing(story, now):
    first, late, last = (story.warn(iwate=each) for each in ("advisory", "major_warning", now))
    story.told(first)
    story.told(last)
    assert story.told(late) == [("missed", now)]
    assert story.text.startswith("Not told in time: Major tsunami warning came and went: Iwate\n")
    assert [(zone["before"], zone["after"]) for zone in story.alerts[0]["zones"]] == [("major_warning", now)]
    assert story.told() == []


def test_a_late_bulletin_for_a_zone_that_was_never_told_of_is_missed(story):
    late = story.warn(iwate="warning", miyagi="warning")
    story.told(story.warn(iwate="warning", miyagi="none"))
    assert story.told(late) == [("missed", "warning")]
    assert [zone["code"] for zone in story.alerts[0]["zones"]] == ["220"]


def test_a_late_bulletin_that_brought_a_told_level_back_after_its_lifting_is_missed(story):
    first, lifted, late, last = (story.warn(iwate=each) for each in ("warning", "none") * 2)
    assert [len(story.told(each)) for each in (first, lifted, last)] == [1, 1, 0]
    assert story.told(late) == [("missed", "none")]


@pytest.mark.parametrize("looks", ["ab", "ab c", "a bc", "a b c -"])
def test_a_late_lifting_between_two_warnings_is_no_news_however_the_others_were_seen(story, looks):
    first, late, *rest = (story.warn(iwate=each) for each in ("warning", "none") * 2)
    bulletins = dict(zip("abc", [first, *rest], strict=True))
    for look in looks.split():
        story.told(*(bulletins[each] for each in look.strip("-")))
    assert story.told(late) == []


def test_a_late_bulletin_just_behind_a_lifting_casts_no_doubt_on_it(story):
    first, late, lifting = (story.warn(iwate=each) for each in ("warning", "advisory", "none"))
    story.told(first)
    assert story.told(lifting, late) == [("ended", "none")]


def test_a_warning_that_comes_after_its_own_information_is_raised_once(story):
    late = story.warn(iwate="warning")
    told = story.told(information(story.next(), zones(iwate="warning"), event_id=A))
    assert (told, story.told(late)) == ([("raised", "warning")], [])


def test_a_late_observation_corrects_no_height_and_raises_no_flag(story):
    def observed(*height, **flags):
        gauge = Station("21001", "宮古", *height, **flags)
        return information(story.next(), zones(iwate="warning"), [gauge], event_id=A)

    late = observed(0.5, rising=True)
    story.told(observed(2))
    assert story.told(late) == []


@pytest.mark.parametrize(("hours", "is_told"), [(2, True), (23.9, True), (24.1, False)])
def test_a_bulletin_alerts_until_it_is_a_day_late(story, hours, is_told):
    def late(event, level, seconds=0):
        return warning(from_now(seconds - hours * 3600), zones(iwate=level), event_id=event)

    story.told()
    story.told()  # by now it has moved on the time from which it looks
    assert story.told(late(A, "warning"), late(A, "none", 60)) == [("missed", "none")] * is_told
    assert story.told(late(B, "advisory")) == [("raised", "advisory")] * is_told


def test_a_bulletin_that_is_over_a_day_late_is_not_missed_beside_newer_ones(story):
    story.told()
    story.wait(25)
    story.record(
        warning(from_now(60), zones(iwate="major_warning"), event_id=A), received_at=from_now(25 * 3600)
    )
    lifting = warning(from_now(25 * 3600), zones(iwate="none"), event_id=A)
    story.record(lifting, received_at=from_now(25 * 3600))
    assert story.told() == []


def test_an_archive_alerts_nobody_and_holds_no_coast(story):
    story.told()
    old = warning(from_now(-25 * 3600), zones(iwate="major_warning"), event_id=B)
    assert story.told(old, earthquake(story.next(), event_id=B)) == []
    assert story.told(story.warn(iwate="advisory")) == [("raised", "advisory")]
    assert story.told(story.warn(iwate="none")) == [("ended", "none")]


def test_one_events_told_level_does_not_hide_that_anothers_was_missed(story):
    story.told(story.warn(iwate="warning"))
    late = story.warn(B, iwate="warning")
    story.told(story.warn(B, iwate="none"), story.warn(iwate="none"))
    assert story.told(late) == [("missed", "none")]
