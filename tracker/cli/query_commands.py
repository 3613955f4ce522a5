"""The commands that ask. Each imports its tables late, so that JSON comes without loading them."""

import sys
from datetime import datetime
from typing import Any

import click

from projections.bulletins import BulletinEntry
from tracker.cli import options
from tracker.cli.options import Common, common
from tracker.cli.output import print_json, printable
from tracker.cli.results import for_people, whole_for_people
from tracker.domain.changes import CHANGE_TYPES
from tracker.domain.history import HistoryEntry
from tracker.domain.names import find_zone
from tracker.domain.national import NationalState
from tracker.domain.state import EventSummary, StationState, flagged_stations
from tracker.wording.salience import main_list


@click.command()
@click.option("--all", "everything", is_flag=True, help="Add the events with earthquake bulletins only.")
@common()
def events(settings: Common, everything: bool) -> None:
    """List the events."""
    with settings.open() as tracker:
        for_a_table = settings.format == "table"
        found = tracker.events_for_people(all=everything) if for_a_table else tracker.events(all=everything)
    if out := for_people(settings, found, EventSummary):
        from tracker.cli.list_tables import show_events

        if found:
            show_events(out, found)
        else:
            out.say(settings.t("No events."))


@click.command()
@click.argument("event", required=False)
@options.at
@options.known_at
@options.zone
@click.option("--verbose", "-v", is_flag=True, help="Add every station, the tides and JMA's comments.")
@click.option(
    "--table",
    type=click.Choice(
        [
            "zones",
            "stations",
            "earthquakes",
            "estimates",
            "tides",
            "comments",
            "points",
            "headlines",
            "doubts",
        ]
    ),
    help="Which list CSV gives; else the zones, or an advisory's points.",
)
@common("geojson")
def state(
    settings: Common,
    event: str | None,
    at: datetime | None,
    known_at: datetime | None,
    zone: str | None,
    verbose: bool,
    table: str | None,
) -> None:
    """Show an event's state, or with no EVENT the national view.

    EVENT is its name, any of its ids, a unique prefix, or `latest`.
    """
    if event is None and table not in (None, "zones", "doubts"):
        raise click.UsageError("The national view has only zones and doubts.")
    with settings.open() as tracker:
        if event is None and settings.format == "table":
            from tracker.cli.state_tables import show_nation
            from tracker.cli.terminal import Terminal

            nation = tracker.nation(at=at, known_at=known_at)
            code = None if zone is None else find_zone(zone, ((z.code, z.name) for z in nation.state().zones))
            return show_nation(Terminal(settings.t), nation, code)
        found = tracker.state(event, at=at, known_at=known_at, zone=zone)
    if settings.format == "geojson":
        from tracker.reports.geography import geojson

        print_json(geojson(found), one_line=True)
    elif isinstance(found, NationalState):
        context = "as_of", "stale", "levels_inferred", "warning_not_seen", "doubts"
        whole_for_people(settings, found, table or "zones", *context)
    else:
        about = "event", "mode", "as_of", "phase", "stale", "levels_inferred", "doubts"
        if out := whole_for_people(settings, found, table or main_list(found), *about):
            from tracker.cli.state_tables import show_state

            unlisted = find_zone(zone, ()) if zone is not None and not found.zones else None
            show_state(out, found, detailed=verbose or zone is not None, unlisted=unlisted)
    return None


@click.command()
@click.argument("event")
@click.option("--missing", is_flag=True, help="Only gauges that have failed (欠測).")
@click.option("--rising", is_flag=True, help="Only those still rising (上昇中); with --missing, either.")
@options.at
@options.known_at
@common()
def stations(
    settings: Common, event: str, missing: bool, rising: bool, at: datetime | None, known_at: datetime | None
) -> None:
    """List an event's stations."""
    with settings.open() as tracker:
        whole = tracker.state(event, at=at, known_at=known_at)
    found = flagged_stations(whole, missing=missing, rising=rising)
    if out := for_people(
        settings, found, StationState, event=whole.event, mode=whole.mode, doubts=whole.doubts
    ):
        from tracker.cli.state_tables import show_station_list

        show_station_list(out, whole, found)


@click.command()
@click.argument("event")
@options.zone
@click.option("--station", metavar="STATION", help="Only this station, by code or name.")
@click.option(
    "--type", type=click.Choice(sorted(CHANGE_TYPES)), metavar="TYPE", help="Only this type of change."
)
@options.at
@options.known_at
@common()
def history(settings: Common, event: str, **filters: Any) -> None:
    """List an event's changes in the order sent."""
    with settings.open() as tracker:
        entries = tracker.bulletins(event)
        found = tracker.history(entries[0].event, **filters)
        gaps = tracker.gaps(entries[0].event, at=filters["at"], known_at=filters["known_at"])
    if out := for_people(settings, found, HistoryEntry):
        from tracker.cli.list_tables import show_history

        out.title(entries[0].event, entries[0].mode, "" if found else settings.t("no changes"))
        show_history(
            out, found, {entry.id: entry for entry in entries}, gaps, everything=bool(filters["type"])
        )


@click.command()
@click.argument("event")
@click.argument("start", metavar="FROM")
@click.argument("end", metavar="TO")
@common()
def diff(settings: Common, event: str, start: str, end: str) -> None:
    """Show the net changes between two bulletins or times.

    FROM and TO are each a bulletin's number in the event (0 is before the first), its id, or a time.
    """
    with settings.open() as tracker:
        first = tracker.bulletins(event)[0]
        found = tracker.diff(first.event, start, end)
        gaps = tracker.gaps(first.event, at=None, known_at=None)
    if out := for_people(settings, found, HistoryEntry):
        from tracker.cli.list_tables import show_diff

        day = max((change.sent_at for change in found), default=first.sent_at)
        t = out.on(day)
        out.title(
            first.event,
            first.mode,
            t("{start} → {end} ({date}, JST)", start=start, end=end, date=t.date(day)),
        )
        out.say()
        if found:
            show_diff(out, found, gaps)
        else:
            out.say(settings.t("No changes."))


@click.command()
@click.argument("event")
@click.option(
    "--table",
    type=click.Choice(["findings", "zones", "stations", "doubts"]),
    default="findings",
    help="Which list CSV gives.",
)
@common()
def audit(settings: Common, event: str, table: str) -> None:
    """Find what was missed or odd, and sum the event up."""
    with settings.open() as tracker:
        found = tracker.audit(event, lang=settings.t.code)
    if out := whole_for_people(settings, found, table, "event", "mode"):
        from tracker.cli.audit_tables import show_audit

        show_audit(out, found)


@click.command()
@click.argument("event", required=False)
@common()
def bulletins(settings: Common, event: str | None) -> None:
    """List the bulletins of one event, or of all."""
    with settings.open() as tracker:
        found = tracker.bulletins(event)
    if out := for_people(settings, found, BulletinEntry):
        from tracker.cli.list_tables import show_bulletins

        if found:
            show_bulletins(out, found)
        else:
            out.say(settings.t("No bulletins."))


@click.command()
@click.argument("bulletin")
@common()
def show(settings: Common, bulletin: str) -> None:
    """Give a bulletin back, byte for byte as received.

    BULLETIN is its id or a unique prefix. On a terminal it is decoded, less its control characters.
    """
    with settings.open() as tracker:
        data = tracker.show(bulletin)
    if sys.stdout.isatty():
        from tracker.formats.encoding import ascii_compatible, decode_western

        print(printable(decode_western(ascii_compatible(data)).replace("\r", "")))
    else:
        sys.stdout.buffer.write(data)
