"""The commands that make the page."""

import signal
import threading
from contextlib import suppress
from pathlib import Path

import click

from tracker.cli.follow_command import chosen_source
from tracker.cli.options import Common, common, relay_url, zone
from tracker.cli.output import complain, printable
from tracker.cli.speaking import spoken
from tracker.domain.errors import TrackerError, needs_extra
from tracker.domain.message import Message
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
    from tracker.services.whole_files import whole_file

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
            from tracker.reports.workbook import workbook

            data = workbook(app.store, event, coast, settings.t.code)
        else:
            from tracker.reports.event_content import event_content
            from tracker.reports.page import render

            data = render(settings.t.code, event_content(app.store, event, reviewed=coast)).encode()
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
    from tracker.live.follower import Follower

    try:
        from tracker.web.server import listen, run
    except ImportError as error:
        raise TrackerError(needs_extra("serve", "web", error)) from None

    open_source = chosen_source(source, url, None, continuous=True) if source else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        listen(host, port) as listener,
        settings.open(create=bool(source)) as app,
    ):
        follower = None
        if open_source:
            store = app.another().store
            follower = Follower(store, open_source(store), None, complain, spoken().code)

        def ready() -> None:
            name = f"[{host}]" if ":" in host else host
            address = f"http://{name}:{listener.getsockname()[1]}/"
            click.echo(settings.t("Serving {url}", url=address), err=True)
            if follower:
                threading.Thread(target=follower.run_in_a_server, daemon=True).start()

        run(app, listener, settings.t.code, ready)
