"""The commands that fill, copy and check a database."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from attrs import frozen

from tracker.cli.options import TIME, Common, common, inputs
from tracker.cli.output import Csv, complain, print_json, printable
from tracker.cli.results import whole_for_people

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
    from tracker.cli.terminal import progress_bar

    with settings.open(create=True) as tracker, progress_bar(settings.t) as progress:
        report = tracker.ingest(*inputs(paths), received_at=received_at, progress=progress)
    _report(settings, report)


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--new-log", metavar="URL", help="Keep the new log in this PostgreSQL database.")
@common()
def regenerate(settings: Common, file: Path, new_log: str | None) -> None:
    """Read every bulletin again into a new database FILE.

    This is how a corrected reader reaches stored data. The old database is left as it is.
    """
    with settings.open() as tracker:
        report = tracker.regenerate(file, log=new_log)
    _report(settings, report)


def _report(settings: Common, report: "IngestReport") -> None:
    for rejection in report.rejected:
        complain(f"{rejection.source}: {rejection.reason}")
    counts = report.recorded, report.duplicates, report.skipped, len(report.rejected)
    words = settings.t(
        "{} recorded, {} duplicates, {} skipped, {} rejected", "記録 {}、重複 {}、対象外 {}、拒否 {}"
    )
    _outcome(settings, report, words.format(*counts))
    if report.rejected:
        raise click.exceptions.Exit(1)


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
    words = settings.t("{} bulletins of {} written to {}", "{1}の電文{0}通を{2}に書き出しました")
    _outcome(settings, _Counts(1, len(entries)), words.format(len(entries), entries[0].event, folder))


@click.command()
@common()
def rebuild(settings: Common) -> None:
    """Make the projections anew from the log."""
    with settings.open() as tracker:
        tracker.rebuild()
        counts = _Counts(len(tracker.events(all=True)), len(tracker.bulletins()))
    words = settings.t("Rebuilt {} events from {} bulletins", "電文{1}通からイベント{0}件を再構築しました")
    _outcome(settings, counts, words.format(counts.events, counts.bulletins))


@click.command()
@common()
def verify(settings: Common) -> None:
    """Check the log and the projections against the bulletins."""
    with settings.open() as tracker:
        result = tracker.verify()
    if out := whole_for_people(settings, result, "differences"):
        for difference in result.differences:
            out.say((difference.where, "alert"), f": {difference.event or settings.db}: {difference.message}")
        places = {difference.where for difference in result.differences}
        if not places:
            words = settings.t(
                "{} bulletins in {} events agree with the log and the projections.",
                "電文{}通、イベント{}件に不一致はありません。",
            )
            out.say(words.format(result.bulletins, result.events))
        elif places == {"projections"}:
            out.say(
                settings.t("The log is sound: run `rebuild`.", "ログは正常です。`rebuild` で修復できます。")
            )
        else:
            out.say(
                settings.t(
                    "Restore a backup, or run `regenerate`.",
                    "バックアップから戻すか `regenerate` を実行してください。",
                )
            )
    if not result.ok:
        raise click.exceptions.Exit(1)
