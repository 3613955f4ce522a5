"""The entry point. Whatever goes wrong ends here as one line on standard error, never a traceback."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from tracker.cli.language import speak_as_asked, spoken, tell
from tracker.common.errors import Message, about, in_words
from tracker.wording.catalogue import ENGLISH

FAILED, INTERRUPTED, PIPE_CLOSED = 1, 130, 141


def main() -> NoReturn:
    if sys.stdout is None:  # as a service manager may start us
        sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        status = _run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _stop(Message("interrupted; every bulletin is recorded whole or not at all"), INTERRUPTED)
    except BrokenPipeError:
        status = _stop(Message("stopped, because the output was closed"), PIPE_CLOSED)
    except OSError as error:
        status = _stop(about(error.filename or Message("the output"), in_words(error)), FAILED)
    sys.exit(status)


@contextmanager
def _starting_quickly() -> Iterator[None]:
    # sqlite-utils imports these wherever they are installed, for features that we do not use.
    hidden = {"numpy", "pandas"} - sys.modules.keys()
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
        gc.freeze()  # modules are no garbage, so the collector need not look at them, now or at exit
        gc.enable()


def _run(arguments: list[str]) -> int:
    # Imported here, so that Ctrl-C during start-up is caught too.
    with _starting_quickly():
        import click

        from tracker.cli.commands import cli
        from tracker.cli.output import complain
        from tracker.common.errors import TrackerError

    try:
        speak_as_asked(arguments)
        if spoken().code != ENGLISH:
            from tracker.cli.translated_help import translate

            translate(cli, arguments, spoken())
        with cli.make_context("tsunami-tracker", arguments) as context:
            cli.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "tsunami-tracker"
        mistake = " ".join(tell(error.format_message()).split())
        complain(Message("{mistake} See `{command} --help`.", mistake=mistake, command=command))
        return error.exit_code
    except TrackerError as error:
        complain(str(error))
        return FAILED
    return 0


def _stop(words: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try to flush it again on the way out, and print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with suppress(OSError):
        print(f"tsunami-tracker: {tell(words)}", file=sys.stderr)
    return status
