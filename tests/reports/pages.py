"""What the reports' tests share."""

import io
from pathlib import Path

import openpyxl

from tests.support import QUAKE, A, at, run, warn
from tracker.application import Application
from tracker.testing import Station, Zone, information, offshore, warning


def report(page, event, *options):
    run("report", event, "--output", "report.html", *options)
    page.goto(Path("report.html").resolve().as_uri())


def record(*bulletins):
    with Application("tsunami.db") as app:
        assert not app.ingest(*bulletins).rejected


def workbook(zone=None):
    with Application("tsunami.db") as app:
        return openpyxl.load_workbook(io.BytesIO(app.workbook(A, app.coast(zone), "en")))


def summary(zone="宮古市"):
    return {label: words for label, words in workbook(zone)["Summary"].values if label}


def ends_at(minutes):
    """Iwate steps down unseen, and Miyagi has an advisory on both sides of the gap."""
    ending = [Zone("210", "none", last_level="advisory"), Zone("220", "none", last_level="advisory")]
    record(warn(0, iwate="warning", miyagi="advisory"), warning(at(minutes), ending, event_id=A))


def with_gaps():
    """Information no. 2 is missing, a gauge fails, one goes off its scale, and Iwate steps down unseen."""
    header = {"event_id": A, "quakes": [QUAKE]}
    worst = [Zone("210", "major_warning", 10, "over", revised=True), Zone("220", "advisory", 1)]
    ending = [Zone(code, "none", last_level="advisory") for code in ("210", "220")]
    miyako = {"code": "21001", "name": "宮古", "height": 2, "first_wave_at": at(20), "height_at": at(29)}
    kamaishi = Station("21003", "釜石", 0.5, first_wave_at=at(25), height_at=at(28))
    ayukawa = Station("22002", "石巻市鮎川", 1.4, "at_least", height_at=at(39))
    record(
        warning(at(0), [Zone("210", "warning", 3), worst[1]], **header),
        warning(at(10), worst, **header),
        offshore(at(15), [Station("21090", "岩手釜石沖", 1.5)], **header),
        information(at(30), worst, [Station(**miyako, rising=True), kamaishi], serial=1, **header),
        information(at(40), worst, [Station(**miyako, missing=True), kamaishi, ayukawa], serial=3, **header),
        warning(at(300), ending, **header),
    )
