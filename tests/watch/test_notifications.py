"""What people get through Apprise: its real services, against a mail server and HTTP servers on loopback."""

import importlib
import json
import ssl

import pytest
import trustme

from tests.servers.mail import MailServer
from tests.servers.receiver import Receiver
from tests.support import A, from_now, run, run_json
from tests.watch.test_delivery import record
from tests.wording.told import output
from tracker import Tracker
from tracker.places.gazetteer import ZONES
from tracker.testing import Station, Zone, information
from tracker.watch.destinations import notifications


@pytest.mark.parametrize("to", ["gone@example.com,duty@example.com", "duty@example.com&bcc=gone@example.com"])
def test_a_refused_recipient_costs_the_others_no_repeat_and_no_delay(to):
    with MailServer() as smtp:
        for number, level in enumerate(["advisory", "advisory", "major_warning"]):
            record(number * 70, level)
            run("watch", "home", "--once", "--notify", smtp.url(to), status=1)
    assert smtp.subjects("duty@example.com") == [
        "Tsunami advisory: Iwate",
        "Major tsunami warning: Iwate (was advisory)",
    ]
    assert sorted(each["status"] for each in run_json("alerts") if "recipient" in each["destination"]) == [
        *["delivered"] * 2,
        *["waiting"] * 2,
    ]


@pytest.mark.parametrize(
    ("url", "count"),
    [
        ("json://127.0.0.1/", 1),
        ("json://127.0.0.1/a json://127.0.0.1/b", 2),
        ("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ/#one/#two", 2),
        ("ntfy://127.0.0.1/one/two/three?mode=private", 3),
        ("tgram://123456789:abcdefg_hijklmnop/100/200?retry=2", 2),
        ("sendgrid://abcd:a@example.com/b@example.com/c@example.com?cc=d@example.com", 3),
        ("mailgun://a@example.com/key/b@example.com?bcc=d@example.com", 2),
    ],
)
def test_each_recipient_of_any_service_is_a_destination(url, count):
    """They are only made. Nothing is sent."""
    each = notifications(url)
    assert len({one.name for one in each}) == len(each) == count
    assert {len(one._service) // (one._service.retry + 1) for one in each} == {1}
    assert not any(getattr(one._service, copies, None) for one in each for copies in ("cc", "bcc"))


def test_the_type_carries_the_urgency_and_the_body_neither_repeats_the_title_nor_breaks_the_link():
    link = "https://example.com/#a_b&c"
    with Receiver() as chat:
        for number, level in enumerate(["advisory", "warning", "major_warning", "advisory", "none"]):
            record(number * 70, level)
            output("watch", "home", "--once", "--notify", f"json://{chat.address}/", "--link", link)
    sent = [json.loads(request.body) for request in chat.requests]
    assert [each["type"] for each in sent] == ["warning", "failure", "failure", "warning", "success"]
    assert all(each["title"] not in each["message"] and each["message"].endswith(link) for each in sent)


def test_a_service_that_takes_five_seconds_is_waited_for():
    record(0, "warning")
    with Receiver("slow") as chat:
        run("watch", "home", "--once", "--notify", f"json://{chat.address}/")
    assert len(chat.requests) == 1


def test_a_long_text_is_shortened_to_the_services_limit_and_keeps_what_matters():
    levels = [("major_warning", 10), ("warning", 3), ("advisory", 1)]
    listed = [Zone(code, *levels[n % 3], arrival="imminent") for n, code in enumerate(ZONES)]
    gauges = [Station(f"{code}01", "宮古", 11, missing=True) for code in ZONES]
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(information(from_now(-5), listed, gauges, event_id=A, comments=["0121"], mode="drill"))
    with Receiver() as server:
        whole = run(
            "watch", "all", "--once", "--drills", "--notify", f"mastodon://t0ken@{server.address}"
        ).stdout
    sent = json.loads(server.requests[-1].body)["status"]
    assert len(whole) > 500 >= len(sent)
    first, *rest = sent.splitlines()
    assert ("DRILL" in first, "Major tsunami warning" in first, "high ground" in sent) == (True, True, True)
    assert set(rest) < set(whole.replace("[", "［").replace("]", "］").splitlines())


@pytest.mark.parametrize("service", ["opsgenie", "jira"])
def test_ended_reaches_a_service_that_would_only_close_an_alert_of_the_same_title(service, monkeypatch):
    hosts = getattr(importlib.import_module(f"apprise.plugins.{service}"), f"{service.upper()}_API_LOOKUP")
    with Receiver(202, 202) as server:
        for region in hosts:
            monkeypatch.setitem(hosts, region, server.url)
        for number, level in enumerate(["warning", "none"]):
            record(number * 70, level)
            output("watch", "home", "--once", "--notify", f"{service}://t0ken")
    assert [json.loads(each.body)["message"][:7] for each in server.requests] == ["Tsunami", "Lifted "]


def test_ssl_cert_file_is_heeded():
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("authority.pem")
    with Receiver(tls=context) as chat:
        command = "watch", "home", "--test", "--notify", f"jsons://{chat.address}/"
        run(*command, status=1)
        run(*command, env={"SSL_CERT_FILE": "authority.pem"})
    assert len(chat.requests) == 1
