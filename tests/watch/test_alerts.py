"""What a watch tells, for each step of a story."""

from hypothesis import given
from hypothesis import strategies as st

from tests.support import JMA, QUAKE, A, B, from_now, needs_jma, sql, zones
from tests.watch.story import Story
from tests.wording.told import output
from tracker import parse
from tracker.common import clock
from tracker.places.gazetteer import ZONES
from tracker.testing import Station, Zone, earthquake, information, retraction, warning


def test_each_step_of_a_story_is_one_alert(story):
    def iwate(level, metres, due, kind=warning, *stations):
        listed = [Zone("210", level, metres, arrival_at=due), Zone("360", "major_warning")]
        return kind(story.next(), listed, *stations, event_id=A, comments=["0121", "0123"])

    story.options, late, soon = ["--zone", "岩手県"], from_now(3600), from_now(1800)
    assert story.told() == []
    assert story.told(iwate("advisory", 1, late)) == [("raised", "advisory")]
    assert story.text.startswith("Tsunami advisory: Iwate (expected 1 m, from ")
    assert ("get out of the water" in story.text, "high ground" in story.text) == (True, False)
    assert "Source: JMA" in story.text
    assert story.told(iwate("advisory", 1, late)) == []
    assert story.told(iwate("major_warning", 5, late)) == [("raised", "major_warning")]
    assert [(z["code"], z["before"], z["after"]) for z in story.alerts[0]["zones"]] == [
        ("210", "advisory", "major_warning")
    ]
    assert story.told(iwate("major_warning", 10, late)) == [("worsened", "major_warning")]
    assert "Iwate 5 m → 10 m" in story.text
    assert story.told(iwate("major_warning", 10, soon)) == [("worsened", "major_warning")]
    observed = [Station("21001", "宮古", 4, height_at=story.next())]
    assert story.told(iwate("major_warning", 10, soon, information, observed)) == [
        ("arrived", "major_warning")
    ]
    failed = [Station("21001", "宮古", 4, missing=True, height_at=story.next())]
    assert story.told(iwate("major_warning", 10, soon, information, failed)) == [("gauge", "major_warning")]
    assert ([s["code"] for s in story.alerts[0]["stations"]], "may be higher" in story.text) == (
        ["21001"],
        True,
    )
    assert story.told(iwate("warning", 3, soon)) == [("lowered", "warning")]
    assert story.told(iwate("forecast", None, None)) == [("ended", "forecast")]
    assert (story.alerts[0]["reason"], story.told()) == ("lifted", [])


def test_it_never_ends_while_another_event_holds_the_coast(story):
    assert story.told(story.warn(iwate="warning")) == [("raised", "warning")]
    assert story.told(story.warn(B, iwate="advisory")) == [("raised", "warning")]
    assert "Still standing: Tsunami warning: Iwate" in story.text
    assert story.told(story.warn(iwate="none")) == [("lowered", "advisory")]
    assert story.told(story.warn("3", iwate="advisory")) == [("raised", "advisory")]
    assert "another earthquake" in story.text
    assert story.told(story.warn("3", iwate="none")) == []
    assert story.told(retraction(story.next(), event_id=B)) == [("ended", "none")]
    assert story.alerts[0]["reason"] == "retracted"


def test_a_second_earthquake_is_told_with_its_own_wave(story):
    def major(event, metres, **arrival):
        return warning(story.next(), [Zone("210", "major_warning", metres, **arrival)], event_id=event)

    story.told(major(A, 10, arrival_at=from_now(5 * 3600)))
    assert story.told(major(B, 5, arrival_at=from_now(3600))) == [("raised", "major_warning")]
    assert (story.alerts[0]["events"], "another earthquake, expected 5 m" in story.text) == ([B], True)
    assert story.told(major(B, 5, arrival="imminent")) == [("worsened", "major_warning")]
    assert story.told(story.warn(iwate="none")) == []
    assert story.told(story.warn(B, iwate="none"), major("3", 5)) == [("raised", "major_warning")]


def test_a_level_that_came_unseen_and_was_never_lifted_is_a_doubt(story):
    story.told()
    story.wait(25)
    assert story.told(story.warn(iwate="major_warning")) == [("doubt", "none")]
    assert ("came and went" in story.text, story.told()) == (False, [])


def test_with_other_zones_it_still_owes_the_ending(story):
    story.options = ["--zone", "iwate"]
    story.told(story.warn(iwate="warning", noto="warning"))
    story.options += ["--zone", "miyagi"]
    assert story.told(story.warn(iwate="none", noto="warning")) == [("ended", "none")]


def test_the_least_that_huge_can_become_is_not_worse(story):
    story.told(warning(story.next(), [Zone("210", "major_warning", qualifier="huge")], event_id=A))
    assert story.told(warning(story.next(), [Zone("210", "major_warning", 5)], event_id=A)) == []


def test_events_that_join_are_no_news(story):
    assert story.told(story.warn(B, iwate="warning")) == [("raised", "warning")]
    assert story.told(story.warn(f"{A} {B}", iwate="warning")) == []
    assert story.told(story.warn(f"{A} {B}", iwate="none")) == [("ended", "none")]


def test_below_its_level_only_the_end_of_its_own_story_is_told(story):
    story.options = ["--level", "warning"]
    assert story.told(story.warn(iwate="advisory", noto="advisory")) == []
    assert story.told(story.warn(iwate="warning", noto="advisory")) == [("raised", "warning")]
    assert story.told(story.warn(iwate="advisory", noto="advisory")) == [("lowered", "advisory")]
    assert story.told(story.warn(iwate="none", noto="advisory")) == [("lowered", "advisory")]
    assert "Still standing: Tsunami advisory: Noto" in story.text
    assert story.told(story.warn(noto="none")) == [("ended", "none")]
    assert story.told(story.warn(B, iwate="99")) == [("raised", "unknown")]


def test_a_forecast_is_told_only_if_asked_and_ends_by_expiring(story):
    forecast = warning(story.next(), zones(iwate="forecast"), event_id=A, expires_at=from_now(3600))
    assert story.told(forecast) == []
    story.options = ["--level", "forecast"]
    assert story.told() == [("raised", "forecast")]
    story.wait(2)
    assert (story.told(), story.alerts[0]["reason"]) == ([("ended", "none")], "expired")


def test_a_drill_is_told_only_if_asked_and_is_marked_at_both_ends(story):
    assert story.told(story.warn(mode="drill", iwate="major_warning")) == []
    story.options = ["--drills", "--lang", "ja"]
    assert story.told() == [("raised", "major_warning")]
    first, *_, last = story.text.splitlines()
    assert (story.alerts[0]["mode"], first, last[:4]) == ("drill", "[訓練] 大津波警報: 岩手県", "[訓練]")


def test_an_event_that_goes_stale_is_one_doubt_and_never_an_ending(story):
    story.told(story.warn(iwate="warning"))
    story.wait(25)
    assert (story.told(), "not an all clear" in story.text) == ([("doubt", "none")], True)
    assert story.told() == []
    assert story.told(warning(from_now(24 * 3600), zones(iwate="none"), event_id=A)) == [("ended", "none")]
    assert story.told() == []


def test_what_came_and_went_while_it_was_down_is_missed_once(story):
    story.record(story.warn(B, noto="warning"), story.warn(B, noto="none"))
    assert story.told() == []
    assert story.told(story.warn(iwate="warning"), story.warn(iwate="none")) == [("missed", "none")]
    assert "Tsunami warning came and went: Iwate" in story.text
    assert story.told() == []


def test_an_investigation_and_its_end_are_doubts(story):
    def saying(code, event=A):
        return earthquake(story.next(), event_id=event, comments=[code])

    assert story.told(saying("0229")) == [("doubt", "none")]
    assert [doubt["type"] for doubt in story.alerts[0]["doubts"]] == ["under_investigation"]
    assert story.told(saying("0229")) == []
    assert (story.told(saying("0230")), story.alerts[0]["doubts"]) == ([("doubt", "none")], [])
    assert [story.told(saying("0211", B)), story.told(saying("0211", "3"))] == [[("doubt", "none")], []]
    assert story.told(story.warn(B, iwate="warning")) == [("raised", "warning")]


def test_a_silent_source_is_a_doubt(story, tmp_path):
    (tmp_path / "inbox").mkdir()
    output("follow", "inbox", "--once")
    sql("UPDATE followed_sources SET continuous = 1, last_good_at = '2020-01-01T00:00:00Z'")
    assert (story.told(), "nothing from inbox" in story.text) == ([("doubt", "none")], True)
    output("follow", "inbox", "--once")
    assert story.told() == [("doubt", "none")]


def test_a_lifting_dated_ahead_waits_and_cannot_end_a_level_that_came_after_it(story):
    story.told(story.warn(iwate="advisory"))
    assert story.told(warning(from_now(9 * 3600), zones(iwate="none"), event_id=A)) == []
    assert story.told(story.warn(iwate="major_warning")) == [("raised", "major_warning")]
    story.wait(10)
    assert (story.told(), "not an all clear" in story.text) == ([("doubt", "none")], True)


def test_with_a_slow_clock_a_lifting_ends_the_story_when_its_time_comes(story):
    assert story.told(warning(from_now(3600), zones(iwate="warning"), event_id=A)) == [("raised", "warning")]
    assert story.told(warning(from_now(7200), zones(iwate="none"), event_id=A)) == []
    story.wait(3)
    assert story.told() == [("ended", "none")]


def test_two_machines_give_one_step_the_same_id_and_two_steps_different_ones(story):
    steps = [story.warn(iwate=level) for level in ("advisory", "warning", "advisory", "warning", "none")]
    ids = {
        db: [story.told(step, db=db) and story.alerts[0]["id"] for step in steps] for db in ("1.db", "2.db")
    }
    assert (ids["1.db"], len(set(ids["1.db"]))) == (ids["2.db"], len(steps))


def test_all_66_zones_fit_a_phone(story):
    levels = [("major_warning", 10), ("warning", 3), ("advisory", 1)]
    listed = [Zone(code, *levels[n % 3], arrival="imminent") for n, code in enumerate(ZONES)]
    story.told(warning(story.next(), listed, event_id=A, comments=["0121"]))
    assert (len(story.alerts[0]["zones"]), len(story.text) < 600) == (66, True)


level = st.sampled_from(["none", "forecast", "advisory", "warning"])


@given(st.lists(st.tuples(st.sampled_from([A, B]), level, level, st.booleans()), min_size=1, max_size=6))
def test_whoever_reads_only_the_alerts_knows_whether_the_coast_is_in_force(
    tmp_path_factory, monkeypatch, steps
):
    monkeypatch.chdir(tmp_path_factory.mktemp("story"))
    story, held, believed = Story(monkeypatch), {}, False
    for event, iwate, noto, is_running in steps:
        story.record(story.warn(event, iwate=iwate, noto=noto))
        held[event] = {iwate, noto}
        for type_, _ in story.told() if is_running else ():
            believed = {"raised": True, "ended": False}.get(type_, believed)
        if is_running:
            assert believed == any(levels & {"advisory", "warning"} for levels in held.values())


def test_a_step_down_says_what_people_must_still_do(story):
    def iwate(level, *comments):
        return warning(story.next(), zones(iwate=level), event_id=A, comments=comments)

    story.told(iwate("warning", "0122"))
    assert story.told(iwate("advisory", "0123")) == [("lowered", "advisory")]
    assert story.text.splitlines()[1].startswith("Advisory: get out of the water")


def test_a_step_down_beside_a_standing_warning_does_not_give_the_weaker_order(story):
    def levels(**named):
        return warning(story.next(), zones(**named), event_id=A, comments=["0122", "0123"])

    story.told(levels(iwate="warning", miyagi="warning"))
    assert story.told(levels(iwate="advisory", miyagi="warning")) == [("lowered", "warning")]
    assert "get out of the water" not in story.text


def test_every_alert_says_what_is_in_force_and_names_the_earthquake(story):
    story.options = ["--link", "https://example.com/map?a=1&b_c"]
    listed = [Zone("210", "major_warning", 5), Zone("220", "advisory", 1)]
    story.told(warning(story.next(), listed, event_id=A, quakes=[QUAKE]))
    steps = [
        information(story.next(), listed, [Station("22002", "石巻市鮎川", 0.4)], event_id=A),
        earthquake(story.next(), event_id=B, comments=["0229"]),
    ]
    for step in steps:
        story.told(step)
        assert [(z["code"], z["level"], z["height"]["metres"]) for z in story.alerts[0]["in_force"]] == [
            ("210", "major_warning", 5),
            ("220", "advisory", 1),
        ]
        for words in "Major tsunami warning: Iwate (expected 5 m)", "advisory: Miyagi", "三陸沖 M7.5":
            assert words in story.text
        assert story.text.endswith("\nhttps://example.com/map?a=1&b_c")
    story.told(story.warn(iwate="none"))
    assert (story.alerts[0]["in_force"], "三陸沖" in story.text) == ([], True)


def test_type_lets_through_the_alerts_that_hold_such_a_change_and_every_doubt(story):
    story.options = ["--type", "lowered", "--type", "gauge"]
    assert story.told(story.warn(iwate="warning", miyagi="advisory")) == []
    assert story.told(story.warn(iwate="advisory", miyagi="warning")) == [("raised", "warning")]
    assert story.told(earthquake(story.next(), event_id=B, comments=["0229"])) == [("doubt", "warning")]
    assert story.told(story.warn(iwate="none")) == []
    story.options = ["--type", "raised"]
    assert story.told(story.warn("3", noto="warning"), story.warn("3", noto="none")) == [("missed", "none")]


@needs_jma
def test_wajima_is_told_of_notos_first_wave_and_of_its_gauge_going_off_scale(story, monkeypatch):
    files = [path.read_bytes() for path in JMA.glob("recorded/2024-noto*/*.xml")]
    story.options, told = ["--zone", "輪島市"], []
    for data in sorted(files, key=lambda data: parse(data).sent_at):
        monkeypatch.setattr(clock, "now", lambda data=data: parse(data).sent_at)
        told += [type_ for type_, _ in story.told(data)]
        assert all("石川県能登地方 M7." in alert["text"] for alert in story.alerts)
    assert told == ["raised", "raised", "arrived", "gauge", "lowered", "lowered", "ended"]


def test_a_level_that_was_lifted_and_came_back_unseen_is_raised_again(story):
    story.told(story.warn(iwate="warning"))
    assert story.told(story.warn(iwate="none"), story.warn(iwate="warning")) == [("raised", "warning")]
    assert story.told(
        story.warn(iwate="none"), story.warn(iwate="warning"), story.warn(iwate="advisory")
    ) == [("lowered", "advisory")]


def test_a_raised_zone_that_goes_back_up_below_the_watched_level_has_worsened(story):
    story.options = ["--level", "major_warning"]
    for level in "major_warning", "advisory":
        story.told(story.warn(iwate=level))
    assert story.told(story.warn(iwate="warning")) == [("worsened", "warning")]
    assert story.lines[0].endswith(": Iwate Advisory → Warning")


def test_a_watch_of_forecasts_hears_of_the_lifting_and_then_of_the_last_forecasts_end(story):
    story.options = ["--level", "forecast"]
    story.told(story.warn(iwate="advisory", miyagi="forecast"))
    assert story.told(story.warn(iwate="forecast", miyagi="forecast")) == [("ended", "forecast")]
    assert story.told(story.warn(iwate="none", miyagi="forecast")) == [("lowered", "forecast")]
    assert story.told(story.warn(miyagi="none")) == [("ended", "none")]
    assert story.lines[0] == "The tsunami forecast for your coast has ended."


def test_when_one_event_goes_stale_the_others_lifting_is_still_told(story):
    story.told(story.warn(iwate="warning"))
    story.wait(12)
    story.told(warning(from_now(12 * 3600), zones(miyagi="warning"), event_id=B))
    story.wait(25)
    assert story.told() == [("doubt", "warning")]
    story.wait(26)
    lifting = warning(from_now(25 * 3600), zones(miyagi="none"), event_id=B)
    assert (story.told(lifting), story.lines[1]) == ([("ended", "none")], "Miyagi")


def test_a_lifting_in_the_same_look_as_another_events_going_stale_is_told_too(story):
    story.told(story.warn(iwate="warning"), warning(from_now(0), zones(miyagi="warning"), event_id=B))
    story.wait(25)
    lifting = warning(from_now(24 * 3600), zones(miyagi="none"), event_id=B)
    assert story.told(lifting) == [("ended", "none"), ("doubt", "none")]


def test_a_database_that_has_gone_back_in_time_is_a_doubt_and_no_step_down(story):
    first, second = story.warn(iwate="advisory"), story.warn(iwate="warning")
    story.told(first, second)
    story.told(first, db="older.db")
    sql("UPDATE watches SET told = ?", sql("SELECT told FROM watches")[0][0], path="older.db")
    assert [type_ for type_, _ in story.told(db="older.db")] == ["raised"]
    assert "not an all clear" in story.text


def test_a_misdated_bulletin_that_lowers_nothing_is_no_doubt(story):
    story.told(warning(from_now(3600), zones(iwate="warning"), event_id=A))
    story.wait(2)
    assert story.told(story.warn(iwate="warning")) == []


def test_a_drill_is_not_given_the_doubts_of_actual_events(story):
    story.options = ["--drills"]
    story.told(earthquake(story.next(), event_id=B, comments=["0229"]))
    assert [alert["mode"] for alert in story.alerts] == ["actual"]


def test_a_rise_says_when_its_level_is_only_inferred(story):
    story.told(information(story.next(), zones(iwate="warning"), event_id=A))
    assert "levels_inferred" in [doubt["type"] for doubt in story.alerts[0]["doubts"]]


def test_a_new_watch_skips_what_was_over_before_it_began_to_catch_up_but_not_what_came_since(story):
    story.source_lacks("information")
    assert [story.told(), story.told(story.warn(iwate="warning"), story.warn(iwate="none"))] == [[], []]
    story.wait(1)
    story.record(
        *(
            warning(from_now(n), zones(noto=level), event_id=B)
            for n, level in [(60, "advisory"), (120, "none")]
        )
    )
    story.source_lacks(None)
    assert (story.told(), [zone["code"] for zone in story.alerts[0]["zones"]]) == (
        [("missed", "none")],
        ["360"],
    )


def test_a_stale_events_lifting_waits_while_a_source_catches_up_and_is_then_told(story, monkeypatch):
    story.told(story.warn(iwate="warning"))
    monkeypatch.setattr(clock, "now", lambda: from_now(25 * 3600))
    assert story.told() == [("doubt", "none")]
    story.source_lacks("information")
    assert story.told(warning(from_now(24 * 3600), zones(iwate="none"), event_id=A)) == []
    story.source_lacks(None)
    assert story.told() == [("ended", "none")]


def test_a_listed_bulletin_that_never_came_is_one_doubt_which_is_never_said_to_be_over(story):
    story.source_lacks("warning", minutes=61)
    assert (story.told(), story.alerts[0]["doubts"][0]["type"]) == ([("doubt", "none")], "warning_missed")
    story.source_lacks(None)
    assert story.told() == []
