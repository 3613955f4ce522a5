"""The next correction: a developer changes a reader or a rule, and adds one line."""

from pathlib import Path

import pytest

from tests.formats.texts import advisory, code_telegram
from tests.support import SCENARIOS, A, B, answers, at, inform, run, run_json, sql, tracking, warn
from tests.tools.editions import copy_of_today, digest_of_the_rules, first_release
from tracker import StorageError, Tracker
from tracker.storage.editions import EDITIONS
from tracker.testing import Station

LEVEL_CODE = "tracker/formats/jma_xml/vocabulary.py", '"51": Level.WARNING', '"51": Level.MAJOR_WARNING'
ZONES_REQUIRED = "tracker/formats/jma_xml/telegram.py", "and not zones:", "and len(zones) != 1:"
IDENTITY = "tracker/domain/rules/identity.py"


@pytest.fixture
def tomorrow():
    return copy_of_today("tomorrow")


def test_the_newest_edition_is_this_code():
    digest = digest_of_the_rules()
    assert EDITIONS[-1] == digest, f"""A reader or a rule has changed. In tracker/storage/editions.py, add
    "{digest}",
to EDITIONS. Only if no bulletin can give another result, put it in place of the last line."""


def test_a_changed_rule_shows_in_the_digest_and_a_changed_comment_does_not(tomorrow):
    tomorrow.edit("tracker/domain/rules/forecasts.py", "In doubt,", "When in doubt,")
    tomorrow.edit("tracker/domain/rules/forecasts.py", "RACE =", "# A minute.\nRACE =")
    digests = [digest_of_the_rules(), digest_of_the_rules(tomorrow.folder)]
    for change in (
        LEVEL_CODE,
        ("tracker/domain/rules/forecasts.py", "    return merged", "        return merged"),
        ("tracker/formats/code_telegram.py", '" ".join', '"".join'),
        ("tracker/formats/nwpta.py", "_MAX_LINE = 500", "_MAX_LINE = 400"),
        ("tracker/sources/envelopes.py", "MAX_PARTS = 1000", "MAX_PARTS = 999"),
        ("tracker/places/zones.tsv", "\n210\t", "\n211\t"),
        ("projections/changes.py", "if not shift:", "if shift:"),
    ):
        digests.append(digest_of_the_rules(tomorrow.edit(*change).folder))
    assert (digests[0] == digests[1], len(set(digests))) == (True, 8)


def record(*bulletins):
    Path("in").mkdir(exist_ok=True)
    for data in bulletins:
        Path(f"in/{len(list(Path('in').iterdir()))}").write_bytes(data)
    run("ingest", "in")


def assert_as_fresh(program, rejected=0):
    """The database, as this program finds it, beside one that it makes from the same files."""

    def told(*where):
        events = [event["event"] for event in program.json("events", "--all", *where)]
        return [
            (program.json("state", e, "--at", "2030-01-01", *where), program.json("history", e, *where))
            for e in events
        ]

    fresh = "--db", f"{len(list(Path().glob('*.db')))}.db"
    assert len(program.json("ingest", "in", *fresh, status=bool(rejected))["rejected"]) == rejected
    upgraded = told()
    assert (upgraded, program.json("verify")["differences"]) == (told(*fresh), [])
    assert program.json("ingest", "in", status=bool(rejected))["recorded"] == 0
    return [state for state, _ in upgraded]


def test_without_the_line_verify_fails_and_with_it_the_database_is_corrected(tomorrow):
    record(warn(0, iwate="warning"), warn(9, iwate="none"))
    tomorrow.edit(*LEVEL_CODE)
    assert "peak_level: the log gives warning" in tomorrow.run("verify", status=1).stdout.replace("\n", " ")
    (state,) = assert_as_fresh(tomorrow.new_edition())
    assert state["zones"][0]["peak_level"] == "major_warning"


@pytest.mark.parametrize("shared", [False, True])
def test_today_refuses_tomorrows_log_even_if_it_has_it_open(tomorrow, request, shared):
    log = request.getfixturevalue("postgres").new_log() if shared else None
    with Tracker("tsunami.db", log=log) as tracker:
        tracker.ingest(warn(0, iwate="warning"))
        tomorrow.new_edition().run("events", *(["--log", log, "--db", "other.db"] if shared else []))
        for use in (tracker.state, tracker.rebuild, lambda: tracker.ingest(warn(9, iwate="none"))):
            with pytest.raises(StorageError, match="upgrade tsunami-tracker"):
                use()


def test_a_corrected_rule_can_join_events_and_a_later_one_part_them(tomorrow):
    record(
        code_telegram("T FN 210 51", sent="070111175300"),
        code_telegram("T FN 210 50", sent="070113060000").replace(b"07011117", b"07011305"),
    )
    assert len(run_json("events")) == 2
    tomorrow.edit(IDENTITY, "import DAY, iso", "import iso\nDAY = timedelta(days=3)").new_edition()
    assert [state["phase"] for state in assert_as_fresh(tomorrow)] == ["lifted"]
    tomorrow.edit(IDENTITY, "timedelta(days=3)", "timedelta(hours=1)").new_edition()
    assert [state["phase"] for state in assert_as_fresh(tomorrow)] == ["in_force", "lifted"]


def test_a_corrected_reader_can_part_an_event_and_rename_it(tomorrow):
    record(warn(0, iwate="warning"), warn(5, f"{A} {B}", noto="advisory"))
    tomorrow.edit("tracker/formats/jma_xml/telegram.py", "    return ids\n", "    return ids[-1:]\n")
    assert [(s["event"], s["level"]) for s in assert_as_fresh(tomorrow.new_edition())] == [
        (A, "warning"),
        (B, "advisory"),
    ]
    Path("in/later").write_bytes(warn(9, B, noto="none"))
    assert tomorrow.json("ingest", "in")["recorded"] == 1
    assert [s["phase"] for s in assert_as_fresh(tomorrow)] == ["in_force", "lifted"]


def test_a_bulletin_that_a_reader_comes_to_reject_is_set_aside_aloud_and_can_come_back(tomorrow):
    record(
        warn(0, iwate="warning"), warn(9, iwate="none", noto="none"), warn(0, B, iwate="none", noto="none")
    )
    rejected = sorted(bulletin["id"] for bulletin in run_json("bulletins") if bulletin["source"] != "in/0")
    tomorrow.edit(*ZONES_REQUIRED)
    assert "can no longer be read" in tomorrow.run("rebuild", status=1).stderr
    said = tomorrow.new_edition().run("events").stderr
    assert [f"bulletin {id_} no longer counts" in said for id_ in rejected] == [True, True]
    assert [state["level"] for state in assert_as_fresh(tomorrow, rejected=2)] == ["warning"]
    file, old, new = ZONES_REQUIRED
    assert [state["level"] for state in assert_as_fresh(tomorrow.edit(file, new, old).new_edition())] == [
        "none"
    ] * 2


def test_a_new_column_needs_no_step_at_all(tomorrow):
    run("ingest", SCENARIOS)
    with Tracker("tsunami.db") as tracker:
        before, entries = answers(tracker), sql("SELECT count(*) FROM stored_events")
        tomorrow.edit("projections/tables.py", "name_en=str,", "name_en=str, prefecture=str,")
        assert tomorrow.json("verify")["ok"]
        assert sql("SELECT DISTINCT prefecture FROM zones") == [(None,)]
        assert (answers(tracker), sql("SELECT count(*) FROM stored_events")) == (before, entries)


def test_verify_fails_on_a_field_that_no_change_carries(tomorrow):
    tomorrow.edit(
        "tracker/domain/model/entities.py",
        "    warning_signalled: bool = False\n",
        "    warning_signalled: bool = False\n    tilted: bool = False\n",
    )
    tomorrow.edit("tracker/formats/jma_xml/body.py", "sensor=sensor,", "sensor=sensor, tilted=True,")
    tomorrow.run("ingest", "-", input=inform(5, Station("21001", "宮古", 1, height_at=at(4))), text=False)
    messages = [difference["message"] for difference in tomorrow.json("verify", status=1)["differences"]]
    assert "stations 21001 tilted: the log gives False, and the bulletins True" in messages


def test_what_the_first_release_read_in_part_or_kept_apart_is_corrected(tmp_path):
    quake = "0701111750 287 202 03 060 0385 01421 020 72"
    files = {
        "wrapped": advisory(rows=["GUAM OVER10M"]).replace(b" OVER10M", b"\nOVER10M"),
        "warning": code_telegram(quake=quake),
        "lifting": code_telegram("T FN 210 60", sent="070114190000", quake=quake),
    }
    for name, data in files.items():
        Path(name).write_bytes(data)
    release = first_release(tmp_path / "release")
    release.run("ingest", *files)
    assert len(release.json("events")) == 3
    with Tracker("tsunami.db") as upgraded, tracking(*files.values()) as fresh:
        assert answers(upgraded) == answers(fresh)
        assert upgraded.state("nwpta").points[0].height.metres == 10
        assert (len(upgraded.events()), upgraded.verify().ok) == (2, True)
