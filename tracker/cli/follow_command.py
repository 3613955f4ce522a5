"""The command that records bulletins as they appear."""

import signal
from collections.abc import Callable
from contextlib import closing, suppress
from typing import TYPE_CHECKING

import click

from tracker import clock
from tracker.cli import options
from tracker.cli.options import Common, common
from tracker.cli.output import complain, printable
from tracker.cli.speaking import spoken

if TYPE_CHECKING:
    from tracker.sources.live.source import LiveSource
    from tracker.storage.store import Store


@click.command()
@click.argument("source", metavar="jma|dmdata|URL|FOLDER")
@click.option("--once", is_flag=True, help="Make one pass, and exit 1 if any of it failed.")
@click.option(
    "--interval",
    type=options.NumberRange(0.05, 3600),
    metavar="SECONDS",
    help="Between passes; else 60 for a feed and 0.25 for a folder.",
)
@click.option(
    "--forget", is_flag=True, help="Only drop this source, so that its silence is no longer a doubt."
)
@options.relay_url
@options.verbose
@common()
def follow(
    settings: Common,
    source: str,
    once: bool,
    interval: float | None,
    forget: bool,
    url: str | None,
    verbose: bool,
) -> None:
    """Record from JMA's feed, the dmdata.jp relay, another Atom feed or a folder.

    It prints each change as it happens, and those since it last ran. It runs until Ctrl-C or SIGTERM.
    dmdata takes its key from DMDATA_API_KEY.
    """
    from tracker.cli.state_tables import show_what_stands
    from tracker.cli.update_printer import UpdatePrinter
    from tracker.live.follower import Follower
    from tracker.live.source_names import forget as forget_source

    if forget:
        with settings.open() as app:
            forgotten = forget_source(app.store, source, url)
        click.echo(printable(settings.t("{source} is no longer followed.", source=forgotten)), err=True)
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        open_source = chosen_source(source, url, interval, continuous=not once)
        with settings.open(create=True) as app, closing(open_source(app.store)) as live_source:
            printer = UpdatePrinter(settings, verbose=verbose, name_events=True)
            follower = Follower(
                app.store, live_source, printer.tell, complain, spoken().code, continuous=not once
            )
            follower.catch_up()
            if settings.format == "table":
                show_what_stands(printer.out, app, with_stale=not once)
            # Whoever has just typed a wrong key is told so. Later refusals are outlived.
            is_well = follower.one_pass(may_be_refused=False)
            if once:
                raise click.exceptions.Exit(0 if is_well else 1)
            follower.rest(never := clock.Event())
            follower.run(never)


def chosen_source(
    name: str, url: str | None, interval: float | None, *, continuous: bool
) -> "Callable[[Store], LiveSource]":
    from tracker.live.source_names import ambiguity, source_for

    if words := ambiguity(name, url):
        complain(words)
    return source_for(name, interval, continuous=continuous, origin=url)
