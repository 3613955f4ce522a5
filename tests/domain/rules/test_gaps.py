"""Wherever the loss of a warning changes a level in force, the state says that it is in doubt."""

from datetime import timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import JMA, QUAKE, A, at, needs_jma
from tracker import Tracker, parse
from tracker.testing import Zone, information, warning

CODES = ("210", "220", "360")
level = st.sampled_from(["none", "forecast", "advisory", "warning", "major_warning"])
# The levels of a warning, the minutes until the next, and whether information repeats it meanwhile.
steps = st.lists(
    st.tuples(st.tuples(level, level, level), st.sampled_from([1, 4, 30]), st.booleans()),
    min_size=2,
    max_size=5,
)


def as_jma_sends(story):
    bulletins, last, minutes, number = [], dict.fromkeys(CODES, "none"), 0, 0
    for given_levels, pause, is_repeated in story:
        now = dict(zip(CODES, given_levels, strict=True))
        listed = [Zone(c, now[c], last_level=last[c]) for c in CODES if {now[c], last[c]} != {"none"}]
        if not listed:
            continue
        bulletins.append(warning(at(minutes), listed, event_id=A, quakes=[QUAKE]))
        if is_repeated:
            bulletins.append(information(at(minutes, 40), listed, event_id=A, serial=(number := number + 1)))
        last, minutes = now, minutes + pause
    return bulletins


def states(bulletins, moments):
    with Tracker() as tracker:
        tracker.ingest(*bulletins)
        events = [event.event for event in tracker.events(all=True)]
        assert len(events) == 1
        return [tracker.state(events[0], at=moment) for moment in moments]


def in_force(state):
    return {zone.code: zone.level for zone in state.zones if zone.level.in_force}


def is_in_doubt(state):
    return any(doubt.type == "warning_missed" for doubt in state.doubts)


def drop_each_warning(bulletins):
    """Checks the rule, and counts the moments at which it had something to say."""
    parsed = sorted(((parse(data), data) for data in bulletins), key=lambda pair: pair[0].sent_at)
    warnings = [(bulletin, data) for bulletin, data in parsed if bulletin.kind == "warning"]
    times = {bulletin.sent_at for bulletin, _ in parsed if bulletin.kind != "earthquake"}
    moments = sorted({*times, *(time - timedelta(seconds=1) for time in times)})
    whole = states(bulletins, moments)
    assert not any(map(is_in_doubt, whole))
    differing = 0
    for (dropped, data), (following, _) in pairwise(warnings):
        near = [(n, m) for n, m in enumerate(moments) if dropped.sent_at <= m <= following.sent_at]
        lacking = states([each for each in bulletins if each is not data], [moment for _, moment in near])
        for (number, moment), state in zip(near, lacking, strict=True):
            if in_force(state) != in_force(whole[number]):
                assert is_in_doubt(state), (dropped.sent_at, moment)
                differing += 1
    return differing


@given(steps)
def test_on_built_sequences(story):
    if len(bulletins := as_jma_sends(story)) > 1:
        drop_each_warning(bulletins)


@needs_jma
@pytest.mark.parametrize("name", ["2010-chile", "2016-drill", "2015-satsuma"])
def test_on_jmas_whole_sequences(name):
    assert drop_each_warning([path.read_bytes() for path in sorted((JMA / "samples" / name).glob("*.xml"))])


@needs_jma
def test_notos_seven_telegrams_are_never_sure_of_a_level_that_the_others_contradict():
    few, more = JMA / "recorded/2024-noto", JMA / "recorded/2024-noto-more"
    sent = [parse(path.read_bytes()).sent_at for folder in (few, more) for path in folder.glob("*.xml")]
    moments = sorted({time + timedelta(seconds=shift) for time in sent for shift in (-1, 0, 1)})
    pairs = zip(states([few], moments), states([few, more], moments), strict=True)
    contradicted = [ours for ours, truer in pairs if in_force(ours) != in_force(truer)]
    assert len(contradicted) > 10
    assert all(map(is_in_doubt, contradicted))
