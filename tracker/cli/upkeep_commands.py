"""The commands that fill, copy and check a database."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from attrs import frozen

from tracker.cli.options import TIME, Common, common, inputs
from tracker.cli.output import Csv, complain, print_json, printable, what_was_skipped
from tracker.cli.progress import progress_bar
from tracker.cli.results import whole_for_people
from tracker.domain.message import Message, about
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.services.ingest import IngestReport


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option(
    "--received-at", type=TIME, help="When they were received; else their scenario's times, else now."
)
@common()
def ingest(settings: Common, paths: tuple[str, ...], received_at: datetime | None) -> None:
    """Record files, folders, archives or - (standard input)."""
    from tracker.services.ingest import ingest

    with settings.open(create=True) as app, progress_bar(settings.t) as progress:
        report, skipped = ingest(app.store, inputs(paths), received_at, progress)
    if not (report.recorded or report.duplicates) and (skipped or not report.rejected):
        complain(Message("nothing was recorded: {skipped}", skipped=what_was_skipped(skipped)))
    _report(settings, report)


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--new-log", metavar="URL", help="Keep the new log in this PostgreSQL database.")
@common()
def regenerate(settings: Common, file: Path, new_log: str | None) -> None:
    """Read every bulletin again into a new database FILE.

    This repairs a damaged log, or moves one to PostgreSQL. The old database is left as it is.
    """
    with settings.open() as tracker:
        report = tracker.regenerate(file, log=new_log)
    _report(settings, report)


def _report(settings: Common, report: "IngestReport") -> None:
    for rejection in report.rejected:
        complain(about(rejection.source, rejection.reason))
    _outcome(settings, report, counts_in_words(report, settings.t))
    if report.rejected:
        raise click.exceptions.Exit(1)


def counts_in_words(report: "IngestReport", t: Language) -> str:
    return t(
        "{recorded} recorded, {duplicates} duplicates, {skipped} skipped, {rejected} rejected",
        recorded=report.recorded,
        duplicates=report.duplicates,
        skipped=report.skipped,
        rejected=len(report.rejected),
    )


def _outcome(settings: Common, result: Any, words: str) -> None:
    if settings.format == "json":
        print_json(result)
    elif settings.format == "csv":
        Csv(type(result)).write([result])
    else:
        print(printable(words))


@frozen
class _Counts:
    events: int
    bulletins: int


@click.command()
@click.argument("event")
@click.argument("folder", type=click.Path(path_type=Path))
@common()
def export(settings: Common, event: str, folder: Path) -> None:
    """Write an event as a scenario, with its receive times."""
    with settings.open() as tracker:
        entries = tracker.bulletins(event)
        tracker.export(entries[0].event, folder)
    words = settings.t.plural(
        "{count} bulletins of {event} written to {folder}",
        "{count} bulletins of {event} written to {folder}",
        len(entries),
        event=entries[0].event,
        folder=folder,
    )
    _outcome(settings, _Counts(events=1, bulletins=len(entries)), words)


@click.command()
@common()
def rebuild(settings: Common) -> None:
    """Make the projections anew from the log."""
    with settings.open() as tracker:
        tracker.rebuild()
        counts = _Counts(events=len(tracker.events(all=True)), bulletins=len(tracker.bulletins()))
    events = _events(counts.events, settings.t)
    words = settings.t.plural(
        "Rebuilt {events} from {count} bulletins",
        "Rebuilt {events} from {count} bulletins",
        counts.bulletins,
        events=events,
    )
    _outcome(settings, counts, words)


def _events(count: int, t: Language) -> str:
    """Worded apart, because only one number of a sentence can choose its plural form."""
    return t.plural("{count} events", "{count} events", count)


@click.command()
@common()
def verify(settings: Common) -> None:
    """Check the log and the projections against the bulletins."""
    from tracker.wording.repair import repair_advice

    with settings.open() as tracker:
        result = tracker.verify()
    if out := whole_for_people(settings, result, "differences"):
        for difference in result.differences:
            where = out.t.term("stored", difference.where)
            out.say(
                (where, "alert"), f": {difference.event or settings.db}: {out.t.tell(difference.message)}"
            )
        if places := {difference.where for difference in result.differences}:
            out.say(repair_advice(places, out.t))
        else:
            events = _events(result.events, out.t)
            out.say(
                out.t.plural(
                    "{count} bulletins in {events} agree with the log and the projections.",
                    "{count} bulletins in {events} agree with the log and the projections.",
                    result.bulletins,
                    events=events,
                )
            )
    if not result.ok:
        raise click.exceptions.Exit(1)
