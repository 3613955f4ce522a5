"""The commands, in the order in which --help lists them."""

import click

from tracker.cli.commands import pages, queries, recording, replay, service, upkeep, watches
from tracker.cli.commands.recording import ingest
from tracker.cli.options import COMMON_OPTIONS


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Common options that stand before the command are moved behind it."""
        before = 0
        while before < len(args) and args[before].partition("=")[0] in COMMON_OPTIONS:
            before += 1 if "=" in args[before] else 2
        common, rest = args[:before], args[before:]
        if rest and rest[0] in self.commands:
            rest = [rest[0], *common, *rest[1:]]
        return super().parse_args(ctx, rest)


@click.group(
    cls=_InOrder,
    commands=[
        replay.replay,
        replay.scenarios,
        ingest,
        recording.download,
        service.init,
        service.run,
        recording.follow,
        watches.watch,
        watches.alerts,
        queries.events,
        queries.zones,
        queries.state,
        queries.stations,
        queries.history,
        queries.diff,
        queries.audit,
        queries.bulletins,
        queries.show,
        pages.report,
        pages.serve,
        upkeep.export,
        upkeep.verify,
        upkeep.rebuild,
        upkeep.regenerate,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="tsunami-tracker", help="Show the version and exit.")
def cli() -> None:
    """Replay, query and audit the Japan Meteorological Agency's tsunami bulletins.

    Unofficial, and no substitute for JMA's warnings. Start with: tsunami-tracker replay nankai-trough

    --db, --log, --format and --lang may stand before or after the command.
    """
