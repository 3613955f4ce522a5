import json
import shutil
from pathlib import Path

import pytest

from tests.support import SCENARIOS, A, answers, at, run, run_json, start, warn
from tests.tools.build_scenarios import SCENARIOS as BUILDERS
from tracker import Tracker, parse


def scenario(toml):
    Path("drill").mkdir()
    Path("drill/1.xml").write_bytes(warn(0, iwate="warning"))
    Path("drill/scenario.toml").write_text(toml, encoding="utf-8")


@pytest.mark.parametrize("name", BUILDERS)
def test_a_bundled_scenario_is_what_its_script_builds_says_that_it_is_constructed_and_passes(name):
    files = {path.name: path.read_bytes() for path in (SCENARIOS / name).glob("[0-9]*")}
    assert files == BUILDERS[name]()
    assert all(parse(data).mode == "drill" or b"CONSTRUCTED DRILL" in data for data in files.values())
    told = run("replay", name, "--check").stdout
    assert "(constructed drill)" in told
    assert told.endswith(("expectations hold.\n", "The 1 expectation holds.\n"))
    assert not Path("tsunami.db").exists()


def test_scenarios_lists_them_all():
    assert [listed["name"] for listed in run_json("scenarios")] == sorted(BUILDERS)


def test_check_says_which_expectations_fail():
    scenario(
        'version = 1\n[[expect]]\nat = "2020/1/1 12:30"\n'
        'phase = "lifted"\nlevel = "warning"\nzones."岩手県" = "none"'
    )
    assert run("replay", "drill", "--check", status=1).stderr.splitlines() == [
        "tsunami-tracker: drill: expect[1] (2020-01-01T03:30:00Z): phase is in_force, expected lifted",
        "tsunami-tracker: drill: expect[1] (2020-01-01T03:30:00Z): zones.岩手県 is warning, expected none",
    ]


def test_check_with_nothing_to_check_does_not_pass():
    scenario("version = 1")
    assert "nothing to check" in run("replay", "drill", "--check", status=1).stderr


@pytest.mark.parametrize(
    ("toml", "mistake"),
    [
        ("title = 'x'", "version: is missing"),
        ("version = 2", "version: 2 is newer"),
        ("version = 1\ntitel = 'x'", "titel: unknown key; did you mean title?"),
        ("version = 1\ntitle = ", "not valid TOML"),
        ("version = 1\n[[delivery]]\nfile = '2.xml'\nreceived_at = 2020-01-01T12:00:00", "delivery[1].file"),
        ("version = 1\n[[delivery]]\nfile = '1.xml'\nreceived_at = 'noon'", "delivery[1].received_at"),
        (
            "version = 1\n[[expect]]\nat = 2020-01-01T12:00:00\nzones.210 = 'red'",
            "expect[1].zones.210: 'red' is not",
        ),
        ("version = 1\n[[expect]]\nat = 2020-01-01T12:00:00", "expect[1]: expects nothing"),
    ],
)
def test_a_mistake_is_reported_with_its_key_and_nothing_goes_in_with_a_wrong_time(toml, mistake):
    scenario(toml)
    with Tracker() as tracker:
        report = tracker.ingest("drill")
    assert (report.recorded, report.rejected[0].source) == (0, "drill/scenario.toml")
    assert mistake in report.rejected[0].reason


def test_replay_goes_by_receive_times_and_until_stops_it():
    told = run("replay", "troubled-delivery", "--until", "2025-08-21 12:30").stdout
    assert "11:26  [DRILL] Warning bulletin (late: sent 11:12)" in told
    assert "again; no change" in told
    assert "Warning in force" in told


def test_replay_as_json_is_history_a_line_at_a_time(drills):
    lines = run("replay", "nankai-trough", "--format", "json").stdout.splitlines()
    assert list(map(json.loads, lines)) == run_json("history", "20251105")


def test_step_waits_for_enter_and_speed_for_the_clock():
    for pace in (["--step"], ["--speed", "0.01"]):
        with start("replay", "retracted-advisory", "--db", f"{pace[0]}.db"[2:], *pace, stdin=-1) as process:
            next(line for line in process.stdout if "Earthquake" in line)
            assert len(run_json("bulletins", "--db", f"{pace[0]}.db"[2:])) == 1
            process.kill()
    assert run("replay", "nankai-trough", "--speed", "1e6").stdout == run("replay", "nankai-trough").stdout


def test_several_events_are_told_apart():
    told = run("replay", "retracted-advisory", "code-telegram").stdout
    assert "Event code-200709010602-drill" in told
    assert "Event 20250617102000-drill" in told


def test_an_export_gives_the_same_on_both_time_axes():
    with Tracker() as old, Tracker() as new:
        old.ingest(warn(0, iwate="warning").decode().encode("cp932"), received_at=at(1))
        old.ingest(warn(9, iwate="none"), received_at=at(60))
        old.ingest(warn(5, iwate="advisory"))
        old.export(A, "exported")
        new.ingest("exported")
        assert answers(new) == answers(old)
        assert [(b.received_at, new.show(b.id)) for b in new.bulletins()] == [
            (b.received_at, old.show(b.id)) for b in old.bulletins()
        ]
        assert new.state(A, known_at=at(30)) == old.state(A, known_at=at(30))
        assert new.audit(A) == old.audit(A)


def test_an_export_never_writes_over_anything(drills):
    shutil.copytree(SCENARIOS / "code-telegram", "mine")
    assert "not empty" in run("export", "20251105", "mine", status=1).stderr
