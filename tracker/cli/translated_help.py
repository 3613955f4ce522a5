"""Help, and click's own errors, in another language. English never loads this."""

import inspect
from collections.abc import Iterable, Iterator, Sequence

import click

from tracker.cli.terminal import wrapped
from tracker.common.errors import Phrase
from tracker.wording.catalogue import Translator

HELP = "help"
_FROM_CLICK = "click"
# As click words them, in the versions that we take.
_CLICKS_PHRASES = (
    Phrase("click", "Usage:"),
    Phrase("click", "Options"),
    Phrase("click", "Commands"),
    Phrase("click", "required"),
    Phrase("click", "default: {default}"),
    Phrase("click", "Show this message and exit."),
    Phrase("click", "Missing argument"),
    Phrase("click", "Missing option"),
    Phrase("click", "Missing command."),
    Phrase("click", "Choose from:\n\t{choices}"),
    Phrase("click", "No such command {name!r}."),
    Phrase("click", "No such option: {name}"),
    Phrase("click", "No such option {name!r}."),
    Phrase("click", "Did you mean {possibility}?"),
    Phrase("click", "(Possible options: {possibilities})"),
    Phrase("click", "(Did you mean one of: {possibilities}?)"),
    Phrase("click", "Option {name!r} requires an argument."),
    Phrase("click", "Option {name!r} does not take a value."),
    Phrase("click", "Got unexpected extra argument ({args})"),
    Phrase("click", "Got unexpected extra arguments ({args})"),
    Phrase("click", "Invalid value for {param_hint}: {message}"),
    Phrase("click", "{value!r} is not {choice}."),
    Phrase("click", "{value!r} is not one of {choices}."),
    Phrase("click", "{value!r} is not a valid {number_type}."),
    Phrase("click", "{value} is not in the range {range}."),
)
_WIDEST_OPTION = 26


def paragraphs(text: str | None) -> list[str]:
    return [" ".join(each.split()) for each in inspect.cleandoc(text or "").split("\n\n") if each]


def helped(group: click.Group) -> Iterator[click.Command | click.Option]:
    for command in (group, *group.commands.values()):
        yield command
        yield from (option for option in command.params if isinstance(option, click.Option))


def translate(group: click.Group, arguments: Sequence[str], t: Translator) -> None:
    """The catalogue is read only if help is asked for or something is wrong, so that JSON starts as fast."""
    if {"-h", "--help"}.intersection(arguments) or not group.commands.keys() & set(arguments):
        _translate_help(group, t)
    else:
        for command in (group, *group.commands.values()):  # click words this option as it makes it
            command.get_help_option(click.Context(command, **group.context_settings))
    # click asks gettext's global domain, which wants compiled files on disk. We have none.
    for module in (
        click.core,
        click.decorators,
        click.exceptions,
        click.formatting,
        click.parser,
        click.types,
    ):
        vars(module).update(
            _=lambda english: t.unfilled(_FROM_CLICK, english),
            ngettext=lambda one, many, count: t.unfilled(_FROM_CLICK, one if count == 1 else many),
        )


def _translate_help(group: click.Group, t: Translator) -> None:
    for each in helped(group):
        words = [t.unfilled(HELP, paragraph) for paragraph in paragraphs(each.help)]
        each.help = "\n\n".join(words)
        if isinstance(each, click.Command):
            each.short_help = words[0]
    click.Context.formatter_class = _WideFormatter


class _WideFormatter(click.HelpFormatter):
    """click counts letters, and breaks only at spaces. A Japanese letter is two columns, with no spaces."""

    def write_text(self, text: str) -> None:
        self.write(
            "\n".join(self._wrapped("", paragraph, self.current_indent) for paragraph in text.split("\n\n"))
        )

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        rows = list(rows)
        column = self.current_indent + min(max(len(term) for term, _ in rows), _WIDEST_OPTION) + col_spacing
        for term, words in rows:
            indent = " " * self.current_indent
            if len(indent + term) > self.width:  # a long list of choices
                cut = term.rfind("|", 0, self.width - len(indent)) + 1
                self.write(f"{indent}{term[:cut]}\n")
                term = indent + term[cut:]
            self.write(self._wrapped(indent + term, words, column))

    def _wrapped(self, term: str, words: str, column: int) -> str:
        lines = [" " * column + line for line in wrapped(words, self.width - column)]
        lines[:1] = [term + lines[0][len(term) :]] if len(term) < column else [term, lines[0]]
        return "".join(f"{line.rstrip()}\n" for line in lines)
