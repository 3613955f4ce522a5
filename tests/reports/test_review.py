"""The report as a document: on the screen, on paper and in Excel."""

import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pypdf
import pytest
from playwright.sync_api import expect

from tests.formats.texts import advisory
from tests.reports.pages import ends_at, record, report, summary
from tests.support import JMA, QUAKE, A, at, inform, needs_jma, run, warn, zones
from tracker.testing import Station, Zone, information, warning

FORMULA = '=HYPERLINK("x")'


@pytest.fixture
def miyako():
    def gauge(minutes, *height, **flags):
        station = Station("21001", "宮古", *height, first_wave_at=at(20), height_at=at(minutes), **flags)
        return inform(minutes, station, Station("21009", FORMULA, 0.5), iwate="major_warning")

    record(
        warning(at(0), zones(iwate="warning"), event_id=A, quakes=[QUAKE]),
        warning(at(10), [Zone("210", "major_warning", 10, "over", last_level="warning")], event_id=A),
        gauge(30, 2, rising=True),
        gauge(40, 2, missing=True),
        gauge(50, 4, "at_least"),
        warning(at(300), [Zone("210", "none", last_level="advisory")], event_id=A),
    )


@pytest.mark.usefixtures("miyako")
def test_it_opens_with_the_date_says_that_it_is_a_record_and_sums_the_coast_up(page):
    wanted = {
        "Gauges in Miyako 宮古市": "Miyako 宮古: 4 m or more (1 Jan 12:50)",
        "First warning or advisory": "1 Jan 12:00 Warning (2 min after the earthquake)",
        "Highest level": "Major warning (forecast height over 10 m)",
        "Time at each level": "Major warning 4 h 50 min at most\nWarning 10 min at least\n"
        "Advisory for an unknown time",
        "First wave": "1 Jan 12:20 at Miyako 宮古",
        "Highest wave observed": "4 m or more at Miyako 宮古 (1 Jan 12:50)",
        "欠測: no data from a gauge": "Miyako 宮古: 1 Jan 12:40 - 1 Jan 12:50",
        "上昇中: still rising": "Miyako 宮古: 1 Jan 12:30 - 1 Jan 12:40",
        "Lifted": "1 Jan 17:00",
    }
    in_excel = summary()
    assert {label: in_excel[label] for label in wanted} == wanted
    assert "from 1 Jan 12:50 to 1 Jan 17:00 are in doubt" in in_excel["What is in doubt"]
    report(page, A, "--zone", "宮古市")
    expect(page).to_have_title("1 Jan 2020: tsunami record for Miyako 宮古市 (Iwate 岩手県)")
    on_the_page = dict(zip(*(page.locator(tag).all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert on_the_page.items() >= wanted.items()
    tops = [page.locator(f"#{part}").bounding_box()["y"] for part in ("review", "timeline", "atlas")]
    assert tops == sorted(tops)
    assert "This is a record" in page.inner_text("#review")
    assert not re.search("[a-z]_[a-z]", page.inner_text("body"))


@pytest.mark.usefixtures("miyako")
def test_the_workbook_has_its_sheets_in_the_language_dates_in_jst_and_no_formula():
    run("report", A, "--output", "報告.XLSX", "--lang", "ja")
    book = openpyxl.load_workbook(Path("報告.XLSX").rename("r.xlsx"))
    assert book.sheetnames == ["概要", "時系列", "津波予報区", "観測点", "監査結果"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert "f" not in {cell.data_type for cell in cells}
    assert not [cell.value for cell in cells if re.search("[a-z]_[a-z]", str(cell.value))]
    (_, zone), noon = book["津波予報区"].iter_rows(values_only=True), datetime(2020, 1, 1, 12)  # noqa: DTZ001 - Excel has no zones
    assert zone[:6] == ("210", "岩手県", "大津波警報", noon, 2, 290)
    assert "大津波警報 最長4時間50分" in zone[-1]
    times = [row[0] for row in book["時系列"].iter_rows(min_row=2, values_only=True)]
    assert (times[0], times) == (noon, sorted(times))


@pytest.mark.parametrize("suffix", ["pdf", "xls", "docx", "CSV"])
def test_a_name_that_promises_another_format_is_refused_with_advice(drills, suffix):
    assert ".xlsx file" in run("report", "latest", "--output", f"r.{suffix}", status=2).stderr
    assert not Path(f"r.{suffix}").exists()


def test_on_a4_it_has_whole_tables_and_no_controls_and_darker_is_more_severe(page, drills):
    report(page, "20251105")
    assert "Daitojima" not in page.inner_text("#zones")
    page.pdf(path="r.pdf", prefer_css_page_size=True)
    pages = pypdf.PdfReader("r.pdf").pages
    text = " ".join(" ".join(each.extract_text() for each in pages).split())
    assert {(round(each.mediabox.width / 10), round(each.mediabox.height / 10)) for each in pages} == {
        (59, 84)
    }
    assert text.count("Daitojima") >= 3
    assert not re.search(r"Show \d+ more|Play|Whole map|Print", text)
    page.emulate_media(media="print")
    for selector, property_ in (
        ("#levels .span", "fill"),
        ("#map .coast", "stroke"),
        ("#levels .chip", "backgroundColor"),
    ):
        style = f"each => getComputedStyle(each).{property_}"
        colours = [
            page.locator(f"{selector}.{level}").first.evaluate(style)
            for level in ("major_warning", "warning", "advisory")
        ]
        greys = [
            sum(int(n) * w for n, w in zip(re.findall(r"\d+", each), (0.3, 0.59, 0.11), strict=False))
            for each in colours
        ]
        assert greys[0] + 40 < greys[1] < greys[2] - 40


@pytest.mark.usefixtures("miyako")
def test_a_plot_breaks_during_a_failure_and_an_open_height_looks_open(page):
    report(page, A, "--zone", "宮古市")
    plot = page.locator('#plots [data-station="21001"]')
    assert plot.locator(".observed").get_attribute("d").count("M") == 2
    assert plot.locator(".open.reported-height").count() > 0
    assert page.locator('#plots [data-station="21009"] .open.reported-height').count() == 0


@pytest.mark.usefixtures("miyako")
def test_the_zone_and_the_moment_are_in_the_address(page):
    report(page, A)
    page.locator("#slider").fill("3")
    page.locator("#zones").get_by_role("button", name="Iwate").click()
    assert page.url.endswith("#?zone=210&at=2020-01-01T03:40:00Z")
    page.reload()
    expect(page.locator("#count")).to_have_text("4 / 6")
    expect(page.locator("#detail h2")).to_contain_text("Iwate")
    expect(page.locator("#map .label.missing")).to_contain_text("2 m")
    page.goto(page.url.replace("03:40", "03:35"))
    expect(page.locator("#count")).to_have_text("3 / 6")


def test_the_live_page_takes_an_address_too(page, served):
    page.goto(f"{served.url}#20251105090000-drill?zone=530&at=2025-11-05T00:41:00Z")
    expect(page.locator("#detail h2")).to_contain_text("Wakayama")
    expect(page.locator("#status")).to_contain_text("Major warning in force")
    page.locator("#slider").fill("13")
    assert page.url.endswith("#20251105090000-drill?zone=530")


def test_the_map_zooms_and_pans_by_mouse_keys_and_touch(page, drills):
    def coast():
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        box = page.evaluate(
            "(({x, width}) => [x, width])(document.querySelector('[data-zone=\"610\"] .coast').getBBox())"
        )
        return round(box[0]), round(box[1])

    report(page, "20251105")
    page.locator("#map").scroll_into_view_if_needed()
    box, (fitted, width) = page.locator("#map").bounding_box(), coast()
    x, y = box["x"] + 100, box["y"] + 100
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    assert coast() == pytest.approx((fitted + 60, width), abs=1)
    page.keyboard.press("ArrowRight")
    assert coast() == pytest.approx((fitted - 20, width), abs=1)
    page.keyboard.press("+")
    assert coast()[1] == pytest.approx(width * 1.5, abs=2)
    page.mouse.wheel(0, -200)
    page.wait_for_function(
        f"document.querySelector('[data-zone=\"610\"] .coast').getBBox().width > {width * 2}"
    )
    page.click("#zoom")
    assert coast() == (fitted, width)
    touch = page.context.new_cdp_session(page)
    for kind, spread in (("touchStart", 20), ("touchMove", 30), ("touchMove", 40), ("touchEnd", None)):
        fingers = [{"x": x + side * spread, "y": y, "id": side + 1} for side in (-1, 1)] if spread else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert coast()[1] == pytest.approx(width * 2, abs=3)


LABELS = """() => {
    const map = document.querySelector("#map").viewBox.baseVal;
    const shown = ([x, y]) => x >= 0 && y >= 0 && x <= map.width && y <= map.height;
    return [...document.querySelectorAll("#map [data-zone]")].map(({ dataset, lastChild }) => {
        const coast = lastChild.getAttribute("d").split(/[ML]/).slice(1).map((xy) => xy.split(","));
        const box = document.querySelector(`.label.${dataset.level}[data-of="${dataset.zone}"]`)?.getBBox();
        const beyond = (at, start, length) => Math.max(start - at, at - start - length, 0);
        const away = ([x, y]) => Math.hypot(beyond(x, box.x, box.width), beyond(y, box.y, box.height));
        const distance = box ? Math.min(...coast.map(away)) : null;
        return { level: dataset.level, inView: coast.some(shown), distance };
    });
}"""


@pytest.mark.parametrize("size", [(1360, 860), (390, 844)], ids=["desktop", "phone"])
def test_labels_stay_near_and_off_their_coast_and_none_passes_over_a_worse_zone(page, drills, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    report(page, "20251105")
    ranks = {"advisory": 1, "warning": 2, "major_warning": 3}
    for step in range(12):
        page.locator("#slider").fill(str(step))
        in_view = [zone for zone in page.evaluate(LABELS) if zone["inView"] and zone["level"] in ranks]
        named = [zone for zone in in_view if zone["distance"] is not None]
        assert all(0 < zone["distance"] < 60 for zone in named)
        unnamed = max((ranks[zone["level"]] for zone in in_view if zone not in named), default=0)
        assert not in_view or min(ranks[zone["level"]] for zone in named) >= unnamed


def test_the_worst_point_of_an_advisory_is_named_however_crowded(page):
    record(advisory(rows=[*(f"P{n} 1-3M" for n in range(40)), "WORST OVER10M"]))
    report(page, "latest")
    expect(page.locator("#map")).to_contain_text("WORST over 10 m")


def test_a_long_bulletin_leaves_the_zones_on_the_screen_and_no_banner_covers_the_chosen_one(page):
    stations = [
        Station(f"210{n:02}", f"港{n}", 9, missing=n % 2 == 0, rising=True, important=True) for n in range(30)
    ]
    levels = [
        Zone(code, level, 3)
        for code, level in (("210", "warning"), ("220", "advisory"), ("250", "major_warning"))
    ]
    record(information(at(0), levels, stations, event_id=A, quakes=[QUAKE], mode="drill"))
    report(page, A)
    side, first_zone = (page.locator(each).first.bounding_box() for each in ("#side", "#zones td"))
    assert first_zone["y"] + first_zone["height"] < side["y"] + side["height"] * 0.7
    page.set_viewport_size({"width": 390, "height": 700})
    page.locator("#zones").get_by_role("button", name="Iwate").click()
    banner, chosen = (page.locator(each).bounding_box() for each in ("#alarms", "#detail h2"))
    assert banner["y"] + banner["height"] <= chosen["y"] < 700


@needs_jma
@pytest.mark.parametrize(
    ("folders", "town", "said"),
    [
        (
            "recorded/2024-noto*",
            "輪島市",
            ["2024年1月1日", "大津波警報 4時間7分", "1.2m以上", "1月2日 10:00", "不確実"],
        ),
        (
            "samples/2025-07-missing-stations",
            "宮古市",
            ["訓練", "3.5m以上", "欠測", "最後の電文の時点で発表中"],
        ),
    ],
    ids=["Wajima", "Miyako"],
)
def test_an_officers_journey_on_jmas_telegrams(page, folders, town, said):
    run("ingest", *JMA.glob(folders))
    page.set_viewport_size({"width": 390, "height": 844})
    report(page, "latest", "--zone", town, "--lang", "ja")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    run("report", "latest", "--zone", town, "--output", "r.xlsx", env={"LANG": "ja_JP.UTF-8"})
    in_excel = str(list(openpyxl.load_workbook("r.xlsx")["概要"].values))
    for text in (page.inner_text("header") + page.inner_text("#review"), in_excel):
        assert [words for words in said if words not in text] == []


def test_a_gap_of_days_may_hide_anything_on_any_coast():
    ends_at(51 * 60 + 8)
    told = summary("宮城県")
    assert told["Highest level"] == "Advisory, maybe higher"
    assert told["Time at each level"] == "Advisory 51 h 8 min, in doubt"
    assert "a peak may have been higher" in " ".join(run("state", A, "--zone", "宮城県").stdout.split())


def test_a_short_gap_says_what_it_shows_of_a_coast_that_it_did_not_move():
    ends_at(60)
    told = summary("宮城県")
    assert told["Highest level"] == "Advisory"
    assert "A change that was undone in that time would leave no trace." in told["What is in doubt"]
    assert "peak may" not in run("state", A).stdout


def test_a_diff_within_a_gap_does_not_say_that_nothing_changed():
    ends_at(60)
    said = run("diff", A, "12:10", "12:20").stdout
    assert "A warning bulletin is missing" in said
    assert "No changes in the bulletins held." in said
    assert "missing" not in run("diff", A, "13:10", "13:20").stdout


def test_a_coast_is_shown_its_own_level_and_not_the_worst_in_japan():
    record(warn(0, iwate="major_warning", miyagi="advisory"))
    assert re.search(r"Advisory +Major warning", run("events", "--zone", "宮城県").stdout)
    assert "Elsewhere: Major warning in force" in run("state", A, "--zone", "宮城県").stdout


def test_a_coast_that_a_missing_bulletin_warned_is_named_and_not_told_that_it_has_no_level():
    warned = [Zone(code, "none", last_level="warning") for code in ("100", "101", "102", "200", "360")]
    record(warn(0, iwate="advisory"), warning(at(60), warned, event_id=A))
    said = " ".join(run("state", A, "--zone", "輪島市", "--at", "12:30").stdout.split())
    assert "Noto went to warning" in said
    assert "gives it a level" not in said


def test_a_coast_is_not_given_the_weaker_order_of_other_coasts():
    record(warning(at(0), zones(iwate="warning", miyagi="advisory"), event_id=A, comments=["0122", "0123"]))
    said = run("replay", "--event", A, "--zone", "岩手県").stdout
    assert "go to high ground" in said
    assert "get out of the water" not in said
    assert "get out of the water" in run("replay", "--event", A, "--zone", "宮城県").stdout


def test_a_coasts_record_does_not_bring_up_another_event_that_went_stale(page):
    record(warn(-9000, "20191226000000", miyagi="warning"), warn(0, iwate="warning"), warn(9, iwate="none"))
    report(page, A, "--zone", "岩手県")
    assert "This event's warnings and advisories are lifted" in page.inner_text("#timeline")
    assert "20191226" not in page.inner_text("#timeline")


def test_a_list_of_gauges_says_when_it_is_stale():
    record(warn(0, iwate="warning"), inform(9, Station("21001", "宮古", 1, rising=True), iwate="warning"))
    assert "!! Stale" in run("stations", A).stdout


def test_a_coast_is_given_the_weaker_order_once_it_steps_down_to_that_level():
    def levels(minutes, iwate):
        listed = zones(iwate=iwate, miyagi="advisory", noto="warning")
        return warning(at(minutes), listed, event_id=A, comments=["0122", "0123"])

    record(levels(0, "warning"), levels(30, "advisory"))
    before, _, after = run("replay", "--event", A, "--zone", "岩手県").stdout.partition("12:30")
    assert ("get out of the water" in before, "get out of the water" in after) == (False, True)
