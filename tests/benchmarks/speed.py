"""Prints the product's speed as ratios from one run. docs/speed.md has the method and the figures.

python -m tests.benchmarks.speed FOLDER... [--bulletins 10000]
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from itertools import count, islice
from pathlib import Path

import xmltodict
from lxml import etree

from tracker import NotABulletinError, Tracker, parse
from tracker.application import Application
from tracker.places.lookup import EVERY_COAST
from tracker.reports.page import render
from tracker.reports.page_data import event_content

ROUNDS = 11
# Without pandas and NumPy, which it loads if they are installed and which would flatter us.
IMPORT_SQLITE_UTILS = "import sys; sys.modules.update(numpy=None, pandas=None); import sqlite_utils"
INGEST_AND_TELL_PEAK = """
import sys, time
sys.modules.update(numpy=None, pandas=None)
from tracker import Tracker
with Tracker(sys.argv[1]) as tracker:
    tracker.ingest()
    start = time.perf_counter()
    tracker.ingest(sys.argv[2])
    print(time.perf_counter() - start)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def tsunami_telegrams(folders):
    found = []
    for path in sorted(path for folder in folders for path in folder.rglob("*") if path.is_file()):
        try:
            bulletin = parse(data := path.read_bytes())
        except NotABulletinError:
            continue
        if bulletin.product.startswith("VTSE"):
            found.append((bulletin.sent_at, bulletin.product, data))
    return [data for *_, data in sorted(found)]


def under_other_ids(telegrams, how_many):
    def renamed(data, copy):
        ids = re.search(rb"<EventID>([^<]*)", data)
        return (
            data[: ids.start(1)]
            + b" ".join(b"%05d%s" % (copy, i[5:]) for i in ids[1].split())
            + data[ids.end(1) :]
        )

    return islice((renamed(data, copy) for copy in count(30000) for data in telegrams), how_many)


def one_long_event(telegrams, how_many):
    """The largest event's bulletins over and over, a minute apart."""
    by_event = {}
    for data in telegrams:
        by_event.setdefault(parse(data).event_ids[0], []).append(data)
    story = max(by_event.values(), key=lambda event: sum(map(len, event)))
    start = parse(story[0]).sent_at
    times = (f"{start + timedelta(minutes=n):%Y-%m-%dT%H:%M:%SZ}".encode() for n in range(how_many))
    return [
        re.sub(rb"(?<=<DateTime>)[^<]*", sent_at, story[n % len(story)], count=1)
        for n, sent_at in enumerate(times)
    ], len(story)


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def each(work, items):
    for item in items:
        work(item)


class Bench:
    def __init__(self, telegrams, scratch):
        self.telegrams, self.scratch, self.files = telegrams, scratch, count()

    def new_file(self):
        return self.scratch / f"{next(self.files)}.db"

    def ratio_to_lxml(self, name, work, telegrams):
        """The two take turns, so that a busy moment of the machine falls on both."""
        rounds = [(seconds(each, etree.fromstring, telegrams), seconds(*work)) for _ in range(ROUNDS)]
        ratio = statistics.median(ours / bare for bare, ours in rounds)
        milliseconds = statistics.median(ours for _, ours in rounds) / len(telegrams) * 1000
        tell(name, f"{ratio:.1f} x lxml, {milliseconds:.2f} ms a bulletin")

    def against_lxml(self, copies):
        batch = list(under_other_ids(self.telegrams, copies * len(self.telegrams)))

        def ingest(work):
            with Tracker(self.new_file()) as tracker:
                work(tracker)

        print(f"{len(batch)} bulletins, into a new file:")
        for name, *work in (
            ("xmltodict.parse", each, xmltodict.parse, batch),
            ("parse", each, parse, batch),
            ("batch ingest", ingest, lambda tracker: tracker.ingest(*batch)),
            ("one bulletin a call", ingest, lambda tracker: each(tracker.ingest, batch)),
        ):
            self.ratio_to_lxml(f"  {name}", work, batch)

    def ingest_in_a_process(self, how_many):
        folder, database = Path(tempfile.mkdtemp(dir=self.scratch)), self.new_file()
        for number, data in enumerate(under_other_ids(self.telegrams, how_many)):
            (folder / f"{number}.xml").write_bytes(data)
        output = subprocess.check_output([sys.executable, "-c", INGEST_AND_TELL_PEAK, database, folder])
        took, peak_kb = map(float, output.split())
        return took, peak_kb / 1000, database

    def at_scale(self, how_many):
        small = statistics.median(self.ingest_in_a_process(how_many // 10)[0] for _ in range(3))
        large, peak_mb, database = self.ingest_in_a_process(how_many)
        tell(
            f"{how_many} bulletins beside {how_many // 10}", f"{large / small:.1f} x the time ({large:.0f} s)"
        )
        tell("  peak memory", f"{peak_mb:.0f} MB; the database is {database.stat().st_size / 1e6:.0f} MB")
        bare, run = [sys.executable, "-c", IMPORT_SQLITE_UTILS], subprocess.check_output
        command = [sys.executable, "-m", "tracker", "--db", database]
        for name, options in (("table", []), ("Japanese", ["--lang=ja"]), ("JSON", ["--format=json"])):
            state = [*command, "state", "latest", *options]
            ratio = statistics.median(seconds(run, state) / seconds(run, bare) for _ in range(ROUNDS))
            tell(f"state EVENT as a process, {name}", f"{ratio:.1f} x import sqlite_utils")
        table, csv = (seconds(run, [*command, "bulletins", f"--format={each}"]) for each in ("table", "csv"))
        tell(f"a table of {how_many} bulletins", f"{table / csv:.1f} x its CSV ({table:.1f} s)")

    def long_event(self, length):
        story, period = one_long_event(self.telegrams, length + 100)

        def adding_to(held):
            with Tracker(self.new_file()) as tracker:
                tracker.ingest(*story[:held])
                # One whole turn of the story, so that both sizes are given the same bulletins.
                return seconds(each, tracker.ingest, story[held : held + period])

        ratio = statistics.median(adding_to(length) / adding_to(10) for _ in range(ROUNDS))
        tell(f"a bulletin added to an event of {length}, beside 10", f"{ratio:.1f} x")

    def newest_first(self, length):
        story, _ = one_long_event(self.telegrams, length)

        def recording(order):
            with Tracker(self.new_file()) as tracker:
                return seconds(each, tracker.ingest, order)

        ratio = statistics.median(recording(story[::-1]) / recording(story) for _ in range(3))
        tell(f"{length} of one event newest first, beside oldest", f"{ratio:.1f} x")

    def long_page(self, length):
        story, _ = one_long_event(self.telegrams, length)
        took = []
        for count_ in (length // 10, length):
            with Tracker(path := self.new_file()) as tracker:
                tracker.ingest(*story[:count_])
            with Application(path) as app:
                start = time.perf_counter()
                page = render("en", event_content(app._store, "latest", reviewed=EVERY_COAST)).encode()
                took.append(time.perf_counter() - start)
        figures = f"{took[1] / took[0]:.1f} x the time ({took[1]:.1f} s), {len(page) / 1e6:.1f} MB"
        tell(f"the page of {length} bulletins, beside {length // 10}", figures)


def tell(work, figures):
    print(f"{work:48} {figures}", flush=True)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--bulletins", type=int, default=10_000, help="the largest database; the rest scales with it"
    )
    options = parser.parse_args(arguments)
    telegrams = tsunami_telegrams(options.folders)
    if not telegrams:
        parser.error("there is no VTSE telegram in those folders")
    print(f"{len(telegrams)} telegrams, mean {statistics.mean(map(len, telegrams)) / 1000:.0f} KB")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(telegrams, Path(scratch))
        bench.against_lxml(4)
        bench.against_lxml(max(options.bulletins // 500, 1))
        bench.at_scale(options.bulletins)
        bench.long_event(options.bulletins // 20)
        bench.newest_first(options.bulletins // 100)
        bench.newest_first(options.bulletins // 50)
        bench.long_page(options.bulletins // 10)


if __name__ == "__main__":
    main()
