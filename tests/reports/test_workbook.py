"""What each sheet of the workbook says."""

from datetime import datetime

import pytest

from tests.reports.pages import ends_at, record, summary, with_gaps, workbook
from tests.support import QUAKE, A, at, inform, warn, zones
from tracker.testing import Station, Zone, information, offshore, retraction, warning

ALERT, MAJOR_WARNING, ADVISORY = "FFF2C7", "4B0066", "F5D800"


def shown(cell):
    """As Excel shows it, less the day."""
    if not isinstance(cell.value, datetime | int | float):
        return cell.value
    figure = f"{cell.value:%H:%M}" if isinstance(cell.value, datetime) else str(cell.value)
    return cell.number_format.replace("yyyy/mm/dd hh:mm", figure).replace("General", figure).replace('"', "")


def rows(sheet):
    return [[shown(cell) for cell in row] for row in sheet.iter_rows()]


def columns(sheet):
    return {heading: cells for heading, *cells in zip(*rows(sheet), strict=True)}


def colours(sheet):
    return {cell.value: cell.fill.fgColor.rgb[2:] for row in sheet.iter_rows() for cell in row}


def test_the_summary_of_a_town():
    with_gaps()
    sheet = workbook("宮古市")["Summary"]
    title, what_it_is, *rest = (row for row in rows(sheet) if any(row))
    assert title[0] == "1 Jan 2020: tsunami record for Miyako 宮古市 (Iwate 岩手県)"
    assert what_it_is[0].startswith("This is a record, and not the present state. It was made on")
    assert what_it_is[0].endswith("from 6 bulletins. Times are JST.")
    assert dict(rest) == {
        "Earthquake": "1 Jan 11:58 Off Sanriku 三陸沖, M7.5",
        "Zone": "Miyako 宮古市 (Iwate 岩手県) is in the zone Iwate (210), by our own list.",
        "Gauges in Miyako 宮古市": "Miyako 宮古: 2 m (1 Jan 12:29), 欠測 failed",
        "Heights": "A gauge measures one spot. The tsunami may have been much higher nearby, and on land.",
        "Highest level in Japan": "Major warning",
        "Bulletins held": "1 Jan 12:00 - 1 Jan 17:00; the event stood as: Lifted",
        "Event": A,
        "What is in doubt": "A warning bulletin is missing: the levels from 1 Jan 12:40 to 1 Jan 17:00 are "
        "in doubt. In that time Iwate went to advisory.\n"
        "1 information bulletin is missing, so a gauge may have changed sooner than is shown.",
        "Iwate": None,
        "First warning or advisory": "1 Jan 12:00 Warning (2 min after the earthquake)",
        "Highest level": "Major warning (forecast height over 10 m)",
        "Time at each level": "Major warning 4 h 50 min at most\nWarning 10 min at least\n"
        "Advisory for an unknown time",
        "First wave": "1 Jan 12:20 at Miyako 宮古",
        "Highest wave observed": "2 m at Miyako 宮古 (1 Jan 12:29)\n"
        "A gauge failed or withheld its height, so the wave may have been higher.",
        "欠測: no data from a gauge": "Miyako 宮古: by 1 Jan 12:40 - the end",
        "上昇中: still rising": "Miyako 宮古: 1 Jan 12:30 - by 1 Jan 12:40",
        "Lifted": "1 Jan 17:00",
        "Unofficial. Source: Japan Meteorological Agency, processed by tsunami-tracker.": None,
    }
    assert (colours(sheet)["Iwate"], colours(sheet)[dict(rest)["What is in doubt"]]) == (MAJOR_WARNING, ALERT)


def test_a_whole_record_with_no_gauge_says_so_and_doubts_nothing():
    record(warn(0, iwate="warning"), warn(9, iwate="none"))
    wanted = {
        "Gauges in Miyako 宮古市": "None in the bulletins held",
        "What is in doubt": "No bulletin shows another to be missing. "
        "The loss of the very last would leave no trace.",
        "First warning or advisory": "1 Jan 12:00 Warning",
        "First wave": "No time in the bulletins held",
        "Highest wave observed": "No height in the bulletins held",
        "欠測: no data from a gauge": "None in the bulletins held",
    }
    assert summary().items() >= wanted.items()
    assert "Heights" not in summary()
    assert rows(workbook()["Findings"])[1][0] == "No findings."


@pytest.mark.parametrize(
    ("bulletins", "label", "words"),
    [
        ([warn(0, iwate="warning")], "Lifted", "still in force at the last one"),
        ([warn(0, iwate="warning"), retraction(at(5), event_id=A)], "Lifted", "retracted, and not lifted"),
        (
            [inform(0, iwate="warning")],
            "First warning or advisory",
            "by 1 Jan 12:00 (an earlier bulletin is missing)",
        ),
        (
            [warning(at(0), [Zone("210", "none", last_level="warning")], event_id=A)],
            "Highest level",
            "Warning",
        ),
        (
            [warn(0, iwate="warning"), warn(9, iwate="none")],
            "Time at each level",
            "9 min (1 Jan 12:00 - 12:09)",
        ),
        (
            [inform(0, Station("21001", "宮古", 1, missing=True))],
            "Highest wave observed",
            "may have been higher",
        ),
        ([inform(0, Station("22002", "石巻市鮎川", 1))], "What is in doubt", "This is not an all clear"),
    ],
    ids=range(7),
)
def test_the_summary_is_no_calmer_or_surer_than_the_bulletins(bulletins, label, words):
    record(*bulletins)
    assert words in summary()[label]


def test_a_wave_is_not_the_last_word_while_the_warning_stands():
    record(warn(0, iwate="warning"), inform(9, Station("21001", "宮古", 1), iwate="warning"))
    assert "a later wave may have been higher" in summary()["Highest wave observed"]


def test_a_coast_without_a_level_is_told_just_that():
    with_gaps()
    assert "Noto: no bulletin of this event that we hold gives it a level." in summary("輪島市")


def test_each_figure_of_a_zone_is_under_its_heading_and_a_bound_says_so_itself():
    with_gaps()
    sheet = workbook()["Zones"]
    assert columns(sheet) == {
        "Code": ["210", "220"],
        "Zone": ["Iwate", "Miyagi"],
        "Highest level": ["Major warning", "Advisory"],
        "First warned (JST)": ["12:00", "12:00"],
        "Minutes after the earthquake": ["2", "2"],
        "Minutes: Major warning": ["290 at most", None],
        "Minutes: Warning": ["10 at least", None],
        "Minutes: Advisory": ["unknown", "300"],
        "Lifted (JST)": ["17:00", "17:00"],
        "Forecast height": ["over 10 m", "1 m"],
        "First wave (JST)": ["12:20", None],
        "Highest observed": ["2 m, maybe higher", "1.4 m or more"],
        "In metres": ["2", "1.4 or more"],
        "Figures that are not exact": [
            "Highest observed: 2 m, maybe higher\nMajor warning 4 h 50 min at most\n"
            "Warning 10 min at least\nAdvisory for an unknown time",
            None,
        ],
    }
    assert (sheet["F2"].value, sheet["M3"].value) == (290, 1.4)
    assert (colours(sheet)["Major warning"], colours(sheet)["Advisory"]) == (MAJOR_WARNING, ADVISORY)


def test_after_a_gap_of_days_a_level_and_its_forecast_may_have_been_higher():
    ending = [Zone("210", "none", last_level="advisory")]
    record(warning(at(0), [Zone("210", "warning", 3)], event_id=A), warning(at(3000), ending, event_id=A))
    told = columns(workbook()["Zones"])
    assert told["Forecast height"] == ["3 m, maybe higher"]
    inexact = told["Figures that are not exact"][0].splitlines()
    assert inexact[:2] == ["Forecast height: 3 m, maybe higher", "Warning, maybe higher"]
    assert summary()["Highest level"] == "Warning, maybe higher (forecast height 3 m, maybe higher)"


def test_a_time_that_a_missing_bulletin_may_have_come_before_says_by():
    record(information(at(0), zones(iwate="warning"), event_id=A, quakes=[QUAKE]), inform(9, iwate="none"))
    told = columns(workbook()["Zones"])
    assert (told["First warned (JST)"], told["Lifted (JST)"]) == (["by 12:00"], ["by 12:09"])
    assert told["Minutes after the earthquake"] == ["2 at most"]
    inexact = told["Figures that are not exact"][0].splitlines()
    assert inexact[:2] == ["First warned (JST): by 1 Jan 12:00", "Lifted (JST): by 1 Jan 12:09"]


def test_each_figure_of_a_gauge_is_under_its_heading_and_only_a_failed_ones_may_be_higher():
    with_gaps()
    assert columns(workbook()["Gauges"]) == {
        "Code": ["21001", "21003", "21090", "22002"],
        "Station": ["Miyako 宮古", "Kamaishi 釜石", "岩手釜石沖", "Ayukawa 石巻市鮎川"],
        "Town": ["宮古市", "釜石市", None, "石巻市"],
        "Zone": ["Iwate", "Iwate", "offshore", "Miyagi"],
        "First wave (JST)": ["12:20", "12:25", None, None],
        "Highest observed": ["2 m, maybe higher", "0.5 m", "1.5 m", "1.4 m or more"],
        "In metres": ["2", "0.5", "1.5", "1.4 or more"],
        "Time of the highest (JST)": ["12:29", "12:28", None, "12:39"],
        "欠測 failed (JST)": ["by 1 Jan 12:40 - the end", None, None, None],
        "上昇中 rising (JST)": ["1 Jan 12:30 - by 1 Jan 12:40", None, None, None],
    }


def test_the_timeline_has_a_row_for_each_gap_before_the_changes_that_end_it():
    with_gaps()
    sheet = workbook("宮城県")["Timeline"]
    headings, *told = rows(sheet)
    assert headings == ["Sent (JST)", "Bulletin", "Zone", "Station", "What", "Before", "After"]
    assert [
        " | ".join(cell or "" for cell in row) for row in told if row[4] not in ("Earthquake", "Phase")
    ] == [
        "12:00 | Warning bulletin | Miyagi |  | Level | None | Advisory",
        "12:00 | Warning bulletin | Miyagi |  | Expected height |  | 1 m",
        "12:40 | Tsunami information |  |  | Missing no. 2 |  | "
        "gauges may have changed at any time after 1 Jan 12:30",
        "12:40 | Tsunami information | Miyagi | Ayukawa 石巻市鮎川 | Height |  | 1.4 m or more (1 Jan 12:39)",
        "17:00 | Warning bulletin |  |  | A warning bulletin is missing |  | "
        "levels after 1 Jan 12:40 are in doubt",
        "17:00 | Warning bulletin | Miyagi |  | Level | Advisory | None",
        "17:00 | Warning bulletin | Miyagi |  | Expected height | 1 m | ",
    ]
    assert colours(sheet)["Missing no. 2"] == ALERT
    assert ADVISORY in [cell.fill.fgColor.rgb[2:] for cell in sheet["G"]]
    assert "Advisory at some time after 1 Jan 12:40 → None" in columns(workbook()["Timeline"])["After"]


def test_a_gap_has_its_row_at_the_bulletin_that_ends_it_and_until_then_at_the_one_that_shows_it():
    def gaps():
        return [row[:2] for row in rows(workbook()["Timeline"]) if "missing" in row[4]]

    record(offshore(at(5), [Station("21090", "岩手釜石沖", 1)], event_id=A))
    assert gaps() == [["12:05", "Offshore observations"]]
    record(inform(9, iwate="warning"))
    assert gaps() == [["12:09", "Tsunami information"]]


def test_each_finding_is_under_its_heading_and_a_coast_has_its_own():
    with_gaps()
    told = columns(workbook("宮城県")["Findings"])
    assert [words.split(":")[0].split(" observed")[0] for words in told.pop("Finding")] == [
        "The serial numbers show a gap",
        "Ayukawa 石巻市鮎川",
    ]
    assert told == {
        "Sent (JST)": ["12:40", "12:40"],
        "Kind": ["Missing bulletin", "Above the forecast"],
        "Zone": [None, "Miyagi"],
    }


def test_every_printed_page_says_what_it_is_and_that_it_is_a_drill():
    record(warning(at(0), zones(iwate="warning"), event_id=A, mode="drill"))
    book = workbook()
    assert book.sheetnames == ["Summary", "Timeline", "Zones", "Gauges", "Findings"]
    assert {sheet.oddHeader.left.text.strip() for sheet in book} == {"[DRILL] 1 Jan 2020: tsunami record"}
    assert all("Unofficial." in sheet.oddFooter.left.text for sheet in book)
    assert [sheet.print_title_rows for sheet in book] == [None, *["$1:$1"] * 4]


def test_a_row_is_tall_enough_for_its_lines():
    ends_at(60)
    sheet = workbook()["Zones"]
    assert sheet.row_dimensions[2].height >= 15 * len(sheet["N2"].value.splitlines()) > 15


def test_the_highest_wave_is_named_with_its_own_gauge():
    record(inform(9, Station("21001", "宮古", 1), Station("21003", "釜石", 2), iwate="none"))
    assert summary()["Highest wave observed"] == "2 m at Kamaishi 釜石"


def test_a_zone_with_a_wave_and_no_warning_was_never_warned_or_lifted():
    record(warn(0, miyagi="advisory"), inform(9, Station("21001", "宮古", 0.1), miyagi="advisory"))
    labels = (
        "First warning or advisory",
        "Highest level",
        "Time at each level",
        "Lifted",
        "Highest wave observed",
    )
    none = "None in the bulletins held"
    assert [summary()[label] for label in labels] == [none, none, None, None, "0.1 m at Miyako 宮古"]


def test_a_zone_that_only_a_missing_bulletin_warned_says_so():
    record(warning(at(0), [Zone("210", "none", last_level="warning")], event_id=A))
    told = summary()
    assert told["First warning or advisory"] == "In a bulletin that we lack"
    assert told["Lifted"] == "At a time that we do not know"


def test_a_gauge_that_was_retracted_keeps_its_row():
    record(
        warn(0, iwate="warning"),
        inform(9, Station("21001", "宮古", 1), iwate="warning"),
        retraction(at(10), "information", event_id=A),
    )
    assert columns(workbook()["Gauges"])["Code"] == ["21001"]


def test_a_column_of_times_is_wide_enough_for_excel_to_show_them():
    ends_at(60)
    assert workbook()["Timeline"].column_dimensions["A"].width > len("2020/01/01 12:00")
