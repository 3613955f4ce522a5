"""The commands, in the order in which --help lists them."""

import click

from tracker.cli import (
    download_command,
    follow_command,
    page_commands,
    query_commands,
    replay_commands,
    run_commands,
    upkeep_commands,
    watch_commands,
)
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
        replay_commands.replay,
        replay_commands.scenarios,
        upkeep_commands.ingest,
        download_command.download,
        run_commands.init,
        run_commands.run,
        follow_command.follow,
        watch_commands.watch,
        watch_commands.alerts,
        query_commands.events,
        query_commands.zones,
        query_commands.state,
        query_commands.stations,
        query_commands.history,
        query_commands.diff,
        query_commands.audit,
        query_commands.bulletins,
        query_commands.show,
        page_commands.report,
        page_commands.serve,
        upkeep_commands.export,
        upkeep_commands.verify,
        upkeep_commands.rebuild,
        upkeep_commands.regenerate,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="tsunami-tracker", help="Show the version and exit.")
def cli() -> None:
    """Replay, query and audit the Japan Meteorological Agency's tsunami bulletins.

    Unofficial, and no substitute for JMA's warnings. Start with: tsunami-tracker replay nankai-trough

    --db, --log, --format and --lang may stand before or after the command.
    """
