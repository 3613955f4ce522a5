"""HTTP as real networks and servers have it."""

import gc
import gzip
import ssl
from contextlib import closing, suppress
from email.utils import format_datetime

import pytest
import trustme

from tests.servers.feed import FeedServer
from tests.servers.receiver import Receiver
from tests.support import from_now, run, warn
from tracker import TrackerError
from tracker.application import Application
from tracker.live.follower import Follower
from tracker.live.sources import source_for
from tracker.sources.live.http import (
    FetchError,
    Origin,
    client_for,
    is_loopback,
    service_origin,
    without_secrets,
)


@pytest.fixture
def secure(monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", "authority.pem")
    with FeedServer(context) as server:
        yield server


@pytest.fixture
def server():
    with FeedServer() as server, closing(Origin(server.url)) as server.origin:
        server.pages["/1"] = b"one"
        yield server


def failure_of(origin, url):
    with pytest.raises(FetchError) as raised:
        origin.get(url)
    return str(raised.value), raised.value.status, raised.value.final, raised.value.pause


def test_a_request_follows_a_redirect_and_may_be_conditional(server):
    server.faults["/moved"] = [(301, {"Location": "/1"})]
    response = server.origin.get(f"{server.url}/moved")
    assert (response.url, response.body) == (f"{server.url}/1", b"one")
    assert server.origin.get(response.url, {"If-None-Match": response.headers["ETag"]}).body is None


@pytest.mark.parametrize(
    ("fault", "failure"),
    [
        (204, ("HTTP 204", 204, False, 0)),
        (304, ("HTTP 304", 304, False, 0)),
        ((429, {"Retry-After": 90}), ("HTTP 429", 429, False, 90)),
        ((503, {"Retry-After": 9999}), ("HTTP 503", 503, False, 3600)),
        ((503, {"Retry-After": "soon"}), ("HTTP 503", 503, False, 0)),
        ((302, {"Location": "/1"}), ("too many redirects", 0, False, 0)),
        ((200, {"Content-Encoding": "gzip, gzip"}), ("it is compressed more than once", 0, True, 0)),
        (
            (200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(16 * 1024**2 + 1), 1)),
            ("larger than the limit of 16 MiB", 0, True, 0),
        ),
    ],
    ids=range(8),
)
def test_a_failure_says_why_whether_it_is_final_and_how_long_to_wait(server, fault, failure):
    server.faults["/1"] = [fault] * 6
    assert failure_of(server.origin, f"{server.url}/1") == failure


def test_an_answer_that_trickles_runs_out_of_time(server):
    server.faults["/1"] = ["trickle"]
    with closing(Origin(server.url, seconds=0.2)) as origin:
        assert failure_of(origin, f"{server.url}/1")[0] == "no whole answer within 0.2 seconds"


def test_a_link_to_another_origin_is_given_up_and_a_redirect_there_is_not(server):
    with FeedServer() as other:
        said = f"not followed: {other.url}/1 is not on the source's own origin"
        server.faults["/1"] = [(302, {"Location": f"{other.url}/1"})]
        assert failure_of(server.origin, f"{other.url}/1?key=s3cret") == (said, 0, True, 0)
        assert failure_of(server.origin, f"{server.url}/1") == (said, 0, False, 0)
        assert not other.requests


def test_an_http_link_or_redirect_on_an_https_host_is_fetched_over_https(secure):
    secure.pages["/1"], downgraded = b"one", secure.url.replace("https", "http")
    secure.faults["/moved"] = [(302, {"Location": f"{downgraded}/1"})]
    with closing(Origin(secure.url)) as origin:
        assert [origin.get(f"{downgraded}/{name}").body for name in ("1", "moved")] == [b"one"] * 2


def test_an_http_host_may_redirect_to_https(secure, server):
    secure.pages["/1"] = b"secure"
    server.faults["/1"] = [(301, {"Location": f"{secure.url}/1"})]
    assert server.origin.get(f"{server.url}/1").body == b"secure"


def test_what_is_sent_arrives_with_its_headers_and_a_redirect_is_a_refusal():
    with Receiver(202, 200, 302) as hook, closing(Origin(hook.url)) as origin:
        assert origin.send("POST", hook.url, {"X-Name": "a"}, b"body") == 202
        assert origin.request("POST", hook.url, {"X-Name": "b"}, json=[1]).body
        with pytest.raises(FetchError, match="HTTP 302"):
            origin.send("POST", hook.url, {}, b"")
    assert [(each.headers["X-Name"], each.body) for each in hook.requests[:2]] == [
        ("a", b"body"),
        ("b", b"[1]"),
    ]


def test_urls():
    assert without_secrets("https://me:s3cret@a.test/feed?key=s3cret") == "https://a.test/feed"
    assert service_origin("https://a.test/") == "https://a.test"
    hosts = "LocalHost", "127.0.0.2", "::1", "192.0.2.1", "localhost.a.test"
    assert [is_loopback(host) for host in hosts] == [True, True, True, False, False]


def test_a_corrupt_tls_record_is_a_failed_poll(secure):
    secure.publish({"1": warn(0, iwate="warning")})
    secure.faults["/data/1"] = ["corrupt"]
    assert "it will be tried again" in run("follow", secure.feed, "--once", status=1).stderr
    assert "Warning: Iwate" in run("follow", secure.feed, "--once").stdout


def test_retry_after_is_heeded_as_a_date_and_on_the_long_feed():
    with FeedServer() as server, Application("tsunami.db") as app:
        server.publish({})
        later = {"Retry-After": format_datetime(from_now(900), usegmt=True)}
        server.faults = {"/feed/eqvol_l.xml": [(429, later)]}
        source = source_for(server.feed, 60, continuous=True).open(app._store)
        follower = Follower(app._store, source, None, print)
        assert [follower.one_pass(), follower.one_pass()] == [False, True]
        assert server.requests["/feed/eqvol_l.xml"] == 1
        server.faults = {"/feed/eqvol.xml": [(503, later)]}
        assert not follower.one_pass()
        assert 700 < source.seconds_to_next_pass() <= 900
        source.close()


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        ({"all_proxy": "socks5://127.0.0.1:9", "no_proxy": "fe80::/10"}, None),
        ({"all_proxy": "gopher://user:t0ken@127.0.0.1:9"}, "is not an http, https or socks5 URL"),
        ({"SSL_CERT_FILE": "absent.pem"}, "SSL_CERT_FILE absent.pem: cannot read"),
    ],
)
def test_the_environment_gives_a_client_or_one_true_line(monkeypatch, variables, complaint):
    """The client is only made. It connects to nothing."""
    for name in "https_proxy", "HTTPS_PROXY":
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    if complaint:
        with pytest.raises(TrackerError, match=complaint):
            client_for("https://feed.invalid/")
    else:
        assert list(client_for("https://feed.invalid/")._mounts)


def test_a_stop_that_lands_within_a_request_leaves_no_traceback(monkeypatch, caplog):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    origin = Origin("http://127.0.0.1:1")
    monkeypatch.setattr(origin, "_allowed", interrupt)
    with suppress(KeyboardInterrupt):
        origin.get("http://127.0.0.1:1/")
    with suppress(KeyboardInterrupt):
        origin.close()
    del origin
    gc.collect()
    assert caplog.text == ""
