"""Reads server-sent events as a browser does."""

import json
import time
from contextlib import contextmanager

import httpx

from tests.support import running


@contextmanager
def serving(*options):
    with running("serve", "--port", 0, *options) as process:
        url = process.stderr.readline().split()[-1]
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
            client.process = process
            yield client


class Listener:
    def __init__(self, response):
        assert response.status_code == 200
        self._lines, self.last_id = response.iter_lines(), None
        self._message()

    def _message(self):
        data = None
        for line in self._lines:
            name, _, value = line.partition(":")
            if not line:
                return data
            if name == "id":
                self.last_id = value.strip()
            elif name == "data":
                data = json.loads(value)
        raise AssertionError("the stream ended")

    def next(self, change_type="zone_level_changed"):
        deadline = time.monotonic() + 120
        while not (change := self._message()) or change["type"] != change_type:
            assert time.monotonic() < deadline, "it never came"
        return change


@contextmanager
def listening(client, last_id=None, **parameters):
    headers = {"Last-Event-ID": last_id} if last_id else {}
    with client.stream("GET", "/api/stream", headers=headers, params=parameters) as response:
        yield Listener(response)
