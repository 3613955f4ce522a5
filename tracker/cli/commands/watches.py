"""The commands that tell people of their coast, and list what was told."""

import os
import signal
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn, TypeVar

import click
from attrs import evolve

from tracker.cli.options import Common, common
from tracker.cli.output import complain, printable, without_waiting
from tracker.cli.results import print_result
from tracker.cli.tables.lists import show_alerts
from tracker.common.errors import Message, TrackerError, about
from tracker.domain.model.values import Level
from tracker.places.lookup import find_coast
from tracker.watch import WATCHED_LEVELS, WATCHED_TYPES, AlertType
from tracker.wording.language import Language
from tracker.wording.places import what_was_meant

if TYPE_CHECKING:
    from tracker.watch.destinations import Outcome
    from tracker.watch.watcher import Watch


T = TypeVar("T")


@click.command()
@click.argument("name")
@click.option(
    "--zone",
    "zones",
    metavar="PLACE",
    multiple=True,
    help="A town, prefecture, gauge or zone; else all. Repeatable.",
)
@click.option(
    "--level",
    type=click.Choice([level.value for level in WATCHED_LEVELS]),
    default="advisory",
    show_default=True,
    help="Alert from this level up.",
)
@click.option(
    "--type",
    "types",
    type=click.Choice([each.value for each in WATCHED_TYPES]),
    metavar="TYPE",
    multiple=True,
    help="Only alerts with such a change: raised, worsened, arrived, gauge, lowered or ended. Repeatable.",
)
@click.option("--link", metavar="URL", help="The address of the map, which ends each alert.")
@click.option("--drills", is_flag=True, help="Alert for drills and tests too, marked as such.")
@click.option(
    "--webhook",
    "webhooks",
    metavar="URL",
    multiple=True,
    envvar="TSUNAMI_TRACKER_WEBHOOK",
    help="POST each alert here; else TSUNAMI_TRACKER_WEBHOOK. Repeatable.",
)
@click.option(
    "--notify",
    "people",
    metavar="URL",
    multiple=True,
    envvar="TSUNAMI_TRACKER_NOTIFY",
    help="An Apprise URL, for mail or a chat; else TSUNAMI_TRACKER_NOTIFY. Repeatable.",
)
@click.option("--run", "command", metavar="COMMAND", help="Start this for each alert, which is its input.")
@click.option("--once", is_flag=True, help="Tell of the present, and exit 1 if an alert is undelivered.")
@click.option("--test", is_flag=True, help="Send a test to each destination, and exit 1 if one fails.")
@click.option(
    "--forget", is_flag=True, help="Only drop this watch, so that its stopping fails no health check."
)
@common()
def watch(
    settings: Common,
    name: str,
    zones: tuple[str, ...],
    level: str,
    types: tuple[str, ...],
    link: str | None,
    drills: bool,
    webhooks: tuple[str, ...],
    people: tuple[str, ...],
    command: str | None,
    once: bool,
    test: bool,
    forget: bool,
) -> None:
    """Tell people what changes on their coast.

    It reads what `follow` or `serve --follow` records. NAME is what it remembers its alerts by.
    """
    from tracker.cli.alert_output import Output
    from tracker.common.supervisor import Supervisor
    from tracker.watch.coast import Scope
    from tracker.watch.destinations import Command, Destination, Webhook, http_url, notifications
    from tracker.watch.watcher import Watch

    if settings.format == "csv":
        raise click.UsageError(Message("watch prints a table or JSON; `alerts` has CSV."))
    if forget:
        with settings.open() as app:
            app.forget_watch(name)
        click.echo(printable(settings.t("The watch {name} is forgotten.", name=name)), err=True)
        return
    scope = Scope((coast := find_coast(zones)).zones, Level(level))
    for words in what_was_meant(coast, settings.t):
        click.echo(words, err=True)
    others: list[Destination] = [*_made("--webhook", Webhook, webhooks)]
    others += [each for some in _made("--notify", notifications, people) for each in some]
    others += _made("--run", Command, [command] if command else [])
    output = Output(as_json=settings.format == "json")
    watched = Watch(
        name=name,
        scope=scope,
        types=[AlertType(each) for each in types],
        drills=drills,
        t=settings.t,
        link=_made("--link", http_url, [link])[0] if link else None,
        destinations=[output, *others],
    )
    warn = complain if once or test else without_waiting(complain)
    with evolve(settings, warn=warn).open(create=test) as app:
        watcher = app.watcher(watched, settings.db)
        if test:
            report_tests(watcher.test())
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if not once:
            warn(now_watching(watched, settings.t))
        if not app.followed_sources():
            warn(Message("no source is being followed, so no bulletin comes; start `follow`, or use `run`"))
        if once:
            raise click.exceptions.Exit(0 if watcher.once() else 1)
        supervisor = Supervisor(warn)
        # With other destinations, people must not lose their alerts because a terminal has gone.
        if not others:
            output.on_closed = supervisor.stopped.set
        with suppress(KeyboardInterrupt):
            supervisor.start(Message("the watch"), lambda: watcher.run(supervisor))
            supervisor.wait()
            supervisor.stop()
            raise BrokenPipeError
        # All is on disk. An orderly exit would wait for a thread that may be stuck on a full pipe.
        os._exit(0)


def _made(option: str, make: Callable[[str], T], values: Sequence[str]) -> list[T]:
    try:
        return [make(value) for value in values]
    except TrackerError as error:
        raise TrackerError(about(option, error)) from None


def now_watching(watch: "Watch", t: Language) -> str:
    coast = t.join(list(map(t.zone, watch.scope.zones))) or t("every coast")
    return Message("watching {coast} as {name}", coast=coast, name=watch.name)


def report_tests(outcomes: Mapping[str, "Outcome"]) -> NoReturn:
    failed = {name: outcome for name, outcome in outcomes.items() if not outcome.is_delivered}
    for name, outcome in failed.items():
        complain(about(name, outcome.result))
    raise click.exceptions.Exit(1 if failed else 0)


@click.command()
@click.argument("name", required=False)
@common()
def alerts(settings: Common, name: str | None) -> None:
    """List what watches sent, when, and with what result."""
    from tracker.watch.outbox import AlertDelivery

    with settings.open() as app:
        listed = app.alerts(name)
    print_result(settings, listed, lambda out: show_alerts(out, listed), AlertDelivery)
