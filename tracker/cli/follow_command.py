"""The command that records bulletins as they appear."""

import signal
from contextlib import closing, suppress

import click

from tracker.cli import options
from tracker.cli.options import Common, common
from tracker.cli.output import complain, printable


@click.command()
@click.argument("source", metavar="jma|URL|FOLDER")
@click.option("--once", is_flag=True, help="Make one pass, and exit 1 if any of it failed.")
@click.option(
    "--interval",
    type=click.FloatRange(0.05, 3600),
    metavar="SECONDS",
    help="Between passes; else 60 for a feed and 0.25 for a folder.",
)
@click.option(
    "--forget", is_flag=True, help="Only drop this source, so that its silence is no longer a doubt."
)
@options.verbose
@common()
def follow(
    settings: Common, source: str, once: bool, interval: float | None, forget: bool, verbose: bool
) -> None:
    """Record from JMA's feed, another Atom feed or a folder.

    It prints each change as it happens, and those since it last ran. It runs until Ctrl-C or SIGTERM.
    """
    from tracker.cli.state_tables import show_what_stands
    from tracker.cli.update_printer import UpdatePrinter
    from tracker.live.follower import Follower, source_for
    from tracker.live.follower import forget as forget_source

    if forget:
        with settings.open() as app:
            forgotten = forget_source(app.store, source)
        click.echo(printable(settings.t("{source} is no longer followed.", source=forgotten)), err=True)
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        open_source = source_for(source, interval, patient=not once)
        with settings.open(create=True) as app, closing(open_source(app.store)) as live_source:
            printer = UpdatePrinter(settings, verbose=verbose, name_events=True)
            follower = Follower(app.store, live_source, printer.tell, complain)
            follower.catch_up()
            if settings.format == "table":
                show_what_stands(printer.out, app, with_stale=not once)
            if not once:
                follower.run()
            elif not follower.one_pass():
                raise click.exceptions.Exit(1)
