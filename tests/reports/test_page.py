"""The page, in real Chromium."""

import json
from html import escape
from math import cos, hypot, radians
from pathlib import Path
from statistics import median

import pytest
from playwright.sync_api import expect

from tests.reports.pages import report
from tests.support import (
    EVACUATE,
    JMA,
    A,
    at,
    from_now,
    inform,
    needs_jma,
    run,
    run_json,
    saying,
    sql,
    warn,
    zones,
)
from tests.wording import made_up
from tracker import Tracker
from tracker.reports.geography import geography
from tracker.testing import Estimate, Station, Zone, information, offshore, retraction, warning


def drawn(page):
    groups = page.eval_on_selector_all(
        "#map [data-zone]", "all => all.map(g => [g.dataset.zone, g.dataset.level])"
    )
    return {code: level for code, level in groups if level != "none"}


def test_a_report_works_offline_and_each_step_shows_the_products_state(page, drills):
    report(page, "20251105")
    page.locator("#slider").fill("0")
    for bulletin in run_json("bulletins", "20251105"):
        zones = run_json("state", "20251105", "--at", bulletin["sent_at"])["zones"]
        assert drawn(page) == {zone["code"]: zone["level"] for zone in zones if zone["level"] != "none"}
        stations = run_json("stations", "20251105", "--at", bulletin["sent_at"])
        for flag in ("missing", "rising"):
            flagged = sum(station[flag] for station in stations if station["zone"])
            assert [page.locator(f"#map .{each}.{flag}").count() for each in ("label", "gauge")] == [
                flagged
            ] * 2
        page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).to_contain_text("Expired2025-11-06 18:00 JST")
    assert (drawn(page), page.locator("#map [data-zone]").count(), len(page.requested)) == ({}, 66, 1)


def test_the_more_severe_is_on_top_wider_and_labelled(page, drills):
    report(page, "20251105")
    widths = page.eval_on_selector_all(
        "#map .coast", "all => all.map(path => +path.getAttribute('stroke-width'))"
    )
    assert widths == sorted(widths)
    assert len(set(widths)) == 4
    expect(page.locator("#map")).to_contain_text("Shizuoka · Major warning")


def test_play_goes_from_bulletin_to_bulletin_and_stops_at_the_end(page, drills):
    report(page, "20250617")
    page.click("#play")
    expect(page.locator("#count")).to_have_text("4 / 4")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#status")).to_contain_text("Retracted")


def test_choosing_a_zone_shows_its_history_and_plots(page, drills):
    report(page, "20251105")
    page.locator("#zones").get_by_role("button", name="Wakayama").click()
    expect(page.locator("#detail")).to_contain_text("Level: None → Major warning")
    for mark, count in ((".outage", 1), (".rise", 2), (".expected", 1), (".observed", 1)):
        expect(page.locator(f'[data-station="53002"] {mark}')).to_have_count(count)
    expect(page.locator("#levels .name")).to_have_count(29)


def test_it_speaks_both_languages_labels_a_drill_credits_jma_and_fits_a_phone(page, drills):
    page.set_viewport_size({"width": 360, "height": 740})
    report(page, "20250821", "--lang", "ja")
    for drill, finding in (("訓練", "欠けています"), ("DRILL", "we lack no. 2")):
        expect(page.locator("#drill")).to_contain_text(drill)
        expect(page.locator("#findings")).to_contain_text(finding)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.click("#language")
    expect(page.locator("footer")).to_contain_text("Unofficial")
    expect(page.locator("footer")).to_contain_text("Japan Meteorological Agency")


def test_one_more_catalogue_joins_the_language_button_and_the_footer(page, drills, tmp_path):
    env, _ = made_up.install(tmp_path / "copy")
    run("report", "20251105", "--output", "report.html", "--lang", "ja", env=env)
    page.goto(Path("report.html").resolve().as_uri())
    for lang, play, more, following in (
        ("ja", "再生", "残り19件を表示", "«English»"),
        ("xx", "«Play»", "«Show 19 more»²", "English"),
        ("en", "Play", "Show 19 more", "日本語"),
    ):
        expect(page.locator("html")).to_have_attribute("lang", lang)
        expect(page.locator("#play")).to_have_text(play)
        expect(page.locator("#zones > button")).to_have_text(more)
        expect(page.locator("#language")).to_have_text(following)
        assert ("«Major warning»" in page.inner_text("#status")) == (lang == "xx")
        page.click("#language")
    expect(page.locator("footer [lang=xx]")).to_contain_text("«Unofficial")


@pytest.mark.usefixtures("warning_class_wave")
@pytest.mark.parametrize(("lang", "words"), [("en", "warning-class"), ("ja", "警報級")])
def test_the_stations_table_marks_a_warning_class_wave(page, lang, words):
    report(page, A, "--lang", lang)
    page.locator("#slider").fill("1")
    expect(page.locator("#stations tr", has_text="岩手釜石沖")).to_contain_text(words)


def test_a_report_opens_at_the_worst_and_only_its_end_says_what_came_since(page):
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="advisory"), warn(5, iwate="warning"), warn(9, iwate="advisory"))
    report(page, A)
    expect(page.locator("#count")).to_have_text("2 / 3")
    expect(page.locator("#status")).not_to_contain_text("Stale")
    page.click("#next")
    expect(page.locator("#status")).to_contain_text("Since then. Stale")


def test_a_missed_warning_is_hatched_on_the_chart_and_told_in_the_banner(page):
    lowered = warning(at(300), [Zone("210", "advisory", last_level="warning")], event_id=A)
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="major_warning"), lowered)
    report(page, A)
    expect(page.locator("#status")).to_contain_text("Major warning in force (in doubt)")
    expect(page.locator("#levels .gap").first).to_be_visible()
    page.click("#next")
    expect(page.locator("#changes")).to_contain_text("levels after 12:00 are in doubt")
    expect(page.locator("#status")).not_to_contain_text("(in doubt)")


def test_a_whole_sequence_has_no_hatching(page, drills):
    report(page, "20251105")
    expect(page.locator("#levels .name").first).to_be_visible()
    assert page.locator("#levels .gap").count() == 0


def test_orders_estimates_and_a_retractions_reason_stay_with_their_time(page):
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(
            saying(warning(at(0), zones(iwate="advisory"), event_id=A, comments=["0149"]), EVACUATE),
            offshore(at(5), [Station("21090", "岩手釜石沖", 1.6)], [Estimate("210", 5)], event_id=A),
            inform(9, iwate="advisory"),
            retraction(at(12), "information", event_id=A, text="機器の誤作動"),
        )
    report(page, A)
    page.locator("#slider").fill("3")
    expect(page.locator("#side > :first-child")).to_contain_text(
        f"JMA, 12:00 (Warning bulletin)Evacuate now. {EVACUATE}"
    )
    expect(page.locator("#estimates")).to_contain_text("Iwate5 m")
    expect(page.locator("#statements")).to_contain_text(
        "JMA, 12:12 (Tsunami information, retraction)機器の誤作動"
    )


def test_an_advisory_shows_its_points(page, drills):
    report(page, "nwpta")
    assert (page.locator("#map .point").count(), page.locator("#map .cancelled").count()) == (4, 1)


def test_a_bulletins_text_stays_text(page):
    markup = "</script><img src=x onerror=alert(1)>"
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(
            information(at(0), [Zone("999", "warning")], [Station("21001", markup, 1)], event_id=A).replace(
                b">999<", f">{escape(markup)}<".encode()
            )
        )
    report(page, A)
    expect(page.locator("#findings")).to_contain_text("</script><img")
    assert page.locator("img").count() == 0


def test_the_live_page_follows_another_process_and_says_when_it_cannot(page, served, drills):
    page.goto(served.url)
    expect(page.locator("#status")).to_contain_text("Nothing known")
    with Tracker(drills) as other:
        other.ingest(warn(0, iwate="warning"))
        expect(page.locator("#status")).to_contain_text("Stale")
        assert drawn(page) == {"210": "warning"}
        expect(page.locator("#zoom")).to_have_text("Fit the event")
        expect(page.locator("#status > div")).not_to_contain_text("in force")
        expect(page.locator("#stale")).to_contain_text(f"{A} · 1 Jan 2020")
        page.locator("#stale").get_by_role("button", name="Iwate").click()
        expect(page.locator("#detail")).to_contain_text("None → Warning")
        page.select_option("#events", "")
        expect(page.locator("#player")).to_be_hidden()
        page.select_option("#events", A)
        expect(page.locator("#count")).to_have_text("1 / 1")
        other.ingest(warn(9, iwate="none"))
        expect(page.locator("#status")).to_contain_text("Lifted")
    Path("inbox").mkdir()
    run("follow", "inbox", "--once", "--interval", 3600)
    expect(page.locator("#subtitle")).to_contain_text("inbox: last good poll")
    expect(page.locator("#trouble")).to_be_hidden()
    sql("UPDATE followed_sources SET last_good_at = '2020-01-01T00:00:00Z', continuous = 1")
    expect(page.locator("#trouble")).to_contain_text("The data may be old")
    served.terminate()
    expect(page.locator("#trouble")).to_contain_text("Lost the server")
    assert all(url.startswith(served.url) for url in page.requested)


def test_a_drill_appears_by_itself_and_an_actual_warning_interrupts_it(page, served, drills):
    page.add_init_script("""
        window.Notification = class { static permission = "granted"; static requestPermission() {}
            constructor(title) { window.notified = title; } };
        const start = OscillatorNode.prototype.start;
        OscillatorNode.prototype.start = function (when) { window.sounded = true; start.call(this, when); };
    """)
    page.goto(served.url)
    expect(page.locator("#status")).to_contain_text("Nothing known")
    page.click("#sound")
    with Tracker(drills) as other:
        other.ingest(warning(from_now(-9), zones(noto="major_warning"), event_id=A, mode="drill"))
        expect(page.locator("#drill")).to_contain_text("not a real tsunami")
        assert page.evaluate("[window.notified, window.sounded]") == [None, None]
        other.ingest(warning(from_now(-5), zones(iwate="warning"), event_id=A))
    expect(page.locator("#drill")).to_be_hidden()
    expect(page).to_have_title("Warning in force · tsunami-tracker")
    assert (drawn(page), page.evaluate("[window.notified, window.sounded]")) == (
        {"210": "warning"},
        ["Warning in force", True],
    )
    page.locator("#drills a").click()
    expect(page.locator("#drill")).to_be_visible()
    expect(page.locator("#actual")).to_have_text("Actual, now: Warning in force")


@needs_jma
@pytest.mark.parametrize(
    "name", ["samples/2016-drill", "samples/2025-07-missing-stations", "recorded/2024-noto"]
)
def test_jmas_sequences_show_on_a_phone(page, name):
    run("ingest", JMA / name)
    page.set_viewport_size({"width": 390, "height": 844})
    report(page, "latest")
    page.locator("#zones td button").first.click()
    assert "major_warning" in drawn(page).values()
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@needs_jma
def test_our_coasts_lie_along_the_official_lines():
    def km(point, line):
        return min(111 * hypot((point[0] - x) * cos(radians(y)), point[1] - y) for x, y in line)

    features = [
        f
        for f in json.loads((JMA / "tables/tsunami_zones.geojson").read_bytes())["features"]
        if f["geometry"]
    ]
    assert {feature["properties"]["code"] for feature in features} == geography()["zones"].keys()
    for feature in features:
        code, geometry = feature["properties"]["code"], feature["geometry"]
        lines = (
            geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
        )
        official = [point for line in lines for point in line]
        ours = [point for line in geography()["zones"][code] for point in line]
        strays = [km(point, official) for point in ours]
        assert (median(strays) < 3, max(strays) < 20) == (True, True), code
        # The other way round by the main line only: we lack many islets, and the southern Kurils (zone 100).
        main_line = max(lines, key=lambda line: km(line[0], [line[len(line) // 2]]))
        assert code == "100" or median(km(point, ours) for point in main_line) < 5, code
