"""`init` and `run`, as real processes."""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from tests.servers.feed import FeedServer
from tests.servers.mail import MailServer
from tests.servers.receiver import Receiver
from tests.support import ROOT, A, drop, environment, eventually, from_now, run, run_json, running, zones
from tests.watch.test_delivery import stored_bytes
from tracker.testing import warning

FILE = Path("tracker.toml")
FOLLOW = 'follow = ["."]\n'


def at_level(seconds, level):
    return warning(from_now(seconds - 600), zones(iwate=level), event_id=A)


@pytest.mark.parametrize(
    ("lang", "subject"), [("en", "［DRILL］ Major tsunami warning"), ("ja", "［訓練］ 大津波警報")]
)
def test_a_new_user_goes_from_init_to_a_drill_by_mail(lang, subject):
    run("init", "--zone", "串本町", "--lang", lang)
    assert "exists already" in run("init", status=1).stderr
    assert ("(530)" in run("run", "--check", "--lang", "en").stdout, Path("tsunami.db").exists()) == (
        True,
        False,
    )
    Path("inbox").mkdir()
    with MailServer() as smtp:
        text = FILE.read_text(encoding="utf-8").replace('["jma"]', '["inbox"]').replace("= 8000", "= 0")
        FILE.write_text(re.sub("# notify = .*", 'notify = ["${MAIL}"]', text), encoding="utf-8")
        mail = {"MAIL": smtp.url("duty@example.com")}
        run("run", "--test", env=mail)
        with running("run", env=environment(**mail)) as process:
            process.stderr.readline()
            run("replay", "nankai-trough", "--as-drill", "--speed", 3000, "--db", "tsunami.db")
            eventually(lambda: any(each.startswith(subject) for each in smtp.subjects("duty@example.com")))
            process.terminate()
            assert process.wait() == 0


def test_every_line_that_init_leaves_off_works_when_turned_on():
    run("init")
    FILE.write_text(re.sub(r"(?m)^# (?=\w+ = )", "", FILE.read_text(encoding="utf-8")), encoding="utf-8")
    assert run("run", "--check", env={"OPERATOR_MAIL": "json://127.0.0.1/"}).stdout.count("To: ") == 2


def test_one_process_follows_routes_serves_and_beats_and_shows_no_secret():
    with FeedServer() as feed, Receiver() as office, Receiver() as mayor:
        feed.publish({})
        feed.pages["/t0ken"] = b"ok"
        Path("town").mkdir()
        Path("town/own.toml").write_text(f"""
            follow = ["{feed.feed}"]
            interval = 0.1
            heartbeat = "{feed.url}/${{SECRET}}"
            [serve]
            port = 0
            [watch.office]
            webhook = "{office.url}"
            [watch.mayor]
            zones = ["Kamaishi"]
            level = "warning"
            types = ["raised", "ended"]
            webhook = ["{mayor.url}"]""")
        with running("run", "town/own.toml", env=environment(SECRET="t0ken")) as process:
            url = eventually(lambda: re.search(r"Serving (\S+)", process.stderr.readline()))[1]
            eventually(lambda: feed.requests["/t0ken"])
            listed = {}
            for number, level in enumerate(["advisory", "warning", "advisory", "none"]):
                feed.publish(listed := listed | {str(number): at_level(number * 70, level)})
                eventually(lambda number=number: office.alerts[number:])
                assert httpx.get(f"{url}api/state", trust_env=False).json()["level"] == level
            eventually(lambda: mayor.alerts[1:])
            process.terminate()
            said = "".join(process.communicate())
    assert [(alert["type"], alert["level"]) for alert in mayor.alerts] == [
        ("raised", "warning"),
        ("ended", "none"),
    ]
    assert (process.returncode, "t0ken" in said, b"t0ken" in stored_bytes("town")) == (0, False, False)


def test_a_port_that_is_taken_stops_no_alert_and_is_tried_again():
    drop(at_level(0, "warning"))
    with Receiver() as hook, socket.create_server(("127.0.0.1", 0)) as taken:
        FILE.write_text(
            f'follow = "inbox"\nserve.port = {taken.getsockname()[1]}\nwatch.a.webhook = "{hook.url}"'
        )
        with running("run") as process:
            eventually(lambda: "it is started again" in process.stderr.readline())
            eventually(lambda: hook.alerts)
            taken.close()
            eventually(lambda: "Serving" in process.stderr.readline())


def test_a_folder_that_is_late_after_a_restart_is_waited_for():
    Path("inbox").mkdir()
    with Receiver() as hook:
        FILE.write_text(f'follow = "inbox"\nwatch.a.webhook = "{hook.url}"')
        with running("run") as process:
            eventually(lambda: "following" in process.stderr.readline())
        Path("inbox").rmdir()
        with running("run") as process:
            eventually(lambda: "the folder is gone" in process.stderr.readline())
            drop(at_level(0, "warning"))
            assert eventually(lambda: hook.alerts)[0]["type"] == "raised"


def test_two_machines_on_postgresql_send_the_same_ids_and_outlive_each_other_and_the_log(postgres):
    log = postgres.new_log()
    with FeedServer() as feed, Receiver() as hook:
        feed.publish(listed := {})

        def publish(level):
            listed[str(len(listed))] = at_level(len(listed) * 70, level)
            feed.publish(listed)

        def told():
            return {alert["id"]: alert["level"] for alert in hook.alerts if alert["type"] != "doubt"}

        for name in "one", "two":
            Path(name).mkdir()
            settings = (
                f'log = "${{LOG}}"\nfollow = "{feed.feed}"\ninterval = 0.2\nwatch.a.webhook = "{hook.url}"'
            )
            Path(name, FILE).write_text(settings)
        env = environment(LOG=log)
        with (
            running("run", "one/tracker.toml", env=env) as one,
            running("run", "two/tracker.toml", env=env) as two,
        ):
            publish("advisory")
            eventually(lambda: len(hook.alerts) == 2)
            one.kill()
            postgres.stop()
            try:
                publish("major_warning")
                eventually(lambda: "the PostgreSQL log" in two.stderr.readline())
            finally:
                postgres.start()
            eventually(lambda: len(told()) == 2)
    assert list(told().values()) == ["advisory", "major_warning"]
    assert len(run_json("bulletins", "--db", "two/tsunami.db", "--log", log)) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932"])
@pytest.mark.parametrize("name", ["tracker.toml", "tracker.toml.txt"])
def test_each_of_notepads_ways_of_saving_is_read(encoding, name):
    text = f'# 設定\n{FOLLOW}[watch."防災課"]\nzones = ["釜石市"]\n'.replace("\n", "\r\n")
    Path(name).write_bytes(("\ufeff" * (encoding == "utf-16-be") + text).encode(encoding))
    assert "The watch 防災課: Iwate (210)" in run("run", "--check").stdout


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "follow: there is no source"),
        ("follow = []", "follow: there is no source"),
        ('folow = ["jma"]', "folow: unknown key; did you mean follow?"),
        ('follow = ["htps://example.com/?t0ken"]', "follow: htps:/…: it is not"),
        ('follow = ["dmdata"]', "follow: dmdata needs an API key"),
        (f"{FOLLOW}interval = 0", "interval: must be a number from 0.05"),
        (f"{FOLLOW}interval = nan", "interval: must be a number"),
        (f'{FOLLOW}db = "no/such.db"', "db: its folder does not exist"),
        (f'{FOLLOW}db = "C:\\tsunami\\new.db"', "db: it has a control character"),
        (f'{FOLLOW}db = "C:\\data.db"', "db: it is not valid TOML"),
        (f'{FOLLOW}log = "mysql://t0ken"', "log: the log's URL must begin"),
        (f'{FOLLOW}lang = "jp"', "lang: 'jp' is not one of en, ja"),
        (f'{FOLLOW}operator = ["${{UNSET_NAME}}"]', "operator: UNSET_NAME is not set"),
        (f'{FOLLOW}heartbeat = "example.com/t0ken"', "heartbeat: it is not an http or https URL"),
        (f"{FOLLOW}[serve]\nport = true", "serve.port: must be a number"),
        (f'{FOLLOW}[serve]\nfollow = ["jma"]', "serve.follow: unknown key"),
        (f'{FOLLOW}[watch]\nzones = ["iwate"]', "watch.zones: must be a table"),
        (f'{FOLLOW}[watch.a]\nzone = ["iwate"]', "watch.a.zone: unknown key; did you mean zones?"),
        (f'{FOLLOW}[watch.a]\nzones = ["atlantis"]', "watch.a.zones: "),
        (f"{FOLLOW}[watch.a]\nzones = []", "watch.a.zones: the list is empty"),
        (f"{FOLLOW}[watch.a]\nzones = [“iwate”]", "watch.a.zones: it is not valid TOML"),
        (f'{FOLLOW}[watch.a]\nlevel = "high"', "watch.a.level: 'high' is not one of"),
        (f'{FOLLOW}[watch.a]\ntypes = ["rised"]', "watch.a.types: 'rised' is not one of"),
        (f'{FOLLOW}[watch.a]\ndrills = "yes"', "watch.a.drills: must be true or false"),
        (f'{FOLLOW}[watch.a]\nwebhook = ["ftp://t0ken"]', "watch.a.webhook: it is not an http"),
        (f'{FOLLOW}[watch.a]\nnotify = ["nosuch://t0ken"]', "watch.a.notify: Apprise cannot use"),
        (f'{FOLLOW}[watch.a]\nnotify = ["mailto://h.example?from=a@b.example&to=t0ken"]', "watch.a.notify: "),
        (f'{FOLLOW}[watch.a]\nnotify = ["json://t0ken]', "watch.a.notify: it is not valid TOML"),
        (f'{FOLLOW}[watch.a]\nrun = "nosuch t0ken"', "watch.a.run: no such program"),
    ],
)
def test_a_mistake_is_one_line_with_its_key_and_no_secret(text, said, monkeypatch):
    FILE.write_text(text, encoding="utf-8")
    monkeypatch.delenv("DMDATA_API_KEY", raising=False)
    (line,) = run("run", status=1).stderr.splitlines()
    assert (line.startswith(f"tsunami-tracker: tracker.toml: {said}"), "t0ken" in line) == (True, False), line
    assert list(Path().iterdir()) == [FILE]


def test_test_names_each_destination_and_fails_if_one_does():
    with Receiver(500) as hook, Receiver() as chat:
        FILE.write_text(f'{FOLLOW}operator = "json://{chat.address}/"\nwatch.a.webhook = "{hook.url}"')
        done = run("run", "--test", status=1)
    assert ("a: webhook 127.0.0.1" in done.stderr, "operator: notify json" in done.stdout) == (True, True)
    assert len(chat.requests) == 1


def test_a_terminal_that_takes_no_more_holds_up_no_alert():
    drop(at_level(0, "warning"))
    unread, full = os.pipe()
    os.set_blocking(full, False)
    with suppress(BlockingIOError):
        while True:
            os.write(full, b"x")
    os.set_blocking(full, True)
    with Receiver(500) as hook:
        FILE.write_text(f'follow = "inbox"\nserve.port = 0\nwatch.a.webhook = "{hook.url}"')
        with running("run", stdout=full, stderr=full):
            eventually(lambda: hook.alerts)
            drop(at_level(100, "major_warning"))
            assert eventually(lambda: hook.alerts[1:])[0]["level"] == "major_warning"
    os.close(unread)
    os.close(full)


def test_the_manuals_file_is_sound():
    page = (ROOT / "docs/service.md").read_text(encoding="utf-8")
    FILE.write_text(re.search(r"(?s)```toml\n(.*?)```", page)[1], encoding="utf-8")
    mail = dict.fromkeys(("OPERATOR_MAIL", "OFFICE_MAIL"), "json://127.0.0.1/")
    assert "監視「mayor」：岩手県（210）、津波警報以上" in run("run", "--check", env=mail).stdout
