"""Each kind of doubt: when it holds, when it does not, and who has it."""

import pytest

from tests.support import QUAKE, A, B, at, inform, levels, state_of, tracking, warn, zones
from tracker.testing import Station, Zone, earthquake, information, retraction, warning

DAY = 24 * 60


def doubts(state):
    return [(doubt.type, doubt.since, doubt.until) for doubt in state.doubts]


def types(state):
    return [doubt.type for doubt in state.doubts]


def iwate(minutes, level, was, **more):
    return warning(at(minutes), [Zone("210", level, last_level=was)], event_id=A, **more)


def comment(minutes, *codes, event=A):
    return earthquake(at(minutes), event_id=event, quakes=[QUAKE], comments=codes)


@pytest.mark.parametrize(
    "evidence",
    [iwate(300, "advisory", "warning"), warn(300, miyagi="advisory"), inform(300, iwate="advisory")],
    ids=["previous level", "vanished", "information"],
)
def test_a_missed_warning_puts_the_levels_in_doubt_from_the_last_that_gave_them(evidence):
    with tracking(warn(0, iwate="major_warning"), inform(20, iwate="major_warning"), evidence) as tracker:
        assert doubts(tracker.state(A, at=at(19))) == []
        assert doubts(tracker.state(A, at=at(100))) == [("warning_missed", at(20), at(300))]
        assert doubts(tracker.state(at=at(100))) == [("warning_missed", at(20), at(300))]
        assert levels(tracker.state(A, at=at(100))) == {"210": "major_warning"}
        assert "warning_missed" not in types(tracker.state(A, at=at(300)))
        assert "warning_missed" in types(tracker.audit(A))
        step = tracker.history(A, type="zone_level_changed", zone="210")[-1]
        assert (step.sent_at, step.missed_since) == (at(300), at(20))


def test_before_the_first_warning_that_we_hold_the_doubt_runs_from_the_earthquake():
    with tracking(iwate(10, "major_warning", "warning", quakes=[QUAKE])) as tracker:
        assert doubts(tracker.state(at=at(5))) == [("warning_missed", QUAKE.origin_time, at(10))]
        assert doubts(tracker.state(at=at(-3))) == []


def test_known_at_has_no_hindsight():
    with tracking() as tracker:
        tracker.ingest(warn(0, iwate="major_warning"), received_at=at(0))
        tracker.ingest(iwate(300, "advisory", "warning"), received_at=at(300))
        assert types(tracker.state(A, at=at(100))) == ["warning_missed"]
        assert types(tracker.state(A, known_at=at(100))) == []


def test_the_missing_warning_ends_the_doubt_when_it_comes():
    story = (
        warn(0, iwate="major_warning"),
        iwate(300, "advisory", "warning"),
        iwate(240, "warning", "major_warning"),
    )
    with tracking(*story) as tracker:
        assert (doubts(tracker.state(A, at=at(100))), tracker.audit(A).doubts) == ([], ())
        assert {change.missed_since for change in tracker.history(A)} == {None}


def test_a_gap_in_the_numbers_is_a_doubt_of_the_gauges_during_it():
    story = [
        inform(minutes, serial=number, iwate="warning") for minutes, number in ((5, 1), (50, 4), (60, 5))
    ]
    with tracking(warn(0, iwate="warning"), *story) as tracker:
        assert [doubts(tracker.state(A, at=at(minutes))) for minutes in (4, 30, 50)] == [
            [],
            [("information_missed", at(5), at(50))],
            [],
        ]


def test_jmas_word_that_warnings_are_in_force_is_a_doubt_until_we_hold_one():
    state = state_of(comment(0, "0211"))
    assert (state.phase, doubts(state)) == ("no_warning", [("warnings_reported", at(0), None)])
    assert types(state_of(comment(0, "0211"), comment(5))) == ["warnings_reported"]
    assert types(state_of(comment(0, "0211"), comment(5, "0215"))) == []
    assert types(state_of(comment(0, "0211"), warn(5, iwate="warning"))) == []


def test_the_country_has_it_once_for_a_day_and_only_while_nothing_is_in_force():
    with tracking(comment(0, "0211"), comment(9, "0211", event=B)) as tracker:
        counts = [types(tracker.state(at=at(m))).count("warnings_reported") for m in (10, DAY + 9, DAY + 10)]
        assert counts == [1, 1, 0]
        tracker.ingest(warn(-5, "1", noto="warning"))
        assert types(tracker.state(at=at(10))) == []


@pytest.mark.parametrize("code", ["0216", "0221", "0222", "0223", "0224", "0225", "0226", "0228", "0229"])
def test_a_comment_can_leave_a_tsunami_open(code):
    assert types(state_of(comment(0, code))) == ["under_investigation"]


@pytest.mark.parametrize("code", ["0212", "0213", "0214", "0215", "0230"])
def test_a_comment_can_close_it_for_japan(code):
    assert types(state_of(comment(0, "0221", code))) == []
    assert types(state_of(comment(0, "0229"), comment(5, code))) == []


def test_an_investigation_is_the_countrys_for_a_day_after_its_last_bulletin():
    with tracking(comment(0, "0229"), comment(60, "0229")) as tracker:
        assert doubts(tracker.state(at=at(DAY + 60))) == [("under_investigation", at(0), None)]
        assert doubts(tracker.state(at=at(DAY + 61))) == []
        assert tracker.events() == []


@pytest.mark.parametrize(
    ("other", "highest"),
    [
        (Station("21001", "宮古", 8.5, "at_least"), (8.6, "at_least")),
        (Station("21001", "宮古", qualifier="slight"), (8.6, None)),
    ],
)
def test_a_gauge_that_is_off_scale_leaves_its_zones_highest_open(other, highest):
    seen = information(at(9), zones(iwate="warning"), [other, Station("21002", "大船渡", 8.6)], event_id=A)
    with tracking(warn(0, iwate="warning"), seen) as tracker:
        for state in tracker.state(A, at=at(9)), tracker.state(at=at(9)):
            observed = state.zones[0].highest_observed
            assert (observed.metres, observed.qualifier) == highest


def test_the_audit_bounds_only_what_a_gap_touches_and_in_the_right_direction():
    def both(minutes, level, was, miyagi):
        listed = [Zone("210", level, last_level=was), Zone("220", miyagi[1], last_level=miyagi[0])]
        return warning(at(minutes), listed, event_id=A)

    story = (
        both(0, "major_warning", "none", ("none", "advisory")),
        both(300, "advisory", "warning", ("advisory", "advisory")),
        both(400, "none", "advisory", ("advisory", "none")),
    )
    with tracking(*story) as tracker:
        touched, untouched = sorted(tracker.audit(A).zones, key=lambda zone: zone.code)
    assert untouched.bounds == {}
    assert touched.bounds == {
        "minutes_at_level": "uncertain",
        "minutes_at_level.major_warning": "at_most",
        "minutes_at_level.warning": "at_least",
    }


@pytest.mark.parametrize(("minutes", "expected"), [(20, []), (21, ["warning_missed"])])
def test_a_retracted_level_is_a_previous_one_only_for_a_prompt_reissue(minutes, expected):
    story = iwate(0, "warning", "none"), retraction(at(10), event_id=A), iwate(minutes, "advisory", "warning")
    assert types(state_of(*story, minutes=15)) == expected


def test_the_present_has_the_gaps_between_our_clock_and_the_newest_bulletin():
    with tracking() as tracker:
        tracker.ingest(iwate(500, "advisory", "none"), iwate(520, "none", "major_warning"), received_at=at(0))
        assert types(tracker.state(known_at=at(1))) == ["warning_missed", "ahead_of_clock"]


def test_the_country_is_in_doubt_for_a_day_where_only_information_ended_a_warning():
    with tracking(warn(0, iwate="major_warning"), inform(60, iwate="none")) as tracker:
        assert [types(tracker.state(at=at(m))) for m in (61, DAY + 61)] == [["levels_inferred"], []]
