"""The commands that make the page."""

from pathlib import Path

import click

from tracker.cli.options import Common, common
from tracker.cli.output import printable
from tracker.domain.errors import TrackerError


@click.command()
@click.argument("event")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    metavar="FILE",
    required=True,
    help="Where to write it.",
)
@common()
def report(settings: Common, event: str, output: Path) -> None:
    """Write an event's map as one file that works offline."""
    from tracker.reports.event_content import event_content
    from tracker.reports.page import render

    if output.exists() and settings.db.exists() and output.samefile(settings.db):
        raise click.UsageError("--output names the database.")
    with settings.open() as app:
        page = render(settings.t.code, event_content(app.store, event))
    output.write_text(page, encoding="utf-8")
    click.echo(printable(settings.t("Wrote {file}", file=output)), err=True)


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one."
)
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to bind. There is no log-in."
)
@common()
def serve(settings: Common, port: int, host: str) -> None:
    """Show the live page and a read-only HTTP API."""
    try:
        from tracker.web.server import run
    except ImportError:
        raise TrackerError('serve needs the web extra; in a clone, run pip install ".[web]"') from None

    def announce(url: str) -> None:
        click.echo(settings.t("Serving {url}", url=url), err=True)

    with settings.open() as app:
        run(app, host, port, settings.t.code, announce)
