"""A loopback server that stands in for NII's archive. Its pages are as other clients describe them."""

import html
import re
import time
import uuid
from collections import defaultdict
from datetime import datetime
from urllib.parse import parse_qsl, quote, urlsplit

from tests.servers.loopback import LoopbackServer, QuietHandler
from tracker.common.times import JST


def row(id_, at, title):
    return (
        f'<a class="time" href="/cgi-bin/cps/report_each.pl?id={id_}">{at} +09</a><br>'.replace(" +09", "+09")
        + f'<a class="nowrap" href="/cgi-bin/cps/report_list.pl?type={quote(title)}">{title}</a><br>'
        '<a class="nowrap" href="/cgi-bin/cps/report_list.pl?office=x">気象庁本庁</a><br>\n'
    )


def page(body):
    return f'<!DOCTYPE html><html><head><meta charset="utf-8"></head><body>{body}</body></html>'.encode()


class NiiServer(LoopbackServer):
    """`faults` maps a day or an id to what its next requests get: a status, "hang", or a page's edit."""

    def __init__(self):
        super().__init__(_Handler)
        self.url = f"http://{self.address}"
        self.rows, self.telegrams, self.faults = defaultdict(list), {}, {}
        self.requests, self.times = [], []

    def add(self, telegram, id_=None):
        id_, text = id_ or str(uuid.uuid4()), telegram.decode()
        title, sent = (re.search(f"<{tag}>(.*?)<", text)[1] for tag in ("Title", "DateTime"))
        at = datetime.fromisoformat(sent).astimezone(JST)
        self.rows[f"{at:%Y%m%d}"].insert(0, row(id_, f"{at:%Y-%m-%d %H:%M:%S}", title))
        self.telegrams[id_] = text

    def page_of(self, asked):
        if asked in self.telegrams:
            return page(f"<h1>XML</h1><pre>{html.escape(self.telegrams[asked])}</pre><pre>about</pre>")
        weather = row("weather", f"{asked[:4]}-{asked[4:6]}-{asked[6:]} 05:00:00", "府県天気予報")
        return page("".join([*self.rows[asked], weather]))


class _Handler(QuietHandler):
    def do_GET(self):  # noqa: N802 - http.server chooses the name
        server, ((_, asked),) = self.server, parse_qsl(urlsplit(self.path).query)
        server.requests.append(asked)
        server.times.append(time.monotonic())
        fault = (server.faults.get(asked) or [None]).pop(0)
        if fault == "hang":
            server.closing.wait()
        elif isinstance(fault, int):
            self.answer(fault, {}, page("Proxy Error"))
        else:
            self.answer(200, {"Content-Type": "text/html"}, (fault or bytes)(server.page_of(asked)))
