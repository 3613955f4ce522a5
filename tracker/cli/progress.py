"""Progress, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.cli.output import printable
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.services.ingest import Progress

# Fewer bulletins than this are read again before anyone wonders.
_FEWEST_WORTH_TELLING = 100
_UPGRADED_A_LINE = 500
_DOWNLOADED_A_LINE = 10


def upgrade_progress(database: Path, t: Language) -> Callable[[int, int], None]:
    """Plain lines, since it can come in the middle of any command."""
    told = 0

    def tell(done: int, total: int) -> None:
        nonlocal told
        if total >= _FEWEST_WORTH_TELLING and (done == 0 or done - told >= _UPGRADED_A_LINE):
            told = done
            words = t.plural(
                "Bringing {database} up to date: {done:,} of {count:,} bulletin",
                "Bringing {database} up to date: {done:,} of {count:,} bulletins",
                total,
                database=database,
                done=done,
            )
            print(printable(words), file=sys.stderr, flush=True)

    return tell


def day_progress(t: Language) -> Callable[[date, int, int | None], None]:
    """On a terminal each day has one line, which counts up. Elsewhere a line for every tenth telegram."""
    on_a_terminal = sys.stderr.isatty()

    def tell(day: date, done: int, total: int | None) -> None:
        if total is None:
            words = t("{day}: asking for its list, which can take a minute or two", day=day)
        else:
            words = t.plural(
                "{day}: {done} of {count} telegram",
                "{day}: {done} of {count} telegrams",
                total,
                day=day,
                done=done,
            )
        if on_a_terminal:
            # The cursor goes back, so that whatever is said next writes over it.
            print(f"\x1b[2K{words}", end="\n" if total in (None, done) else "\r", file=sys.stderr, flush=True)
        elif done == total or not done % _DOWNLOADED_A_LINE:
            print(words, file=sys.stderr, flush=True)

    return tell


@contextmanager
def progress_bar(t: Language) -> Iterator["Progress"]:
    """A bar on a terminal; elsewhere a line for every thousand bulletins."""
    if not sys.stderr.isatty():
        told = 0

        def lines(done: int, total: int | None) -> None:
            nonlocal told
            if total and done - told >= 1000:
                told = done
                words = t.plural(
                    "{done:,} of {count:,} bulletin", "{done:,} of {count:,} bulletins", total, done=done
                )
                print(words, file=sys.stderr)

        yield lines
        return
    from rich import progress
    from rich.console import Console

    columns = "{task.description}", progress.BarColumn(), progress.MofNCompleteColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        reading, recording = t("Reading"), t("Recording")
        yield lambda done, total: bar.update(
            task, completed=done, total=total, description=recording if total else reading
        )
