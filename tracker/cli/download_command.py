"""The command that records past days from an archive."""

from contextlib import closing
from datetime import date, datetime
from typing import TYPE_CHECKING

import click

from tracker.cli.options import TIME, Common, common
from tracker.cli.output import complain
from tracker.cli.progress import day_progress
from tracker.cli.results import whole_for_people
from tracker.cli.upkeep_commands import counts_in_words
from tracker.domain.doubts import DoubtType
from tracker.domain.message import about
from tracker.domain.times import JST
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.cli.terminal import Terminal
    from tracker.services.download import DownloadReport, FoundEvent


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
    from tracker.services.download import Download, days_between
    from tracker.sources.nii.client import CREDIT, Archive

    t, days = settings.t, days_between(_day(first), _day(last or first))
    with closing(Archive(url, complain)) as source, settings.open(create=True) as app:
        click.echo(t("Source: JMA, by way of {archive}, CC BY 4.0", archive=CREDIT), err=True)
        report = Download(app.store, source, day_progress(t), earthquakes=earthquakes).run(days)
    for failure in report.rejected:
        complain(about(failure.source, failure.reason))
    if out := whole_for_people(settings, report, "events"):
        _show(out, report)
    if report.rejected:
        raise click.exceptions.Exit(1)


def _day(moment: datetime) -> date:
    return moment.astimezone(JST).date()


def _show(out: "Terminal", report: "DownloadReport") -> None:
    t = out.t
    out.say(counts_in_words(report, t))
    if report.events:
        out.say()
        out.table(
            [t("Event"), t("Bulletins"), t("Highest level"), t("Whole?")],
            [
                [e.event, str(e.bulletins), (t.term("level", e.peak_level), e.peak_level), _wholeness(e, t)]
                for e in report.events
            ],
            whole=(0, 1, 2),
        )
    if report.rejected:
        out.say()
        out.say((t("Some pages could not be read, so bulletins may be missing. Run it again."), "alert"))
    elif not report.events:
        out.say(t("The archive lists no tsunami bulletin on those days."))


def _wholeness(event: "FoundEvent", t: Language) -> tuple[str, str]:
    if event.whole:
        return t("whole"), ""
    types = {doubt.type for doubt in event.doubts}
    lacks = (
        t("a warning is missing") if DoubtType.WARNING_MISSED in types else "",
        t("information is missing") if DoubtType.INFORMATION_MISSED in types else "",
        t("it goes on after these days") if not event.ended else "",
    )
    reasons = t.join([words for words in lacks if words])
    return (t("not whole: {reasons}", reasons=reasons) if reasons else t("not known")), "alert"
