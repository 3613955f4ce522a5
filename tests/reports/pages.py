"""What the page's tests share."""

from pathlib import Path

from tests.support import run


def report(page, event, *options):
    run("report", event, "--output", "report.html", *options)
    page.goto(Path("report.html").resolve().as_uri())
