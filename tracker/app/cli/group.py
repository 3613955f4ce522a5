"""The commands, in the order in which --help lists them."""

import click

from tracker.app.cli import following, pages, playing, queries, upkeep


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=[
        *(playing.replay, playing.scenarios, upkeep.ingest, following.follow),
        *(queries.events, queries.state, queries.stations, queries.history, queries.diff, queries.audit),
        *(queries.bulletins, queries.show, pages.report, pages.serve),
        *(upkeep.export, upkeep.verify, upkeep.rebuild, upkeep.regenerate),
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="tsunami-tracker")
def cli() -> None:
    """Replay, query and audit the Japan Meteorological Agency's tsunami bulletins.

    Unofficial, and no substitute for JMA's warnings. Start with: tsunami-tracker replay nankai-trough
    """
