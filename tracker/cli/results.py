"""Prints a result in the format that was asked for."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

import attrs
import click

from tracker.cli.language import spoken
from tracker.cli.options import Common
from tracker.cli.output import Csv, print_json, printable
from tracker.cli.terminal import Terminal
from tracker.domain.model.doubts import Doubt
from tracker.places.lookup import Coast
from tracker.wording.doubts import doubt_lines
from tracker.wording.language import Language
from tracker.wording.places import what_was_meant


def print_result(
    settings: Common,
    result: Any,
    for_people: Callable[[Terminal], object] | str,
    rows: type | str | None = None,
    **columns: Any,
) -> None:
    """JSON has all of the result, and people get a line or what a function draws.

    `rows` says what CSV has: the class of a list's rows, or the name of one of the result's lists. Without
    it the result is the one row. `columns` are the same in every row.
    """
    if settings.format == "json":
        print_json(result)
    elif settings.format == "csv" and isinstance(rows, str):
        row_class, _ = get_args(attrs.fields_dict(type(result))[rows].type)
        Csv(row_class, **columns).write(getattr(result, rows))
    elif settings.format == "csv":
        Csv(rows if isinstance(rows, type) else type(result), **columns).write(result if rows else [result])
    elif isinstance(for_people, str):
        print(printable(for_people))
    else:
        for_people(Terminal(settings.t))


def fields(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def say_what_was_meant(settings: Common, coast: Coast) -> Coast:
    """Says which zones the typed places meant: above a table, and else on standard error."""
    for words in what_was_meant(coast, Language(spoken().code)):
        if settings.format == "table":
            Terminal(settings.t).say(words)
        else:
            click.echo(words, err=True)
    return coast


def say_doubts(doubts: Sequence[Doubt]) -> None:
    """Prints doubts on standard error, beside a result that has no place for them."""
    for words in doubt_lines(doubts, Language(spoken().code)):
        click.echo(printable(f"!! {words}"), err=True)
