"""The commands that write a configuration file, and run what it says."""

import os
import signal
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click
from attrs import evolve
from click.core import ParameterSource

from tracker.application import Application
from tracker.cli import options
from tracker.cli.commands.pages import web_server
from tracker.cli.commands.watches import now_watching, report_tests
from tracker.cli.language import speak
from tracker.cli.options import Common, common
from tracker.cli.output import complain, printable, without_waiting
from tracker.common.errors import Message, TrackerError, about, in_words
from tracker.places.lookup import find_coast
from tracker.wording.language import Language
from tracker.wording.places import what_was_meant

if TYPE_CHECKING:
    from tracker.live.config import Config
    from tracker.live.service import Service


_file = click.argument("file", type=click.Path(path_type=Path, readable=False), default="tracker.toml")
_LONGEST_FILE = 1024**2


@click.command()
@_file
@options.zone
@common()
def init(settings: Common, file: Path, zone: tuple[str, ...]) -> None:
    """Write a commented tracker.toml to begin from. It overwrites nothing."""
    from tracker.live.config import template

    for words in what_was_meant(find_coast(zone), settings.t):
        click.echo(words, err=True)
    can_serve = all(map(find_spec, ("starlette", "uvicorn", "prometheus_client")))
    text = template(zone, settings.t, can_serve=can_serve)
    try:
        # For its owner alone, since passwords may be typed into it.
        with open(file, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as new:
            new.write(text)
    except FileExistsError:
        raise TrackerError("{path}: it exists already; give a new file", path=file) from None
    words = settings.t("Wrote {file}. Give it your destinations, and then try `run --test`.", file=file)
    click.echo(printable(words), err=True)


@click.command()
@_file
@click.option("--check", is_flag=True, help="Only read the file, and say what it would do.")
@click.option("--test", is_flag=True, help="Also send a test to each destination, and exit 1 if one fails.")
@common()
def run(settings: Common, file: Path, check: bool, test: bool) -> None:
    """Follow, watch and serve as FILE says; by default tracker.toml.

    It runs until Ctrl-C or SIGTERM, and starts again any part that fails. `init` writes such a file.
    """
    from tracker.cli.alert_output import Output

    if settings.format == "csv":
        raise click.UsageError(Message("run prints a table or JSON; `alerts` has CSV."))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        settings, config, name = _read(settings, file)
    except TrackerError as error:
        raise TrackerError(about(file, error)) from None
    if check or test:
        _describe(config, settings)
    else:
        output = Output(as_json=settings.format == "json")
        watches = [(evolve(w, destinations=[output, *w.destinations]), coast) for w, coast in config.watches]
        config = evolve(config, watches=watches)
    warn = complain if check or test else without_waiting(complain)
    settings = evolve(settings, warn=warn)
    service = Application.service(
        config, settings.db, name, lambda: settings.open(create=True), settings.t, warn
    )
    if test:
        _test(service, settings)
    elif check and settings.db.exists():
        settings.open().close()
    elif not check:
        _keep_running(service, config, settings)


def _read(settings: Common, file: Path) -> tuple[Common, "Config", str]:
    """Also gives what the file is called in its database. From here on, paths are relative to the file."""
    from tracker.live.config import language_of, read_config, storage_of
    from tracker.live.service import followed_before
    from tracker.sources.toml_tables import read_toml

    def is_typed(option: str) -> bool:
        return click.get_current_context().get_parameter_source(option) is ParameterSource.COMMANDLINE

    if not file.exists() and (as_notepad_saves_it := Path(f"{file}.txt")).exists():
        file = as_notepad_saves_it
    top = read_toml(_contents(file))
    if (code := language_of(top)) and not is_typed("lang"):
        settings = evolve(settings, t=Language(code))
        speak(code)
    if click.get_current_context().get_parameter_source("db") is not ParameterSource.DEFAULT:
        settings = evolve(settings, db=settings.db.absolute())
    for variable in "SSL_CERT_FILE", "SSL_CERT_DIR":
        if (place := os.environ.get(variable)) and Path(place).exists():
            os.environ[variable] = str(Path(place).absolute())
    file = file.absolute()
    os.chdir(file.parent)
    db, log = storage_of(top)
    settings = evolve(
        settings,
        db=db if db and not is_typed("db") else settings.db,
        log=log if log and not is_typed("log") else settings.log,
    )
    name = file.name.removesuffix(".txt")
    config = read_config(top, settings.t, followed_before(settings.db, name))
    if config.serve:
        web_server("[serve]")
    return settings, config, name


def _contents(file: Path) -> bytes:
    try:
        with file.open("rb") as opened:
            data = opened.read(_LONGEST_FILE + 1)
    except FileNotFoundError:
        raise TrackerError("no such file; `init` writes one") from None
    except OSError as error:
        raise TrackerError(in_words(error)) from None
    if len(data) > _LONGEST_FILE:
        raise TrackerError("larger than the limit of {limit} MiB", limit=_LONGEST_FILE >> 20)
    return data


def _describe(config: "Config", settings: Common) -> None:
    t = settings.t
    lines = [t("Follows: {sources}", sources=t.join([source.name for source in config.sources]))]
    for watch, coast in config.watches:
        zones = [t.noted(t.zone(code), code) for code in coast.zones]
        level = t.term("level within a sentence", watch.scope.level)
        covered = t.join(zones) or t("every coast")
        lines.append(
            t("The watch {name}: {zones}, from {level} up", name=watch.name, zones=covered, level=level)
        )
        own = what_was_meant(coast, t)
        if watch.types:
            own.append(t("Only: {types}", types=t.join([t.term("alert", each) for each in watch.types])))
        own += [t("To: {destination}", destination=each.name) for each in watch.destinations]
        own += [] if watch.destinations else [t("It has no destination, and only prints its alerts.")]
        lines += [f"  {line}" for line in own]
    if not config.watches:
        lines.append(t("There is no watch, so nobody is alerted."))
    if config.serve:
        lines.append(
            t("Serves the map on {host}, port {port}", host=config.serve.host, port=config.serve.port)
        )
    lines += [t("Operator: {destination}", destination=each.name) for each in config.operator]
    if not config.operator:
        lines.append(t("There is no operator, so nobody is told of this program's own troubles."))
    if not config.heartbeat:
        lines.append(t("There is no heartbeat, so nobody is told if this machine stops."))
    click.echo(printable("\n".join(lines)))


def _test(service: "Service", settings: Common) -> None:
    settings.open(create=True).close()
    results = {name: watcher.test() for name, watcher in service.watchers.items()}
    outcomes = {f"{watch}: {name}": each for watch in results for name, each in results[watch].items()}
    outcomes |= {f"operator: {name}": each for name, each in service.operator.test().items()}
    for name in (name for name, outcome in outcomes.items() if outcome.is_delivered):
        click.echo(printable(settings.t("{destination}: the test was sent", destination=name)))
    report_tests(outcomes)


def _keep_running(service: "Service", config: "Config", settings: Common) -> None:
    supervisor = service.supervisor
    with suppress(KeyboardInterrupt):
        service.start()
        for watch, _ in config.watches:
            settings.warn(now_watching(watch, settings.t))
        if address := config.serve:

            def serve() -> None:
                server = web_server("serve")
                with server.listen(*address) as listener, settings.open(create=True) as app:
                    server.run(app, listener, settings.t, supervisor.stopped, settings.warn)

            supervisor.start(Message("the server"), serve)
        supervisor.wait()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(KeyboardInterrupt):
        supervisor.stop()
    # All is on disk. An orderly exit would wait for a thread that may be stuck.
    os._exit(0)
