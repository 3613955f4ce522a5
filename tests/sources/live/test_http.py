"""HTTP as real networks and servers have it."""

import gc
import ssl
from contextlib import suppress
from email.utils import format_datetime

import pytest
import trustme

from tests.servers.feed import FeedServer
from tests.support import from_now, run, run_json, warn
from tracker import TrackerError
from tracker.application import Application
from tracker.live.follower import Follower
from tracker.live.sources import source_for
from tracker.sources.live.http import Origin, client_for


@pytest.fixture
def secure(monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", "authority.pem")
    with FeedServer(context) as server:
        yield server


def test_an_http_link_or_redirect_on_the_feeds_host_is_fetched_over_https(secure):
    downgraded = secure.url.replace("https", "http")
    secure.publish({f"{downgraded}/one": b"", "2": b""})
    secure.pages |= {"/one": warn(0, iwate="advisory"), "/two": warn(5, iwate="warning")}
    secure.faults["/data/2"] = [(302, {"Location": f"{downgraded}/two"})]
    assert len(run("follow", secure.feed, "--once") and run_json("bulletins")) == 2


def test_an_http_feed_may_redirect_to_https(secure):
    secure.publish({"1": warn(0, iwate="warning")})
    with FeedServer() as plain:
        plain.faults["/feed/eqvol.xml"] = [(301, {"Location": secure.feed})]
        assert "Warning: Iwate" in run("follow", plain.feed, "--once").stdout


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
