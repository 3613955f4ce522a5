"""The options that commands share."""

import functools
import glob
import math
import os
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import click
from attrs import frozen

from tracker.application import Application
from tracker.cli.language import chosen_language, locale_language, tell
from tracker.cli.output import complain
from tracker.cli.progress import upgrade_progress
from tracker.common.errors import Message, TrackerError
from tracker.common.times import TypedTime, moment_alone, parse_typed_time
from tracker.wording.catalogue import ENGLISH, language_codes
from tracker.wording.language import Language

Command = Callable[..., None]
COMMON_OPTIONS = ("--db", "--log", "--format", "--lang")


class _Time(click.ParamType):  # type: ignore[type-arg]
    name = "time"

    def __init__(self, *, needs_its_day: bool) -> None:
        self._needs_its_day = needs_its_day

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> TypedTime:
        try:
            typed = parse_typed_time(value, datetime.now(UTC))
            return moment_alone(typed) if self._needs_its_day else typed
        except TrackerError as error:
            self.fail(tell(Message("{reason}.", reason=error)), param, ctx)


class NumberRange(click.FloatRange):
    """click's own lets "nan" through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(tell(Message("{value!r} is not a number.", value=value)), param, ctx)
        return number


TIME, TIME_IN_AN_EVENT = _Time(needs_its_day=True), _Time(needs_its_day=False)
at = click.option(
    "--at", type=TIME_IN_AN_EVENT, help="By what had been sent by then (JST unless it says otherwise)."
)
known_at = click.option("--known-at", type=TIME_IN_AN_EVENT, help="By what had been received by then.")
zone = click.option(
    "--zone",
    metavar="PLACE",
    multiple=True,
    help="Only this town, prefecture, gauge or zone. Repeat it for more.",
)
relay_url = click.option(
    "--url", metavar="ORIGIN", help="For dmdata: ask this origin, and not the relay's own."
)
verbose = click.option("--verbose", "-v", is_flag=True, help="Tell every change, and name every zone.")


def inputs(paths: tuple[str, ...]) -> list[str | IO[bytes]]:
    return [sys.stdin.buffer if path == "-" else path for typed in paths for path in _expanded(typed)]


def _expanded(typed: str) -> list[str]:
    """Windows' shells leave wildcards and ~ to the program. A file that really has that name wins."""
    if os.path.lexists(typed):
        return [typed]
    return sorted(glob.glob(os.path.expanduser(typed), recursive=True)) or [typed]  # noqa: PTH111, PTH207 - it may be absolute


@frozen
class Common:
    db: Path
    log: str | None
    format: str
    t: Language
    warn: Callable[[str], None] = complain

    def open(self, *, create: bool = False) -> Application:
        app = Application(self.db, log=self.log, create=create)
        app.report_to(self.warn, upgrade_progress(self.db, self.t))
        return app


def common(*extra_formats: str) -> Callable[[Command], Command]:
    """Adds --db, --log, --format and --lang, and passes them as the command's first argument."""

    def decorate(command: Command) -> Command:
        @click.option(
            "--db",
            type=click.Path(path_type=Path, readable=False),
            metavar="FILE",
            default="tsunami.db",
            envvar="TSUNAMI_TRACKER_DB",
            help="The database; else TSUNAMI_TRACKER_DB, else tsunami.db.",
        )
        @click.option(
            "--log",
            metavar="URL",
            envvar="TSUNAMI_TRACKER_LOG",
            help="Keep the log in this PostgreSQL database.",
        )
        @click.option(
            "--format",
            type=click.Choice(["table", "json", "csv", *extra_formats]),
            default="table",
            help="A table is for people, and the others for programs.",
        )
        @click.option(
            "--lang",
            type=click.Choice(language_codes()),
            help="The language; else TSUNAMI_TRACKER_LANG, else the locale's.",
        )
        @functools.wraps(command)
        def with_common(db: Path, log: str | None, format: str, lang: str | None, **options: Any) -> None:
            # What programs read never changes with the locale.
            lang = lang or chosen_language() or (locale_language() if format == "table" else ENGLISH)
            command(Common(db=db, log=log, format=format, t=Language(lang)), **options)

        return with_common

    return decorate
