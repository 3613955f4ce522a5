"""The commands that tell people of their coast, and list what was told."""

import os
import signal
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from tracker.cli.options import Common, common
from tracker.cli.output import Csv, complain, print_json, printable
from tracker.domain.coasts import find_coast
from tracker.domain.message import Message
from tracker.domain.values import Level
from tracker.wording.places import what_was_meant

if TYPE_CHECKING:
    from tracker.cli.terminal import Terminal
    from tracker.live.health import AlertDelivery
    from tracker.live.watch.destinations import Outcome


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
    type=click.Choice(["forecast", "advisory", "warning", "major_warning"]),
    default="advisory",
    show_default=True,
    help="Alert from this level up.",
)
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
    "notifications",
    metavar="URL",
    multiple=True,
    envvar="TSUNAMI_TRACKER_NOTIFY",
    help="An Apprise URL, for mail or a chat; else TSUNAMI_TRACKER_NOTIFY. Repeatable.",
)
@click.option("--run", "command", metavar="COMMAND", help="Start this for each alert, which is its input.")
@click.option("--once", is_flag=True, help="Tell of the present, and exit 1 if an alert is undelivered.")
@click.option("--test", is_flag=True, help="Send a test to each destination, and exit 1 if one fails.")
@common()
def watch(
    settings: Common,
    name: str,
    zones: tuple[str, ...],
    level: str,
    drills: bool,
    webhooks: tuple[str, ...],
    notifications: tuple[str, ...],
    command: str | None,
    once: bool,
    test: bool,
) -> None:
    """Tell people what changes on their coast.

    It reads what `follow` or `serve --follow` records. NAME is what it remembers its alerts by.
    """
    from tracker.live.watch import destinations as to
    from tracker.live.watch.coast import Scope
    from tracker.live.watch.watcher import Watcher

    if settings.format == "csv":
        raise click.UsageError(Message("watch prints a table or JSON; `alerts` has CSV."))
    scope = Scope((coast := find_coast(zones)).zones, Level(level))
    for words in what_was_meant(coast, settings.t):
        click.echo(words, err=True)
    others: list[to.Destination] = [to.Webhook(url, os.environ.get(to.SECRET_VARIABLE)) for url in webhooks]
    others += [to.Notification(url) for url in notifications]
    others += [to.Command(command)] if command else []
    output = _Output(as_json=settings.format == "json")
    with settings.open(create=test) as app:
        watcher = Watcher(
            app.store, name, scope, drills=drills, destinations=[output, *others], t=settings.t, warn=complain
        )
        if test or once:
            raise click.exceptions.Exit(0 if (watcher.test() if test else watcher.once()) else 1)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            watched = settings.t.join(list(map(settings.t.zone, scope.zones))) or settings.t("every coast")
            complain(Message("watching {coast} as {name}", coast=watched, name=name))
            # With other destinations, people must not lose their alerts because a terminal has gone.
            watcher.run(lambda: bool(others) or not output.is_closed)
            raise BrokenPipeError
    # All is on disk. An orderly exit would wait for a thread that may be stuck on a full pipe.
    os._exit(0)


# As they are stored.
_OUTPUT, _PRINTED = "standard output", "printed"


class _Output:
    name = _OUTPUT

    def __init__(self, *, as_json: bool) -> None:
        self._as_json = as_json
        self.is_closed = False

    def send(self, alert: Mapping[str, Any]) -> "Outcome":
        from tracker.live.watch.destinations import Outcome

        try:
            if self._as_json:
                print_json(alert, one_line=True)
            else:
                sys.stdout.write(printable(alert["text"]) + "\n\n")
                sys.stdout.flush()
        except BrokenPipeError:
            self.is_closed = True
            raise
        return Outcome(_PRINTED, is_delivered=True)


@click.command()
@click.argument("name", required=False)
@common()
def alerts(settings: Common, name: str | None) -> None:
    """List what watches sent, when, and with what result."""
    from tracker.cli.terminal import Terminal
    from tracker.live.health import AlertDelivery, alert_deliveries

    with settings.open() as app:
        listed = alert_deliveries(app.store, name)
    if settings.format == "json":
        print_json(listed)
    elif settings.format == "csv":
        Csv(AlertDelivery).write(listed)
    else:
        _show_deliveries(Terminal(settings.t), listed)


def _show_deliveries(out: "Terminal", listed: Sequence["AlertDelivery"]) -> None:
    t, shown = out.t, None
    for each in listed:
        if each.id != shown:
            shown, kind = each.id, t.term("alert", each.type)
            out.say()
            out.say((f"{t.moment(each.at)}  {each.watch}  {kind}", "title"), f"  {each.id}")
            out.say(each.text.partition("\n")[0], gutter="   ")
        notes = [t.term("delivery", each.status)]
        if each.attempts:
            last = each.attempts[-1]
            tries = t.plural("{count} attempt", "{count} attempts", len(each.attempts))
            notes += [
                t.day_and_clock(last.at),
                t("printed") if last.result == _PRINTED else last.result,
                tries,
            ]
        destination = t("standard output") if each.destination == _OUTPUT else each.destination
        out.labelled(destination, t.join(notes), gutter="   " if each.status == "delivered" else "!! ")
    if not listed:
        out.say(t("No alert has been sent."))
