"""No view for people looks calmer or surer than the bulletins, or keeps back what they say."""

import csv
import json
from pathlib import Path

import pytest

from tests.formats.texts import advisory
from tests.support import EVACUATE, JMA, QUAKE, A, B, at, inform, needs_jma, saying, warn, zones
from tests.wording.told import saved, shown
from tracker.application import Application
from tracker.formats.jma_xml.vocabulary import COMMENT_CODES
from tracker.queries.change_feed import ChangeFeed
from tracker.testing import Estimate, Station, Zone, earthquake, information, offshore, retraction, warning
from tracker.wording.jma_words import GLOSSES, sentences

SOON = ("--at", "2020-01-01 13:00")


def with_a_missed_step_down():
    lowered = warning(at(300), [Zone("210", "advisory", last_level="advisory")], event_id=A)
    return saved(warn(0, iwate="major_warning"), lowered)


def test_a_missed_step_down_is_in_every_view():
    story = with_a_missed_step_down()
    assert "Down to advisory at some time after 12:00: Iwate" in shown("replay", story)
    assert "津波注意報に切替（12:00以降、時刻不明）" in shown("replay", story, "--lang", "ja")
    assert "at some time after 12:00" in shown("history", A)
    for view in ("state", A), ("state",):
        said = shown(*view, *SOON)
        assert "Major warning in force (in doubt)" in said
        assert said.count("A warning bulletin is missing") == 1
        assert "warning_missed" in shown(*view, *SOON, "--format", "csv")
    assert "warning_missed" in shown("state", A, *SOON, "--format", "csv", "--table", "doubts")
    assert "Major warning 5 h 0 min at most" in shown("audit", A)


def test_the_lifting_of_a_warning_that_we_never_saw_is_told_with_its_peak():
    story = saved(warning(at(60), [Zone("210", "none", last_level="warning")], event_id=A))
    said = shown("replay", story)
    assert "Lifted: Iwate (was warning) All warnings and advisories are lifted" in said
    assert "Nothing in force (peak: warning): Iwate" in shown("state", A)


def test_a_level_above_the_one_shown_is_a_rise_even_if_it_is_down_from_a_missed_peak():
    later = warning(at(60), [Zone("210", "warning", last_level="major_warning")], event_id=A)
    said = shown("replay", saved(warn(0, iwate="advisory"), later))
    assert "!! Warning: Iwate (was advisory, by way of major warning)" in said


def test_a_wave_on_a_coast_that_has_no_forecast_is_marked():
    estimated = offshore(at(5), [Station("21090", "岩手釜石沖", 0.3)], [Estimate("250", 5)], event_id=A)
    observed = inform(9, Station("22002", "鮎川", 4), iwate="advisory")
    said = shown("replay", saved(warn(0, iwate="advisory"), estimated, observed))
    assert "!! Estimated above the forecast: Fukushima 5 m (nothing forecast)" in said
    assert "!! Above the forecast: 鮎川 4 m (nothing forecast)" in said


def test_not_all_is_lifted_beside_an_event_whose_warning_we_lack():
    unwarned = offshore(at(5), [Station("21090", "岩手釜石沖", 2)], event_id=B)
    said = shown("replay", saved(warn(0, noto="advisory"), unwarned, warn(9, noto="none")))
    assert f"others still stand: Warning not seen (event {B})" in said


def test_an_order_to_evacuate_stays_while_its_lifting_waits_for_our_clock():
    ordering = saying(warning(at(0), zones(iwate="major_warning"), event_id=A, comments=["0149"]), EVACUATE)
    lifting = warning(at(540), zones(iwate="none"), event_id=A, comments=["0107"])
    with Application("tsunami.db") as tracker:
        tracker.ingest(ordering, received_at=at(0))
        feed = ChangeFeed(tracker._store, at(1))
        tracker.ingest(lifting, received_at=at(1))
        (held_back,) = feed.updates(at(1))
        (released,) = feed.due(at(540))
    told = [
        [c.after.codes for c in each.changes if c.type == "comment_changed"] for each in (held_back, released)
    ]
    assert told == [[], [("0107",)]]
    said = shown("state", A, "-v", "--known-at", at(2).isoformat())
    assert (EVACUATE in said, "No coast has" in said) == (True, False)


def test_an_order_at_the_end_of_long_free_text_is_not_cut_off():
    text = "".join(f"お知らせの{number}です。" for number in range(40)) + EVACUATE
    story = saved(warning(at(0), zones(iwate="warning"), event_id=A, text=text))
    assert f"!! JMA: {EVACUATE}" in shown("replay", story)


def test_a_whole_sequence_shows_no_doubt():
    said = shown("replay", "nankai-trough")
    assert [word for word in ("doubt", "missing", "some time") if word in said] == []


@pytest.mark.parametrize(
    ("code", "words"), [("0211", "JMA reports warnings"), ("0229", "Under investigation")]
)
def test_no_view_says_no_warning_where_jma_leaves_it_open(code, words):
    story = saved(earthquake(at(0), event_id=A, quakes=[QUAKE], comments=[code], text="噴火が発生しました。"))
    for view in ("replay", story), ("state", A, *SOON), ("state", *SOON), ("events", "--all"):
        assert (words in shown(*view), "No warning" in shown(*view)) == (True, False), view
    assert "噴火が発生しました。" in shown("state", A)


def test_a_lifting_is_of_its_own_event_while_another_stands():
    story = saved(warn(0, noto="advisory"), warn(5, B, iwate="major_warning"), warn(9, noto="none"))
    said = shown("replay", story)
    assert ("This event alone is lifted" in said, "All warnings" in said) == (True, False)


def test_only_what_was_in_force_is_lifted():
    story = saved(warn(0, iwate="forecast"), warn(9, iwate="none"))
    for view in ("replay", story), ("state", A), ("events",), ("history", A):
        assert ("解除" in shown(*view, "--lang", "ja"), "ifted" in shown(*view)) == (False, False), view
    assert "12:00 Tsunami forecast" in shown("replay", story)


def test_a_stale_level_is_shown_apart_under_its_own_event_and_date():
    saved(warn(0, iwate="warning"), warn(9000, B, noto="advisory"))
    moment = ("--at", at(9001).isoformat())
    current, old = shown("state", *moment).split("!! Stale: ")
    assert ("Advisory in force" in current, "Iwate" in current) == (True, False)
    assert (old.startswith(f"event {A}, last heard of on 1 Jan 2020"), "Iwate" in old) == (True, True)
    assert json.loads(shown("state", *moment, "--format", "json"))["level"] == "warning"


def test_a_missing_first_wave_is_not_a_failed_gauge():
    built = inform(9, Station("21003", "釜石", 3.2, rising=True, missing=True), iwate="major_warning")
    head, _, tail = built.partition(b"<MaxHeight>")
    story = saved(warn(0, iwate="major_warning"), head + b"<MaxHeight>" + tail.replace("欠測".encode(), b""))
    for view in ("replay", story), ("state", A), ("stations", A), ("history", A):
        assert ("first wave" in shown(*view), "failed" in shown(*view)) == (True, False), view
    assert "3.2 m 上昇中 第1波欠測" in shown("state", *SOON)


def test_the_order_to_evacuate_is_told_once_first_and_in_full():
    def ordering(minutes):
        built = warning(at(minutes), zones(iwate="warning"), event_id=A, comments=["0132", "0149"])
        return saying(built, "予想より高くなる可能性があります。" + EVACUATE)

    said = shown("replay", saved(ordering(0), ordering(9)))
    assert said.count(EVACUATE) == 1
    assert said.split("JMA")[1].startswith(f": Evacuate now. {EVACUATE}")
    assert f"JMA, 12:09 (Warning bulletin) !! Evacuate now. {EVACUATE}" in shown("state", A, *SOON)


def test_each_levels_order_is_whole_even_where_it_repeats_anothers():
    go = "ただちに高台へ避難してください。繰り返し襲ってきます。離れないでください。"
    orders = f"＜大津波警報＞甚大な被害が発生します。{go}", f"＜津波警報＞被害が発生します。{go}"
    built = warning(
        at(0), zones(iwate="major_warning", noto="warning"), event_id=A, comments=["0121", "0122"]
    )
    said = "".join(shown("replay", saved(saying(built, "".join(orders))), "--lang", "ja").split())
    assert [order in said for order in orders] == [True, True]


def test_every_table_of_a_failed_gauge_says_that_the_wave_may_be_higher():
    story = saved(inform(9, Station("21001", "宮古", qualifier="slight", missing=True), iwate="warning"))
    for view in ("replay", story), ("state", A), ("stations", A):
        assert "the wave may be higher" in shown(*view), view


def test_a_reassuring_gloss_needs_jmas_words_to_agree():
    order = "津波警報が発表されている沿岸では、直ちに安全な場所へ避難してください。"
    story = saved(saying(warning(at(0), zones(iwate="warning"), event_id=A, comments=["0107"]), order))
    for view in ("replay", story), ("state", A, "-v"), ("history", A):
        assert (order in shown(*view), "No coast has" in shown(*view)) == (True, False), view
    assert f"!! JMA: {order}" in shown("replay", story)


def test_a_retractions_reason_is_told():
    story = saved(warn(0, iwate="warning"), retraction(at(5), event_id=A, text="機器の誤作動です。"))
    assert "JMA: 機器の誤作動です。" in shown("replay", story)
    assert "JMA, 12:05 (Warning bulletin, retraction) 機器の誤作動です。" in shown("state", A, *SOON)


def test_a_time_on_another_day_has_its_day():
    listed = [Zone("210", "warning", arrival_at=at(60)), Zone("220", "warning", arrival_at=at(25 * 60))]
    story = saved(warning(at(0), listed, event_id=A))
    assert "Due: Iwate 13:00, Miyagi 01-02 13:00" in shown("replay", story)
    assert "Iwate Warning 13:00 Miyagi Warning 01-02 13:00" in shown("state", A, *SOON)


def test_a_zone_that_had_nothing_is_said_to_have_had_nothing():
    saved(warn(0, iwate="warning"))
    assert "Kochi: no bulletin of this event" in shown("state", A, "--zone", "高知県")


def test_after_an_expiry_the_peak_is_shown_and_a_zones_history_ends_with_it():
    saved(warn(0, iwate="warning"), warn(9, iwate="forecast", expires=30))
    assert "Nothing in force (peak: warning): Iwate" in shown("state", A)
    assert "expired" in shown("history", A, "--zone", "iwate")


def test_a_bulletin_that_changes_nothing_says_so():
    story = saved(warn(0, iwate="warning"), information(at(9), zones(iwate="warning"), event_id=A, serial=1))
    assert "12:09 Tsunami information no. 1 (no change)" in shown("replay", story)


def test_a_detailed_name_and_every_time_of_a_telegram_are_shown():
    built = earthquake(at(9), event_id=A, quakes=[QUAKE], text="お知らせ")
    for old, new in (
        ("</jmx_eb:Coordinate>", "</jmx_eb:Coordinate><DetailedName>パナマ</DetailedName>"),
        ("<ArrivalTime>2020-01-01T11:58", "<ArrivalTime>2020-01-01T11:59"),
        ("<ReportDateTime>2020-01-01T12:09", "<ReportDateTime>2020-01-01T12:08"),
        ("<TargetDateTime>2020-01-01T12:09", "<TargetDateTime>2020-01-01T12:07"),
    ):
        built = built.replace(old.encode(), new.encode())
    assert (
        "Panama パナマ (Off Sanriku 三陸沖), M7.5, 38.0N 143.0E, 10 km deep, at 11:58, detected at 11:59"
        in shown("replay", saved(built))
    )
    assert "JMA, 12:09 (Earthquake bulletin, issued 12:08, refers to 12:07)" in shown("state", A, "-v", *SOON)


def test_an_advisorys_point_that_gets_worse_is_marked():
    Path("1.txt").write_bytes(advisory(1, "0920", rows=["GUAM 1-3M"]))
    Path("2.txt").write_bytes(advisory(2, "0950", rows=["GUAM 3-5M"]))
    assert "!! Point revised: GUAM 1-3 m → 3-5 m" in shown("replay", "1.txt", "2.txt")


@needs_jma
def test_what_an_advisory_says_of_its_figures_is_kept():
    assert "NO TSUNAMI WAVES WITH AN AMPLITUDE OF 0.3" in shown("replay", JMA / "nwpta/below-threshold")
    shown("ingest", JMA / "nwpta/bismarck-sea")
    said = shown("state", "latest", "-v")
    assert [words for words in ("M8.3 (MW)", "13.1N 123.8E", "HALF THE AMPLITUDE") if words not in said] == []


def test_every_comment_code_has_a_gloss():
    assert GLOSSES.keys() == set(COMMENT_CODES)


@needs_jma
def test_each_gloss_knows_how_many_sentences_jmas_text_has():
    with (JMA / "tables/AdditionalCommentEarthquake.csv").open(encoding="utf-8") as table:
        counts = {
            row["code"]: len(sentences(row["text"].replace("\\n", "\n"))) for row in csv.DictReader(table)
        }
    assert {code: GLOSSES[code].sentences for code in counts} == counts


def test_a_replay_closes_with_the_same_caution_about_peaks_as_the_state():
    raised_unseen = warning(at(30), [Zone("210", "advisory", last_level="warning")], event_id=A)
    story = saved(warn(0, iwate="advisory"), raised_unseen)
    assert "a peak may have been higher" in shown("state", A)
    assert "a peak may have been higher" in shown("replay", story)
    assert "peak may" not in shown("replay", f"{story}/00.xml")


def test_a_failed_gauges_slight_wave_is_called_its_last():
    story = saved(inform(9, Station("21001", "宮古", None, "slight", missing=True), iwate="warning"))
    assert "Miyako 宮古 (last 微弱 slight)" in shown("replay", story)
    assert "宮古 (直前 微弱)" in shown("replay", story, "--lang", "ja")
