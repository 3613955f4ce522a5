"""The commands that ask. Each imports its tables late, so that JSON comes without loading them."""

import sys
from typing import Any

import click

from projections.bulletins import BulletinEntry
from tracker.cli import options
from tracker.cli.options import Common, common
from tracker.cli.output import print_json, printable
from tracker.cli.results import for_people, say_what_sources_lack, say_what_was_meant, whole_for_people
from tracker.domain.changes import CHANGE_TYPES
from tracker.domain.coasts import ZoneEntry, places_called, zone_entries
from tracker.domain.history import HistoryEntry
from tracker.domain.message import Message
from tracker.domain.national import NationalState
from tracker.domain.state import EventSummary, StationState, flagged_stations
from tracker.domain.typed_times import TypedTime
from tracker.wording.salience import main_list


@click.command()
@click.option("--all", "everything", is_flag=True, help="Add the events with earthquake bulletins only.")
@options.zone
@common()
def events(settings: Common, everything: bool, zone: tuple[str, ...]) -> None:
    """List the events."""
    with settings.open() as tracker:
        say_what_was_meant(settings, tracker.coast(zone))
        listing = tracker.events_for_people if settings.format == "table" else tracker.events
        found = listing(all=everything, zone=zone)
        peaks = tracker.peaks(zone) if zone else None
        say_what_sources_lack(tracker)
    if out := for_people(settings, found, EventSummary):
        from tracker.cli.list_tables import show_events

        if found:
            show_events(out, found, peaks)
        else:
            out.say(
                settings.t("No event that we hold gives it a level.") if zone else settings.t("No events.")
            )


@click.command()
@click.argument("place", required=False)
@common()
def zones(settings: Common, place: str | None) -> None:
    """List the forecast zones, or those that PLACE could mean.

    PLACE is a town, a prefecture, a gauge or a zone, or a part of its name. It needs no database.
    """
    places = None if place is None else places_called(place)
    found = zone_entries(places)
    if out := for_people(settings, found, ZoneEntry):
        from tracker.cli.list_tables import show_zones

        show_zones(out, found, places or ())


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
    at: TypedTime | None,
    known_at: TypedTime | None,
    zone: tuple[str, ...],
    verbose: bool,
    table: str | None,
) -> None:
    """Show an event's state, or with no EVENT the national view.

    EVENT is its date, a part of its epicentre's name, its id or the start of that, or `latest`.
    """
    if event is None and table not in (None, "zones", "doubts"):
        raise click.UsageError(Message("The national view has only zones and doubts."))
    with settings.open() as tracker:
        coast = say_what_was_meant(settings, tracker.coast(zone))
        if event is None and settings.format == "table":
            from tracker.cli.state_tables import show_nation
            from tracker.cli.terminal import Terminal

            nation = tracker.nation(at=at, known_at=known_at)
            return show_nation(Terminal(settings.t), nation, coast)
        found = tracker.state(event, at=at, known_at=known_at, zone=zone)
        gaps = tracker.gaps(event, at=at, known_at=known_at) if event and settings.format == "table" else ()
        if event and not (at or known_at):
            say_what_sources_lack(tracker)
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

            show_state(out, found, coast, gaps, detailed=verbose or bool(zone))
    return None


@click.command()
@click.argument("event")
@click.option("--missing", is_flag=True, help="Only gauges that have failed (欠測).")
@click.option("--rising", is_flag=True, help="Only those still rising (上昇中); with --missing, either.")
@options.at
@options.known_at
@options.zone
@common()
def stations(settings: Common, event: str, missing: bool, rising: bool, **filters: Any) -> None:
    """List an event's stations."""
    with settings.open() as tracker:
        say_what_was_meant(settings, tracker.coast(filters["zone"]))
        whole = tracker.state(event, **filters)
        if not (filters["at"] or filters["known_at"]):
            say_what_sources_lack(tracker)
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
        say_what_was_meant(settings, tracker.coast(filters["zone"]))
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
@options.zone
@common()
def diff(settings: Common, event: str, start: str, end: str, zone: tuple[str, ...]) -> None:
    """Show the net changes between two bulletins or times.

    FROM and TO are each a bulletin's number in the event (0 is before the first), its id, or a time.
    """
    with settings.open() as tracker:
        say_what_was_meant(settings, tracker.coast(zone))
        first = tracker.bulletins(event)[0]
        found = tracker.diff(first.event, start, end, zone=zone)
        gaps = tracker.gaps(first.event, at=None, known_at=None)
        doubts = tracker.doubts_at(first.event, start, end, zone=zone)
    if out := for_people(settings, found, HistoryEntry):
        from tracker.cli.list_tables import show_diff

        day = max((change.sent_at for change in found), default=first.sent_at)
        t = out.on(day)
        out.title(
            first.event,
            first.mode,
            t("{start} → {end} ({date}, JST)", start=start, end=end, date=t.date(day)),
        )
        show_diff(out, found, gaps, doubts)


@click.command()
@click.argument("event")
@click.option(
    "--table",
    type=click.Choice(["findings", "zones", "stations", "doubts"]),
    default="findings",
    help="Which list CSV gives.",
)
@options.zone
@common()
def audit(settings: Common, event: str, table: str, zone: tuple[str, ...]) -> None:
    """Find what was missed or odd, and sum the event up."""
    with settings.open() as tracker:
        coast = say_what_was_meant(settings, tracker.coast(zone))
        found = tracker.audit(event, lang=settings.t.code, zone=zone)
    if out := whole_for_people(settings, found, table, "event", "mode"):
        from tracker.cli.audit_tables import show_audit

        show_audit(out, found, coast)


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
