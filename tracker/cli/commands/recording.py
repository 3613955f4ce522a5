"""The commands that record bulletins: from files, an archive or a live source."""

import signal
from contextlib import ExitStack, closing, suppress
from datetime import date, datetime
from typing import TYPE_CHECKING

import click

from tracker.cli import options
from tracker.cli.language import spoken
from tracker.cli.options import TIME, Common, common, inputs
from tracker.cli.output import complain, printable, what_was_skipped
from tracker.cli.progress import day_progress, progress_bar
from tracker.cli.results import print_result
from tracker.cli.tables import states
from tracker.cli.tables.lists import counts_in_words, show_download
from tracker.common import clock
from tracker.common.errors import Message, about
from tracker.common.times import JST

if TYPE_CHECKING:
    from tracker.live.sources import Source
    from tracker.services.ingest import IngestReport


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option(
    "--received-at", type=TIME, help="When they were received; else their scenario's times, else now."
)
@common()
def ingest(settings: Common, paths: tuple[str, ...], received_at: datetime | None) -> None:
    """Record files, folders, archives or - (standard input)."""
    with settings.open(create=True) as app, progress_bar(settings.t) as progress:
        report, skipped = app.ingest_with_skipped(inputs(paths), received_at, progress)
    if not (report.recorded or report.duplicates) and (skipped or not report.rejected):
        complain(Message("nothing was recorded: {skipped}", skipped=what_was_skipped(skipped)))
    show_ingest_report(settings, report)


def show_ingest_report(settings: Common, report: "IngestReport") -> None:
    for rejection in report.rejected:
        complain(about(rejection.source, rejection.reason))
    print_result(settings, report, counts_in_words(report, settings.t))
    if report.rejected:
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("archive", type=click.Choice(["nii"]), metavar="nii")
@click.argument("first", metavar="FROM", type=TIME)
@click.argument("last", metavar="[TO]", type=TIME, required=False)
@click.option(
    "--earthquakes", is_flag=True, help="Take the earthquake bulletins too; a day can have hundreds."
)
@click.option("--url", metavar="ORIGIN", help="Ask a mirror, and not the archive itself.")
@common()
def download(
    settings: Common, archive: str, first: datetime, last: datetime | None, earthquakes: bool, url: str | None
) -> None:
    """Record past days from NII's archive of JMA's bulletins.

    FROM and TO are days in Japan, such as 2024-01-01, and both count. If it stops, run it again.
    """
    from tracker.services.download import days_between
    from tracker.sources.nii import CREDIT, Archive

    t, days = settings.t, days_between(_day(first), _day(last or first))
    with closing(Archive(url, complain)) as source, settings.open(create=True) as app:
        click.echo(t("Source: JMA, by way of {archive}, CC BY 4.0", archive=CREDIT), err=True)
        report = app.download(source, days, day_progress(t), earthquakes=earthquakes)
    for failure in report.rejected:
        complain(about(failure.source, failure.reason))
    print_result(settings, report, lambda out: show_download(out, report), "events")
    if report.rejected:
        raise click.exceptions.Exit(1)


def _day(moment: datetime) -> date:
    return moment.astimezone(JST).date()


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
    from tracker.cli.tables.timeline import UpdatePrinter

    if forget:
        with settings.open() as app:
            forgotten = app.forget_source(source, url)
        click.echo(printable(settings.t("{source} is no longer followed.", source=forgotten)), err=True)
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        followed = chosen_source(source, url, interval, continuous=not once)
        with settings.open(create=True) as app, ExitStack() as stack:
            printer = UpdatePrinter(settings, verbose=verbose, name_events=True)
            follower = stack.enter_context(
                app.follower(followed, printer.tell, spoken().code, continuous=not once)
            )
            follower.catch_up()
            if settings.format == "table":
                states.show_what_stands(printer.out, app, with_stale=not once)
            # Whoever has just typed a wrong key is told so. Later refusals are outlived.
            is_well = follower.one_pass(may_be_refused=False)
            if once:
                raise click.exceptions.Exit(0 if is_well else 1)
            follower.rest(never := clock.Event())
            follower.run(never)


def chosen_source(name: str, url: str | None, interval: float | None, *, continuous: bool) -> "Source":
    from tracker.live.sources import ambiguity, source_for

    if words := ambiguity(name, url):
        complain(words)
    return source_for(name, interval, continuous=continuous, origin=url)
