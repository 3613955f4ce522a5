"""The commands that make the page."""

import signal
import threading
from contextlib import suppress
from pathlib import Path

import click

from tracker.cli.follow_command import chosen_source
from tracker.cli.options import Common, common, relay_url
from tracker.cli.output import complain, printable
from tracker.domain.errors import TrackerError, needs_extra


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
    from tracker.services.whole_files import whole_file

    if output.exists() and settings.db.exists() and output.samefile(settings.db):
        raise click.UsageError("--output names the database.")
    with settings.open() as app:
        page = render(settings.t.code, event_content(app.store, event))
    with whole_file(output) as draft:
        draft.write_text(page, encoding="utf-8")
    click.echo(printable(settings.t("Wrote {file}", file=output)), err=True)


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
            follower = Follower(store, open_source(store), None, complain)

        def ready() -> None:
            name = f"[{host}]" if ":" in host else host
            address = f"http://{name}:{listener.getsockname()[1]}/"
            click.echo(settings.t("Serving {url}", url=address), err=True)
            if follower:
                threading.Thread(target=follower.run_in_a_server, daemon=True).start()

        run(app, listener, settings.t.code, ready)
