"""How `run` does when left alone. `python -m tests.benchmarks.service` gives docs/speed.md's figures."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, contextmanager
from pathlib import Path

from tests.benchmarks.live import next_warning
from tests.servers.feed import FeedServer
from tests.servers.receiver import Receiver
from tests.support import A, drop, eventually, from_now, running, sql, zones
from tracker import Tracker
from tracker.testing import earthquake, warning


@contextmanager
def service(follow, *hooks, more="", command=running):
    watches = f"[watch.first]\nwebhook = {[hook.url for hook in hooks]}\n"
    Path("tracker.toml").write_text(
        f'follow = ["{follow}"]\n{more}\n{watches}[watch.other]\n[serve]\nport = 0\n'
    )
    with command("run", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        yield process


def cold_start():
    """The warning is the oldest of 300 entries, and the clock starts before the process does."""
    with FeedServer() as feed, Receiver() as hook:
        quakes = {f"q{n}": earthquake(from_now(n - 400), event_id=str(n)) for n in range(299)}
        feed.publish({"w": warning(from_now(-500), zones(iwate="major_warning"), event_id=A), **quakes})
        feed.delay, began = 0.15, time.perf_counter()
        with service(feed.feed, hook):
            return eventually(lambda: hook.requests)[0].at - began


def file_to_webhook(times, *, beside_a_dead_one):
    Path("inbox").mkdir()
    waits = []
    with (
        Receiver() as hook,
        Receiver(*["hang"] * 9999) as dead,
        service("inbox", *([dead] if beside_a_dead_one else []), hook),
    ):
        time.sleep(4)
        for number in range(times):
            bulletin = next_warning()
            time.sleep(number * 0.037 % 0.25)  # at every phase of the looks
            began = time.perf_counter()
            drop(bulletin)
            waits.append(eventually(lambda number=number: hook.requests[number:])[0].at - began)
    p99 = statistics.quantiles(waits, n=100, method="inclusive")[-1]
    return f"{statistics.median(waits) * 1000:.0f} ms; 99th percentile {p99 * 1000:.0f} ms"


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def idle(source, seconds=60):
    """Two watches and the server, on a year's worth of earthquake bulletins."""
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(*(earthquake(from_now(-n * 6000), event_id=str(n)) for n in range(5000)))
    for number in range(500):
        drop(earthquake(from_now(-number * 6000), event_id=str(number)))
    with FeedServer() as feed, Receiver() as hook:
        feed.publish({})
        with service(feed.feed if source == "feed" else "inbox", hook) as process:
            time.sleep(15)
            before = cpu_seconds(process)
            time.sleep(seconds)
            return f"{(cpu_seconds(process) - before) / seconds:.1%} of a core"


@contextmanager
def without_the_least_interval(*arguments, **options):
    """The file may not ask for more than 20 polls a second."""
    script = "from tracker.live import config; config._interval = float; import tracker.__main__"
    with subprocess.Popen([sys.executable, "-c", script, *arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def many_polls(polls):
    """A bulletin comes every 10,000 polls. The first figures are from after the first 5,000."""

    def sizes(process):
        status = dict(
            line.split(":") for line in Path(f"/proc/{process.pid}/status").read_text().splitlines()
        )
        files = len(list(Path(f"/proc/{process.pid}/fd").iterdir()))
        pages = sql("SELECT page_count * page_size / 1024 FROM pragma_page_count, pragma_page_size")[0][0]
        log = Path("tsunami.db-wal").stat().st_size >> 10
        memory, threads = status["VmRSS"].strip(), int(status["Threads"])
        return f"{memory}, {threads} threads, {files} files, database {pages} kB, write-ahead log {log} kB"

    with FeedServer() as feed, Receiver() as hook:
        feed.publish(listed := {})
        with service(
            feed.feed, hook, more="interval = 0.0001", command=without_the_least_interval
        ) as process:
            for count in range(5000, polls + 5001, 10_000):
                while feed.requests["/feed/eqvol.xml"] < count:
                    time.sleep(0.5)
                if count in (5000, polls + 5000):
                    print(f"after {count:,} polls: {sizes(process)}")
                listed[f"w{count}"] = warning(from_now(), zones(iwate="warning"), event_id=str(count))
                feed.publish(listed)
    return f"{len(listed) - 1} bulletins recorded between them"


def in_a_scratch_folder(work, *arguments, **options):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        return work(*arguments, **options)


def main(*parts):
    if "start" in parts:
        waits = sorted(in_a_scratch_folder(cold_start) for _ in range(7))
        print(f"cold start to webhook: {waits[3]:.2f} s; {waits[0]:.2f} to {waits[-1]:.2f} s")
    for is_beside in (False, True) if "file" in parts else ():
        figures = in_a_scratch_folder(file_to_webhook, 100, beside_a_dead_one=is_beside)
        print(f"file to webhook{', beside one that hangs' if is_beside else ''}: {figures}")
    for source in ("feed", "folder") if "idle" in parts else ():
        print(f"idle on a {source}: {in_a_scratch_folder(idle, source)}")
    if "polls" in parts:
        print(in_a_scratch_folder(many_polls, 100_000))


if __name__ == "__main__":
    main(*sys.argv[1:] or ("start", "file", "idle", "polls"))
