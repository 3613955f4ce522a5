"""The commands that make the page."""

import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from tracker.cli.commands.recording import chosen_source
from tracker.cli.options import Common, common, relay_url, zone
from tracker.cli.output import complain, printable, without_waiting
from tracker.common.errors import Message, TrackerError, needs_extra
from tracker.wording.places import what_was_meant


@click.command()
@click.argument("event")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    metavar="FILE",
    required=True,
    help="Where to write it: a page such as report.html, or a workbook such as report.xlsx.",
)
@zone
@common()
def report(settings: Common, event: str, output: Path, zone: tuple[str, ...]) -> None:
    """Write a record of an event, as one page or an Excel workbook.

    It sums up the coast that --zone names, or else every coast. The page works offline, and prints on A4.
    """
    from tracker.common.files import whole_file

    if output.exists() and settings.db.exists() and output.samefile(settings.db):
        raise click.UsageError(Message("--output names the database."))
    if advice := _advice_for(output.suffix.lower()):
        raise click.UsageError(
            Message("A report cannot be a {suffix} file. {advice}", suffix=output.suffix, advice=advice)
        )
    with settings.open() as app:
        coast = app.coast(zone)
        for words in what_was_meant(coast, settings.t):
            click.echo(words, err=True)
        if output.suffix.lower() == ".xlsx":
            data = app.workbook(event, coast, settings.t.code)
        else:
            from tracker.reports.page import render

            data = render(settings.t.code, app.page(event, coast)).encode()
    with whole_file(output) as draft:
        draft.write_bytes(data)
    click.echo(printable(settings.t("Wrote {file}", file=output)), err=True)


def _advice_for(suffix: str) -> str | None:
    """For names that promise what the file would not be."""
    if suffix in (".pdf", ".docx", ".doc"):
        return Message(
            "Write an .html file, open it in a browser, and print it or save it as PDF. "
            "Or write an .xlsx file."
        )
    if suffix in (".xls", ".xlsm", ".ods"):
        return Message("Write an .xlsx file, which Excel opens, or an .html file.")
    if suffix == ".csv":
        return Message(
            "Write an .xlsx file, which Excel opens, or use `audit` or `history` with --format csv."
        )
    return None


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one."
)
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to bind. There is no log-in."
)
@click.option(
    "--follow", "source", metavar="jma|dmdata|URL|FOLDER", help="Record from it too, as `follow` does."
)
@relay_url
@common()
def serve(settings: Common, port: int, host: str, source: str | None, url: str | None) -> None:
    """Show the live page and a read-only HTTP API."""
    from tracker.common.supervisor import Supervisor

    server, supervisor = web_server("serve"), Supervisor(complain)
    followed = chosen_source(source, url, None, continuous=True) if source else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        server.listen(host, port) as listener,
        settings.open(create=bool(source)) as app,
    ):
        is_serving = threading.Event()

        def ready(words: str) -> None:
            click.echo(words, err=True)
            is_serving.set()

        def after_the_address(words: str) -> None:
            is_serving.wait()  # programs take it from the first line
            complain(words)

        if followed:
            app.start_following(supervisor, followed, settings.t, without_waiting(after_the_address))
        server.run(app, listener, settings.t, supervisor.stopped, ready)
    supervisor.stop()


def web_server(what: str) -> Any:
    """The module, which needs an extra."""
    try:
        from tracker.web import server
    except ImportError as error:
        raise TrackerError(needs_extra(what, "web", error)) from None
    return server
