"""For any story, coast and moment, every view says the same."""

import csv
import io
import json
import re
from contextlib import chdir, contextmanager
from tempfile import TemporaryDirectory

import attrs
import pytest
from click.testing import CliRunner
from hypothesis import example, given
from hypothesis import strategies as st

from tests.stories import xml
from tests.support import ROOT, A, B, at, inform, warn
from tests.wording.told import output, saved, shown
from tracker import HistoryEntry, Level, parse
from tracker.application import Application
from tracker.cli.commands import cli
from tracker.common import clock
from tracker.domain.model.values import highest
from tracker.places.lookup import find_coast
from tracker.queries.change_feed import changes_for
from tracker.testing import Station, Zone, earthquake, information, retraction, warning
from tracker.wording.language import Language

t = Language("en")
stories = st.lists(xml, min_size=1, max_size=7)
coasts = st.sampled_from([(), ("210",), ("220",), ("210", "360"), ("380",)])
# Before, among and after the bulletins and their expiries.
moments = st.sampled_from([at(0), at(1), at(7, 59), at(8), at(12), at(16), at(20), at(600)])
TWO_EXPIRIES = [
    warn(0, A, expires=8, iwate="forecast"),
    warn(1, B, expires=16, miyagi="forecast"),
    information(at(2), [], [Station("21001", "宮古", 0.1, height_at=at(2))], event_id=f"{A} {B}"),
]


@contextmanager
def recorded(story, moment):
    """The default database and the folder `story`, with every clock at that moment."""
    with TemporaryDirectory() as folder, chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock, "now", lambda: moment)
        saved(*story)
        with Application("tsunami.db") as tracker:
            tracker._store.db.conn.create_function("strftime", 1, moment.strftime)
            yield tracker


def options(coast):
    return [part for code in coast for part in ("--zone", code)]


def standing(pairs):
    return {code: Level(level) for code, level in pairs if level != "none"}


def lines_of_json(*arguments):
    return [json.loads(line) for line in output(*arguments, "--format", "json").splitlines()]


def on_the_page(page, coast):
    zones = [page["rows"][number] for number in page["frames"][-1]["zones"]]
    return [zone for zone in zones if not coast or zone["code"] in coast]


@given(stories, coasts, moments)
def test_on_each_zones_level(story, coast, moment):
    with recorded(story, moment) as tracker:
        for event in (each.event for each in tracker.events()):
            state = tracker.state(event, zone=coast)
            levels = standing((zone.code, zone.level) for zone in state.zones)
            asked = "state", event, *options(coast)
            assert json.loads(output(*asked, "--format", "json")) == state.to_dict()
            rows = csv.DictReader(io.StringIO(output(*asked, "--format", "csv").lstrip("\ufeff")))
            assert standing((row["code"], row["level"]) for row in rows) == levels
            table = output(*asked, "--verbose")
            for code, level in levels.items():
                assert re.search(rf"(?m)^{t.zone(code)} +{t.term('level', level)}\b", table)
            rows = tracker._store.db.execute("SELECT code, level FROM zones_now WHERE event = ?", [event])
            assert standing(row for row in rows if not coast or row[0] in coast) == levels
            if state.updated_at <= moment:
                page = tracker.page(event, find_coast(coast))
                assert standing((zone["code"], zone["level"]) for zone in on_the_page(page, coast)) == levels


@given(stories, coasts, moments)
def test_on_what_stands_in_the_country_and_what_a_watch_tells(story, coast, moment):
    with recorded(story, moment) as tracker:
        nation = standing((zone.code, zone.level) for zone in tracker.state(zone=coast).zones)
        of_events = [
            zone for each in tracker.events() for zone in tracker.state(each.event, zone=coast).zones
        ]
        assert nation == standing(
            (code, highest(zone.level for zone in of_events if zone.code == code))
            for code in {zone.code for zone in of_events}
        )
        drawn = tracker.live_page()["nation"]["zones"]
        assert standing((z["code"], z["level"]) for z in drawn if not coast or z["code"] in coast) == nation
        alerts = lines_of_json("watch", "office", "--once", "--level", "forecast", *options(coast))
        assert standing((z["code"], z["level"]) for alert in alerts for z in alert["in_force"]) == nation


@given(stories, coasts)
@example([warning(at(0), [Zone("210", "advisory", last_level="warning")], event_id=A)], ("210",))
def test_on_peaks_and_doubts(story, coast):
    with recorded(story, at(600)) as tracker:
        on_the_coast = tracker.peaks(coast) if coast else {}
        for summary in tracker.events():
            event = summary.event
            state, audit = tracker.state(event, zone=coast), tracker.audit(event, zone=coast)
            peaks = {zone.code: zone.known_peak for zone in state.zones}
            assert {z.code: highest([z.peak_level, *z.minutes_at_level]) for z in audit.zones} == peaks
            assert highest(peaks.values()) == (
                on_the_coast.get(event, "none") if coast else summary.peak_level
            )
            page = tracker.page(event, find_coast(coast))
            assert {z["code"]: z["peak"] or z["level"] for z in on_the_page(page, coast)} == peaks
            assert {z["code"]: z["peak"] for z in page["review"]["zones"]}.items() <= peaks.items()
            (types,) = tracker._store.db.execute(
                "SELECT doubts FROM events_now WHERE event = ?", [event]
            ).fetchone()
            assert sorted(json.loads(types)) == sorted(doubt.type for doubt in state.doubts)


@given(st.lists(xml.filter(lambda data: parse(data).event_ids == (A,)), min_size=1, max_size=6), coasts)
@example([warn(0, iwate="warning"), retraction(at(5), "warning", event_id=A)], ("210",))
@example([warn(0, expires=8, iwate="forecast")], ("220",))
def test_on_which_changes_concern_a_coast(story, coast):
    with recorded(story, at(600)) as tracker:
        history = [(each.bulletin, each.type, each.subject) for each in tracker.history(A, zone=coast)]
        replayed = lines_of_json("replay", "story", *options(coast))
        assert [(each["bulletin"], each["type"], each["subject"]) for each in replayed] == history
        expiries = sum(type_ == "forecast_expired" for _, type_, _ in history)
        assert shown("replay", "story", *options(coast)).count("Forecasts expired") == expiries


heights = st.sampled_from([0.1, 0.2, 0.3, 1, 1.4, 3, 4, 11])
forecasts = st.builds(
    Zone,
    st.sampled_from(["210", "210", "220"]),
    st.sampled_from(["none", "forecast", "advisory", "warning", "major_warning"]),
    st.sampled_from([None, 1, 3, 10]),
)


@given(st.lists(forecasts, min_size=1, max_size=3), heights, st.integers(-1, 12))
@example([Zone("210", "advisory")], 1.4, 2)
@example([Zone("210", "advisory", 1), Zone("210", "none")], 0.3, 7)
def test_on_a_wave_above_the_forecast(zones, metres, minute):
    wave = Station("21001", "宮古", metres, height_at=at(minute))
    story = [warning(at(5 * number), [zone], event_id=A) for number, zone in enumerate(zones)]
    with recorded([*story, information(at(15), [], [wave], event_id=A)], at(16)) as tracker:
        is_told = "Above the forecast" in shown("replay", "story")
        page = tracker.page(A)
        labels = [page["phrases"][label][0] for _, label, _ in page["frames"][-1]["lines"]]
        assert ("Above the forecast" in labels) == is_told
        alerts = output("watch", "office", "--once", "--level", "forecast")
        assert ("above the forecast" in alerts) == is_told
        is_found = any(finding.type == "forecast_exceeded" for finding in tracker.audit(A).findings)
        # Where JMA changed the forecast between the wave and its report, the audit goes by the wave's time.
        if len(zones) == 1 or minute >= 5 * (len(zones) - 1):
            assert is_found == is_told


def test_a_retraction_concerns_the_coast_in_json_too():
    saved(warn(0, iwate="warning"), retraction(at(5), "warning", event_id=A))
    assert "bulletins_retracted" in output("history", A, "--zone", "210", "--format", "json")
    assert "bulletins_retracted" in output("replay", "story", "--zone", "210", "--format", "json")


@pytest.mark.parametrize(("zone", "minute"), [("210", "12:08"), ("220", "12:16")])
def test_a_coast_is_told_only_of_the_expiry_that_ends_its_own_forecast(zone, minute):
    saved(*TWO_EXPIRIES)
    assert re.findall(r"(\S+) Forecasts expired", shown("replay", "story", "--zone", zone)) == [minute]
    assert re.findall(r"(\S+) JST Forecasts expired", shown("history", A, "--zone", zone)) == [minute]


@pytest.mark.parametrize("format_", ["json", "csv"])
@pytest.mark.parametrize(
    "asked", [("stations", A, "--at", "12:07"), ("history", A), ("diff", A, "0", "12:07")], ids=lambda a: a[0]
)
def test_a_list_for_programs_has_its_doubts_on_standard_error(asked, format_):
    saved(
        warn(0, iwate="warning"), inform(5, serial=1, iwate="warning"), inform(9, serial=3, iwate="warning")
    )
    done = CliRunner().invoke(cli, [*asked, "--format", format_])
    assert "Bulletins between 01-01 12:05 and 01-01 12:09 are missing" in done.stderr
    assert "!!" not in done.stdout


def test_one_of_a_thing_is_no_plural():
    saved(warn(0, iwate="warning"))
    assert shown("verify") == "1 bulletin in 1 event agrees with the log and the projections."
    assert shown("rebuild") == "Rebuilt 1 event from 1 bulletin"
    assert shown("export", A, "copy") == f"1 bulletin of {A} written to copy"


def test_an_alert_says_arrived_if_any_zone_of_its_line_has_had_the_wave():
    arrivals = {"210": "imminent", "220": "confirmed", "360": "arriving"}
    story = [warning(at(0), [Zone(code, "warning", arrival=a) for code, a in arrivals.items()], event_id=A)]
    with recorded(story, at(1)):
        assert "(arrived)" in output("watch", "office", "--once").splitlines()[0]


def test_doubts_are_made_in_one_module_and_front_ends_leave_the_store_alone():
    def having(pattern, *packages):
        paths = (path for package in packages for path in (ROOT / package).rglob("*.py"))
        return {
            path.relative_to(ROOT).as_posix() for path in paths if re.search(pattern, path.read_text("utf-8"))
        }

    assert having(r"(?<!class )\bDoubt\(", "tracker", "projections") == {"tracker/domain/rules/doubts.py"}
    assert having(r"\._?store\b", "tracker/cli", "tracker/web") == set()


def test_a_stream_that_catches_up_gives_a_coast_its_expiry_though_a_later_bulletin_leaves_it_out():
    story = warn(0, expires=8, iwate="forecast", miyagi="forecast"), inform(20, miyagi="forecast")
    with recorded(story, at(30)) as tracker:
        feed = tracker.change_feed(1, at(30))
        news = [each for update in feed.updates(at(30)) for each in (*update.expired_before, update)]
        told = [each for one in (*news, *feed.due(at(30))) for each in changes_for(find_coast("210"), one)]
        assert told == tracker.history(A, zone="210")
        assert told[-1].type == "forecast_expired"


def test_a_forecast_that_comes_after_its_own_expiry_is_told_to_have_expired():
    with Application() as tracker:
        feed = tracker.change_feed(0, at(0))
        told = []
        late = warn(5, expires=8, iwate="forecast", miyagi="forecast")
        for bulletin, minute in (warn(0, expires=8, iwate="forecast"), 9), (late, 10):
            tracker.ingest(earthquake(at(minute - 1), event_id=A), received_at=at(minute))
            tracker.ingest(bulletin, received_at=at(minute))
            for news in (*feed.updates(at(minute)), *feed.due(at(minute))):
                told += [each.type for each in changes_for(find_coast("220"), news)]
    assert told == ["zone_level_changed", "forecast_expired"]


def test_an_expiry_is_an_ordinary_entry_of_history():
    with recorded([warn(0, expires=8, iwate="forecast")], at(30)) as tracker:
        expiry = tracker.history(A, zone="210")[-1]
    assert (expiry.type, expiry) == ("forecast_expired", HistoryEntry(**attrs.asdict(expiry, recurse=False)))
