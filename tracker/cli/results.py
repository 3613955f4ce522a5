"""Gives a result in the format that was asked for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, get_args

import attrs
import click

from tracker.api import Application
from tracker.cli.options import Common
from tracker.cli.output import Csv, print_json, printable
from tracker.cli.speaking import spoken
from tracker.domain.coasts import Coast
from tracker.wording.cautions import doubt_lines
from tracker.wording.language import Language
from tracker.wording.places import what_was_meant

if TYPE_CHECKING:
    from tracker.cli.terminal import Terminal


def for_people(settings: Common, rows: Sequence[Any], row_class: type, **context: Any) -> "Terminal | None":
    """Prints a list as JSON or CSV if one of those was asked for, and else gives the terminal."""
    if settings.format == "json":
        print_json(rows)
    elif settings.format == "csv":
        Csv(row_class, **context).write(rows)
    else:
        from tracker.cli.terminal import Terminal

        return Terminal(settings.t)
    return None


def whole_for_people(settings: Common, result: Any, table: str, *context: str) -> "Terminal | None":
    """The same for an object: JSON has all of it, and CSV one of its lists with some of its fields."""
    if settings.format == "json":
        print_json(result)
        return None
    row_class, _ = get_args(attrs.fields_dict(type(result))[table].type)
    return for_people(
        settings, getattr(result, table), row_class, **{name: getattr(result, name) for name in context}
    )


def say_what_was_meant(settings: Common, coast: Coast) -> Coast:
    """Above a table. Beside JSON or CSV it goes to standard error."""
    for words in what_was_meant(coast, Language(spoken().code)):
        if settings.format == "table":
            from tracker.cli.terminal import Terminal

            Terminal(settings.t).say(words)
        else:
            click.echo(words, err=True)
    return coast


def say_what_sources_lack(tracker: Application) -> None:
    """Beside a result of the present that has no place for the country's doubts, on standard error."""
    for words in doubt_lines(tracker.source_doubts(), Language(spoken().code)):
        click.echo(printable(f"!! {words}"), err=True)
