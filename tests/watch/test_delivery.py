"""How alerts reach their destinations: real processes, and real servers on loopback."""

import base64
import json
import random
import shlex
import sys
import time
from pathlib import Path

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.servers.mail import MailServer
from tests.servers.receiver import Receiver
from tests.servers.sse import serving
from tests.support import A, eventually, from_now, run, run_json, running, sql, zones
from tracker import Tracker
from tracker.testing import Station, information, warning

SECRET = "whsec_" + base64.b64encode(b"a secret of some length").decode()


def record(seconds, level):
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warning(from_now(seconds - 600), zones(iwate=level), event_id=A))


def stored_bytes(folder="."):
    return b"".join(path.read_bytes() for path in Path(folder).glob("tsunami.db*"))


def test_a_webhook_is_signed_and_its_token_is_never_shown_or_stored():
    record(0, "warning")
    with Receiver(500) as receiver:
        env = {"TSUNAMI_TRACKER_WEBHOOK": receiver.url, "TSUNAMI_TRACKER_WEBHOOK_SECRET": SECRET}
        runs = [run("watch", "home", "--once", env=env, status=status) for status in (1, 0, 0)]
    first, second = receiver.requests
    payload = Webhook(SECRET).verify(second.body, second.headers)
    assert (payload["type"], payload["timestamp"]) == ("raised", payload["data"]["at"])
    assert first.headers["webhook-id"] == second.headers["webhook-id"] == payload["data"]["id"]
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(second.body + b" ", second.headers)
    assert [bool(done.stdout) for done in runs] == [True, False, False]
    _, listed = run_json("alerts", "home")
    assert (listed["status"], [each["result"] for each in listed["attempts"]]) == (
        "delivered",
        ["HTTP 500", "HTTP 200"],
    )
    said = [
        *(done.stdout + done.stderr for done in runs),
        run("alerts").stdout,
        run("alerts", "--format", "csv").stdout,
    ]
    assert ("t0ken" in "".join(said), b"t0ken" in stored_bytes()) == (False, False)


def test_only_410_ends_the_attempts_and_no_redirect_is_followed():
    record(0, "advisory")
    with Receiver(400, 404, 404, 404, 302, 410) as receiver:
        for _ in range(6):
            run("watch", "home", "--once", "--webhook", receiver.url, status=1)
        record(99, "warning")
        run("watch", "home", "--once", "--webhook", receiver.url)
    assert [alert["level"] for alert in receiver.alerts] == ["warning"]
    assert [request.path for request in receiver.requests] == ["/hook/t0ken"] * 7
    listed = [each["status"] for each in run_json("alerts") if "webhook" in each["destination"]]
    assert listed == ["failed", "delivered"]


def test_each_destination_is_served_in_order_and_a_dead_one_holds_up_no_other():
    record(0, "advisory")
    with Receiver(*["hang"] * 9) as dead, Receiver(503) as slow, Receiver() as well:
        hooks = [word for each in (dead, slow, well) for word in ("--webhook", each.url)]
        with running("watch", "home", *hooks):
            eventually(lambda: well.alerts)
            record(99, "warning")
            eventually(lambda: len(well.alerts) == len(slow.alerts) == 2)
    assert [alert["level"] for alert in slow.alerts] == ["advisory", "warning"]
    assert ([a["id"] for a in slow.alerts], dead.alerts) == ([a["id"] for a in well.alerts], [])


def test_killed_at_random_moments_it_loses_none_and_a_repeat_has_the_same_id():
    chance, levels = random.Random(7), ["advisory", "warning", "major_warning", "warning", "advisory", "none"]
    with Receiver() as receiver:
        command = "watch", "home", "--webhook", receiver.url
        for number, level in enumerate(levels):
            record(number * 70, level)
            receiver.statuses[:] = [chance.choice([200, 500, "hang"])]
            with running(*command) as watching:
                watching.stderr.readline()
                time.sleep(chance.expovariate(15))
            with running(*command) as watching:
                eventually(lambda number=number: len(run_json("alerts")) == 2 * (number + 1))
            receiver.statuses.clear()
            run(*command, "--once")
    once_each = {alert["id"]: alert for alert in receiver.alerts}
    assert [alert["level"] for alert in once_each.values()] == levels
    assert {request.body for request in receiver.requests} == {
        r.body for r in receiver.requests if r.status == 200
    }


def test_a_test_reaches_mail_a_chat_and_a_command():
    command = shlex.join([sys.executable, "-c", "open('got', 'wb').write(open(0, 'rb').read())"])
    with Receiver() as chat, MailServer() as smtp:
        mail = smtp.url("duty@example.com")
        targets = "--notify", mail, "--notify", f"json://{chat.address}/t0ken", "--run", command
        done = run("watch", "home", "--test", "--lang", "ja", *targets)
    (letter,), alert = smtp.letters["duty@example.com"], json.loads(Path("got").read_bytes())
    assert (alert["type"], alert["text"]) == ("test", done.stdout.strip())
    for words in (
        letter["Subject"],
        letter.get_body(("plain",)).get_content(),
        json.loads(chat.requests[0].body)["message"],
    ):
        assert "試験" in words
    assert b"t0ken" not in stored_bytes()


def test_a_bulletins_text_is_no_markup_in_a_chat_and_a_chats_refusal_is_no_end():
    gauge = Station("21001", "<!channel>@everyone[x](y)$(touch${IFS}hacked)", 9)
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(information(from_now(-5), zones(iwate="advisory"), [gauge], event_id=A))
    with Receiver(403, 403, 403) as chat:
        for _ in range(3):
            run("watch", "home", "--once", "--notify", f"json://{chat.address}/", "--run", "cat", status=1)
    sent = json.loads(chat.requests[0].body)["message"]
    assert ("channel" in sent, set(sent) & set("<@["), Path("hacked").exists()) == (True, set(), False)
    assert [each["status"] for each in run_json("alerts")] == ["delivered", "waiting", "delivered"]


@pytest.mark.parametrize(
    ("option", "value"),
    [("--webhook", "ftp://t0ken"), ("--notify", "nosuch://t0ken"), ("--run", "nosuch t0ken")],
)
def test_a_wrong_destination_is_one_line_without_its_token(option, value):
    complaint = run("watch", "home", "--test", option, value, status=1).stderr
    assert (complaint.count("\n"), option in complaint, "t0ken" in complaint) == (1, True, False)


def test_a_closed_terminal_ends_a_watch_only_if_it_is_the_only_destination():
    record(0, "warning")
    with running("watch", "alone") as watching:
        watching.stdout.close()
        assert watching.wait() == 141
    assert "Tsunami warning" in run("watch", "alone", "--once").stdout
    with Receiver() as receiver, running("watch", "home", "--webhook", receiver.url) as watching:
        watching.stdout.close()
        eventually(lambda: receiver.alerts)
        record(99, "none")
        assert eventually(lambda: receiver.alerts[1:])[0]["type"] == "ended"


def test_an_older_copy_moved_under_a_running_watch_is_a_doubt():
    Tracker("older.db").close()
    record(0, "major_warning")
    with running("watch", "home", "--format", "json") as watching:
        assert json.loads(watching.stdout.readline())["type"] == "raised"
        Path("older.db").replace("tsunami.db")
        assert json.loads(watching.stdout.readline())["type"] == "doubt"
        watching.terminate()
        assert watching.wait() == 0


def test_a_regenerated_database_keeps_what_was_told():
    record(0, "warning")
    run("watch", "home", "--once")
    run("regenerate", "new.db")
    Path("new.db").replace("tsunami.db")
    assert run("watch", "home", "--once").stdout == ""
    record(99, "none")
    assert "Lifted" in run("watch", "home", "--once").stdout


def test_a_failed_test_holds_up_nothing_and_a_test_sends_nothing_else():
    record(0, "warning")
    with Receiver(500, 500) as receiver:
        command = "watch", "home", "--webhook", receiver.url
        assert "HTTP 500" in run(*command, "--test", status=1).stderr
        run(*command, "--once", status=1)
        run(*command, "--test")
        run(*command, "--once")
    assert [alert["type"] for alert in receiver.alerts] == ["test", "raised"]


def test_once_gets_a_new_alert_past_one_that_has_failed():
    record(0, "advisory")
    with Receiver(500, 500) as receiver:
        run("watch", "home", "--once", "--webhook", receiver.url, status=1)
        record(99, "major_warning")
        run("watch", "home", "--once", "--webhook", receiver.url, status=1)
    assert [alert["level"] for alert in receiver.alerts] == ["major_warning"]


def test_a_watch_says_that_it_has_no_source_and_can_be_forgotten():
    record(0, "warning")
    assert "no source is being followed" in run("watch", "by-cron", "--once").stderr
    with running("watch", "home"):
        eventually(lambda: sql("SELECT 1 FROM watch_looks"))
    sql("UPDATE watch_looks SET looked_at = '2020-01-01T00:00:00Z'")
    with serving() as client:
        (reason,) = client.get("/api/health").json()["reasons"]
        assert (reason["type"], "home" in reason["message"]) == ("watch_stopped", True)
        run("watch", "home", "--forget")
        assert client.get("/api/health").status_code == 200
    assert "the watches are: by-cron" in run("watch", "home", "--forget", status=1).stderr
