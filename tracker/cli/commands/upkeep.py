"""The commands that copy, check and repair a database."""

from pathlib import Path

import click
from attrs import frozen

from tracker.cli.commands.recording import show_ingest_report
from tracker.cli.options import Common, common
from tracker.cli.results import print_result
from tracker.cli.tables.lists import count_of_events, show_verification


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
    show_ingest_report(settings, report)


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
        "{count} bulletin of {event} written to {folder}",
        "{count} bulletins of {event} written to {folder}",
        len(entries),
        event=entries[0].event,
        folder=folder,
    )
    print_result(settings, _Counts(events=1, bulletins=len(entries)), words)


@click.command()
@common()
def rebuild(settings: Common) -> None:
    """Make the projections anew from the log."""
    with settings.open() as tracker:
        tracker.rebuild()
        counts = _Counts(events=len(tracker.events(all=True)), bulletins=len(tracker.bulletins()))
    events = count_of_events(counts.events, settings.t)
    words = settings.t.plural(
        "Rebuilt {events} from {count} bulletin",
        "Rebuilt {events} from {count} bulletins",
        counts.bulletins,
        events=events,
    )
    print_result(settings, counts, words)


@click.command()
@common()
def verify(settings: Common) -> None:
    """Check the log and the projections against the bulletins."""

    with settings.open() as tracker:
        result = tracker.verify()
    print_result(settings, result, lambda out: show_verification(out, result, settings.db), "differences")
    if not result.ok:
        raise click.exceptions.Exit(1)
