"""How fast the server answers. `python -m tests.benchmarks.live` gives docs/speed.md's figures."""

import asyncio
import os
import resource
import statistics
import tempfile
import threading
import time
from itertools import count

import httpx

from tests.servers.sse import serving
from tests.support import A, from_now
from tracker import Tracker
from tracker.places.gazetteer import ZONES
from tracker.testing import Station, Zone, information, warning

_steps = count()


def next_warning():
    """All 66 zones, each time at another level."""
    step = next(_steps)
    level = ("advisory", "warning")[step % 2]
    return warning(
        from_now(-7200 + 5 * step), [Zone(code, level, 1 + step % 2 * 2) for code in ZONES], event_id=A
    )


async def last_client_waits(url, clients, tracker):
    """From just before the bulletin is recorded, until every client has its last change."""

    async def connect():
        reader, writer = await asyncio.open_connection(url.host, url.port, limit=2**22)
        writer.write(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
        await reader.readuntil(b"retry")
        return reader, writer

    connections = [await connect() for _ in range(clients)]
    waits, last_change = [], f'"type": "zone_height_changed", "zone": "{max(ZONES)}"'.encode()
    for _ in range(7):
        bulletin, began = next_warning(), time.perf_counter()
        tracker.ingest(bulletin)
        await asyncio.gather(*(reader.readuntil(last_change) for reader, _ in connections))
        waits.append(time.perf_counter() - began)
        await asyncio.sleep(0.13)
    for _, writer in connections:
        writer.close()
    return statistics.median(waits)


def stream(*sizes):
    with Tracker("stream.db") as tracker, serving("--db", "stream.db") as client:
        one, *many = (asyncio.run(last_client_waits(client.base_url, n, tracker)) for n in (1, *sizes))
    print(f"one stream client: {one * 1000:.0f} ms")
    for size, wait in zip(sizes, many, strict=True):
        print(f"the last of {size}: {wait * 1000:.0f} ms, {wait / one:.1f} x")


def national_view(length):
    zones, names = [Zone(code, "warning", 3) for code in ZONES], ("1", "2", "3")
    with Tracker("long.db") as tracker:
        for name in names:
            gauges = [[Station(f"{code}01", code, n / 10) for code in ZONES] for n in range(length)]
            told = (
                information(from_now(-9000 + n), zones, each, event_id=name) for n, each in enumerate(gauges)
            )
            tracker.ingest(warning(from_now(-9900), zones, event_id=name), *told)
    with serving("--db", "long.db") as client:

        def ask():
            began = time.perf_counter()
            client.get("/api/state").raise_for_status()
            return time.perf_counter() - began

        idle, busy = statistics.median(ask() for _ in range(30)), []
        urls = (client.base_url.join(f"page/events/{name}") for name in names)
        tabs = [
            threading.Thread(target=httpx.get, args=[url], kwargs={"timeout": None, "trust_env": False})
            for url in urls
        ]
        for tab in tabs:
            tab.start()
        while any(tab.is_alive() for tab in tabs):
            busy.append(ask())
            time.sleep(0.05)
    median, slowest = statistics.median(busy) / idle, max(busy) / idle
    print(f"national view: {idle * 1000:.0f} ms; beside pages {median:.1f} x, at worst {slowest:.1f} x")


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        stream(300, 1000)
        national_view(100)
