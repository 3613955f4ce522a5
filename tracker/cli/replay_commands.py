"""The commands that list and replay scenarios."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from typing import TYPE_CHECKING

import click
from attrs import frozen
from click.core import ParameterSource

from tracker.api import Application
from tracker.cli import options
from tracker.cli.options import TIME, Common, common, inputs
from tracker.cli.output import complain
from tracker.cli.results import for_people
from tracker.domain.errors import NotFoundError
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.cli.terminal import Terminal
    from tracker.services.replay import Replay

_ERASE_LINE_ABOVE = "\x1b[A\x1b[2K"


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
    from tracker.sources.scenario import bundled_scenarios, read_scenario
    from tracker.sources.streams import MANIFEST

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
    if out := for_people(settings, listed, _ScenarioRow):
        out.table(
            [settings.t("Name"), settings.t("Title")],
            [[s.name, s.title] for s in listed],
            whole=(0,),
        )


@click.command()
@click.argument("paths", metavar="SCENARIO|PATH...", nargs=-1, required=True)
@click.option("--until", type=TIME, help="Stop at this time.")
@click.option("--speed", type=click.FloatRange(0.001, 1e12), metavar="N", help="Play at N times real speed.")
@click.option("--step", is_flag=True, help="Wait for Enter before each bulletin.")
@click.option("--check", is_flag=True, help="Hold the scenario's expectations against the state.")
@options.verbose
@common()
def replay(
    settings: Common,
    paths: tuple[str, ...],
    until: datetime | None,
    speed: float | None,
    step: bool,
    check: bool,
    verbose: bool,
) -> None:
    """Play bulletins and tell what each changed.

    Nothing is stored unless --db is given on the command line.
    """
    from tracker.cli.state_tables import show_closing_state
    from tracker.cli.update_printer import UpdatePrinter
    from tracker.queries.change_feed import BulletinUpdate
    from tracker.services.batch import Batch
    from tracker.services.replay import Replay

    if speed and step:
        raise click.UsageError("Give --speed or --step, not both.")
    typed = click.get_current_context().get_parameter_source
    with Batch() as batch, ExitStack() as stack:
        batch.gather(inputs(paths))
        played = Replay(stack.enter_context(Application()).store, batch, until)
        kept = None
        if ParameterSource.COMMANDLINE in (typed("db"), typed("log")):
            kept = stack.enter_context(settings.open(create=True)).store
        several = len({spooled.event_id for spooled in batch.spooled}) > 1
        printer = UpdatePrinter(settings, verbose=verbose, name_events=several)
        for scenario in batch.scenarios.values() if settings.format == "table" else ():
            if scenario.title:
                printer.out.say((settings.t.scenario(scenario.title, scenario.title_ja), "title"))
        wait = _pace(settings, speed, step)
        for beat in played.play():
            wait(beat.at)
            if kept and isinstance(beat.happened, BulletinUpdate):
                played.record_in(kept, beat.happened.delivery)
            printer.tell(beat.happened)
        for rejection in dict.fromkeys(batch.rejected):
            hint = (
                "; `scenarios` lists the bundled ones" if rejection.reason.startswith("no such file") else ""
            )
            complain(f"{rejection.source}: {rejection.reason}{hint}")
        states = played.closing_states()
        if not states and not batch.rejected:
            why = (
                "by that time"
                if until and not batch.skipped
                else f"({batch.skipped} other files or products skipped)"
            )
            raise NotFoundError(f"no bulletin to play {why}")
        for state in states if settings.format == "table" else ():
            printer.out.say()
            show_closing_state(printer.out, state)
        if (check and states and not _passes(settings, played, printer.out)) or batch.rejected:
            raise click.exceptions.Exit(1)


def _pace(settings: Common, speed: float | None, step: bool) -> Callable[[datetime], None]:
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
            _wait_for_enter(settings.t)

    return wait


def _wait_for_enter(t: Language) -> None:
    prompted = sys.stdin.isatty() and sys.stderr.isatty()
    if prompted:
        print(t("[Enter for the next]"), end="", file=sys.stderr, flush=True)
    sys.stdin.readline()
    if prompted:
        print(_ERASE_LINE_ABOVE, end="", file=sys.stderr, flush=True)


def _passes(settings: Common, played: "Replay", out: "Terminal") -> bool:
    count, failures = played.check()
    if not count:
        raise NotFoundError("nothing to check: no scenario.toml has an [[expect]] within the time played")
    for failure in failures:
        complain(failure)
    if not failures and settings.format == "table":
        out.say()
        out.say(settings.t.plural("All {count} expectations hold.", "All {count} expectations hold.", count))
    return not failures
