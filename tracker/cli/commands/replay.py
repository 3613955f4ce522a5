"""The commands that list and replay scenarios."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click
from attrs import frozen
from click.core import ParameterSource

from tracker.application import Application
from tracker.cli import options
from tracker.cli.options import Common, common, inputs
from tracker.cli.output import complain, what_was_skipped
from tracker.cli.results import print_result, say_what_was_meant
from tracker.cli.tables import states
from tracker.cli.terminal import Terminal
from tracker.common.errors import Message, NotFoundError, about
from tracker.common.times import TypedTime
from tracker.domain.rules.coasts import state_on
from tracker.places.lookup import find_coast
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.services.ingest import Batch
    from tracker.services.replay import Replay


@frozen
class _ScenarioRow:
    name: str
    title: str
    description: str
    provenance: str


@click.command()
@common()
def scenarios(settings: Common) -> None:
    """List the bundled scenarios."""
    from tracker.sources.scenario import MANIFEST, bundled_scenarios, read_scenario

    listed = []
    for name, folder in bundled_scenarios().items():
        about = read_scenario((folder / MANIFEST).read_bytes())
        listed.append(
            _ScenarioRow(
                name=name,
                title=settings.t.scenario(about.title, about.title_ja),
                description=about.description,
                provenance=about.provenance,
            )
        )
    headings, rows = [settings.t("Name"), settings.t("Title")], [[each.name, each.title] for each in listed]
    print_result(settings, listed, lambda out: out.table(headings, rows, whole=(0,)), _ScenarioRow)


@click.command()
@click.argument("paths", metavar="[SCENARIO|PATH]...", nargs=-1)
@click.option("--event", metavar="EVENT", help="Play this event from the database, in the order sent.")
@click.option(
    "--as-drill", is_flag=True, help="Play it as a drill that begins now, in real time or at --speed."
)
@click.option("--until", type=options.TIME_IN_AN_EVENT, help="Stop at this time.")
@click.option(
    "--speed", type=options.NumberRange(0.001, 1e12), metavar="N", help="Play at N times real speed."
)
@click.option("--step", is_flag=True, help="Wait for Enter before each bulletin.")
@click.option("--check", is_flag=True, help="Hold the scenario's expectations against the state.")
@options.zone
@options.verbose
@common()
def replay(
    settings: Common,
    paths: tuple[str, ...],
    event: str | None,
    as_drill: bool,
    until: TypedTime | None,
    zone: tuple[str, ...],
    speed: float | None,
    step: bool,
    check: bool,
    verbose: bool,
) -> None:
    """Play bulletins and tell what each changed.

    Nothing is stored unless --db is given on the command line; with --event, only a drill is.
    """
    from tracker.cli.tables.timeline import UpdatePrinter
    from tracker.queries.change_feed import BulletinUpdate
    from tracker.services.drill import make_drill
    from tracker.services.ingest import Batch

    if bool(paths) == (event is not None):
        raise click.UsageError(Message("Give a scenario, paths or --event, and only one of them."))
    if speed and step:
        raise click.UsageError(Message("Give --speed or --step, not both."))
    if as_drill and (step or check):
        raise click.UsageError(Message("A drill goes by the clock, so it takes neither --step nor --check."))
    typed = click.get_current_context().get_parameter_source
    with Batch() as batch, ExitStack() as stack:
        if event is None:
            batch.gather(inputs(paths))
        else:
            with settings.open() as app:
                app.gather(event, batch)
        coast = say_what_was_meant(settings, find_coast(zone))
        last = batch.moment(until) if until else None
        kept = None
        if ParameterSource.COMMANDLINE in (typed("db"), typed("log")) and (paths or as_drill):
            kept = stack.enter_context(settings.open(create=True))
        bulletins = stack.enter_context(Batch()) if as_drill else batch
        if as_drill:
            make_drill(batch, bulletins, speed or 1, last, kept.earthquake_ids() if kept else ())
        played = stack.enter_context(Application()).replay(bulletins, None if as_drill else last)
        several = event is None and len({spooled.event_id for spooled in batch.spooled}) > 1
        printer = UpdatePrinter(settings, verbose=verbose, name_events=several, coast=coast)
        for scenario in batch.scenarios.values() if settings.format == "table" else ():
            if scenario.title:
                printer.out.say((settings.t.scenario(scenario.title, scenario.title_ja), "title"))
        wait = by_the_clock if as_drill else pace(settings.t, speed, step=step)
        for beat in played.play():
            wait(beat.at)
            if kept and isinstance(beat.happened, BulletinUpdate):
                kept.record(played.to_keep(beat.happened.delivery))
            printer.tell(beat.happened)
        closing = played.closing_states()
        _tell_of_what_was_not_played(batch, is_all=not closing, until=last)
        for state, gaps in closing if settings.format == "table" else ():
            printer.out.say()
            states.show_closing_state(printer.out, state_on(coast, state), coast, gaps)
        if (check and closing and not _passes(settings, played, printer.out)) or batch.rejected:
            raise click.exceptions.Exit(1)


def _tell_of_what_was_not_played(batch: "Batch", *, is_all: bool, until: datetime | None) -> None:
    for rejection in dict.fromkeys(batch.rejected):
        words = about(rejection.source, rejection.reason)
        if rejection.reason.startswith("no such file"):
            words = Message(
                "{error}; `scenarios` lists the bundled ones, and --event plays one from the database",
                error=words,
            )
        complain(words)
    if is_all and not batch.rejected:
        if until and batch.spooled and not batch.skipped:
            raise NotFoundError("no bulletin to play by that time")
        raise NotFoundError("no bulletin to play: {skipped}", skipped=what_was_skipped(batch.skipped))


def _passes(settings: Common, played: "Replay", out: Terminal) -> bool:
    count, failures = played.check()
    if not count:
        raise NotFoundError("nothing to check: no scenario.toml has an [[expect]] within the time played")
    for failure in failures:
        complain(failure)
    if not failures and settings.format == "table":
        out.say()
        out.say(settings.t.plural("The {count} expectation holds.", "All {count} expectations hold.", count))
    return not failures


_ERASE_LINE_ABOVE = "\x1b[A\x1b[2K"


def pace(t: Language, speed: float | None, *, step: bool) -> Callable[[datetime], None]:
    began: tuple[datetime, float] | None = None

    def wait(moment: datetime) -> None:
        nonlocal began
        if began is None:
            began = moment, time.monotonic()
        elif speed:
            # Measured from the start, so that the time spent telling does not add up.
            due = began[1] + (moment - began[0]).total_seconds() / speed
            while (left := due - time.monotonic()) > 0:
                time.sleep(min(left, 3600))
        elif step:
            _wait_for_enter(t)

    return wait


def by_the_clock(moment: datetime) -> None:
    """It looks often, since the machine may sleep or have its clock set meanwhile."""
    while (left := (moment - datetime.now(UTC)).total_seconds()) > 0:
        time.sleep(min(left, 1))


def _wait_for_enter(t: Language) -> None:
    prompted = sys.stdin.isatty() and sys.stderr.isatty()
    if prompted:
        print(t("[Enter for the next]"), end="", file=sys.stderr, flush=True)
    sys.stdin.readline()
    if prompted:
        print(_ERASE_LINE_ABOVE, end="", file=sys.stderr, flush=True)
