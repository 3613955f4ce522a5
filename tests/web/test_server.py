import json
import signal
from itertools import islice

import httpx
import pytest

from tests.support import A, run, run_json, warn
from tracker import Tracker


@pytest.fixture
def client(served):
    with httpx.Client(base_url=served.url, trust_env=False, timeout=60) as client:
        yield client


def messages(lines):
    for line in lines:
        if line.startswith("id: "):
            yield line[4:], json.loads(next(lines)[6:])


def test_the_api_gives_the_commands_json(client):
    moment = "2025-11-05T09:41:00+09:00"
    assert client.get(f"/api/events/20251105?at={moment}").json() == run_json(
        "state", "20251105", "--at", moment
    )
    assert client.get("/api/state", params={"at": moment}).json() == run_json("state", "--at", moment)
    assert client.get("/api/events/20251105/history?zone=kochi").json() == run_json(
        "history", "20251105", "--zone", "kochi"
    )
    assert client.get("/api/events/20250821/audit").json() == run_json("audit", "20250821")
    assert [event["event"] for event in client.get("/api/events").json()] == [
        event["event"] for event in run_json("events")
    ]


def test_it_binds_loopback_is_read_only_and_answers_errors_as_json(served, client):
    assert served.url.startswith("http://127.0.0.1:")
    responses = {
        400: [
            client.get("/api/state?at=noon"),
            client.get("/api/state?when=1"),
            client.get("/api/stream", headers={"Last-Event-ID": "x"}),
        ],
        403: [
            client.get("/", headers={"Host": host}) for host in ("example.com", "localhost.example.com:80")
        ],
        404: [client.get("/api/events/1999"), client.get("/nothing")],
        405: [client.post("/api/events"), client.delete("/nothing")],
    }
    for status, group in responses.items():
        assert [(response.status_code, list(response.json())) for response in group] == [
            (status, ["error"])
        ] * len(group)
    assert client.get("/", headers={"Host": "localhost:8000"}).status_code == 200


def test_the_stream_tells_what_another_process_ingests_and_resumes(client, drills):
    with client.stream("GET", "/api/stream") as response, Tracker(drills) as other:
        other.ingest(warn(0, iwate="warning", miyagi="advisory"))
        told = list(islice(messages(response.iter_lines()), 3))
        assert [change for _, change in told] == run_json("history", A)
        other.ingest(warn(9, iwate="none"))
    with client.stream("GET", "/api/stream", headers={"Last-Event-ID": told[0][0]}) as response:
        resumed = list(islice(messages(response.iter_lines()), 5))
    assert [change for _, change in resumed] == run_json("history", A)[1:6]


def test_a_port_in_use_is_one_line_and_ctrl_c_stops_it_with_a_stream_open(served, client):
    assert "cannot listen" in run("serve", "--port", served.url.rpartition(":")[2], status=1).stderr
    with client.stream("GET", "/api/stream"):
        served.send_signal(signal.SIGINT)
        assert (served.stderr.read(), served.wait()) == ("", 0)
