"""The options that commands share."""

import functools
import glob
import math
import os
import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import click
from attrs import frozen

from tracker.api import Application
from tracker.cli.output import complain
from tracker.cli.progress import upgrade_progress
from tracker.domain.errors import TrackerError
from tracker.domain.times import parse_time
from tracker.wording.catalogue import ENGLISH, language_codes
from tracker.wording.language import Language

Command = Callable[..., None]


class _Time(click.ParamType):  # type: ignore[type-arg]
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            return parse_time(value)
        except TrackerError as error:
            self.fail(f"{error}.", param, ctx)


class NumberRange(click.FloatRange):
    """click's own lets "nan" through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


TIME = _Time()
at = click.option("--at", type=TIME, help="By what had been sent by then (JST unless it says otherwise).")
known_at = click.option("--known-at", type=TIME, help="By what had been received by then.")
zone = click.option("--zone", metavar="ZONE", help="Only this zone, by code or name.")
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

    def open(self, *, create: bool = False) -> Application:
        app = Application(self.db, log=self.log, create=create)
        app.store.progress, app.store.warn = upgrade_progress(self.db, self.t), complain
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
            "--format", type=click.Choice(["table", "json", "csv", *extra_formats]), default="table"
        )
        @click.option("--lang", type=click.Choice(language_codes()), default=ENGLISH)
        @functools.wraps(command)
        def with_common(db: Path, log: str | None, format: str, lang: str, **options: Any) -> None:
            command(Common(db=db, log=log, format=format, t=Language(lang)), **options)

        return with_common

    return decorate
