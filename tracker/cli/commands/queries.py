"""The commands that ask."""

import sys
from functools import partial
from typing import Any

import click

from projections.bulletins import BulletinEntry
from tracker.cli import options
from tracker.cli.options import Common, common
from tracker.cli.output import print_json, printable
from tracker.cli.results import fields, print_result, say_doubts, say_what_was_meant
from tracker.cli.tables import lists, states
from tracker.cli.terminal import Terminal
from tracker.common.errors import Message
from tracker.common.times import TypedTime
from tracker.domain.as_of import flagged_stations
from tracker.domain.model.changes import CHANGE_TYPES, HistoryEntry
from tracker.domain.model.state import EventSummary, NationalState, StationState
from tracker.domain.rules.coasts import doubts_on
from tracker.domain.rules.doubts import gap_doubts
from tracker.places.lookup import ZoneEntry, places_called, zone_entries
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
        say_doubts(tracker.source_doubts())
    print_result(settings, found, lambda out: lists.show_events(out, found, peaks), EventSummary)


@click.command()
@click.argument("place", required=False)
@common()
def zones(settings: Common, place: str | None) -> None:
    """List the forecast zones, or those that PLACE could mean.

    PLACE is a town, a prefecture, a gauge or a zone, or a part of its name. It needs no database.
    """
    places = None if place is None else places_called(place)
    found = zone_entries(places)
    print_result(settings, found, lambda out: lists.show_zones(out, found, places or ()), ZoneEntry)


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
            nation = tracker.nation(at=at, known_at=known_at)
            return states.show_nation(Terminal(settings.t), nation, coast)
        found = tracker.state(event, at=at, known_at=known_at, zone=zone)
        gaps = tracker.gaps(event, at=at, known_at=known_at) if event and settings.format == "table" else ()
        if event and not (at or known_at):
            say_doubts(tracker.source_doubts())
    if settings.format == "geojson":
        from tracker.reports.geography import geojson

        print_json(geojson(found), one_line=True)
    elif isinstance(found, NationalState):
        about = fields(found, "as_of", "stale", "levels_inferred", "warning_not_seen", "doubts")
        print_result(settings, found, "", table or "zones", **about)
    else:
        about = fields(found, "event", "mode", "as_of", "phase", "stale", "levels_inferred", "doubts")
        draw = partial(states.show_state, state=found, coast=coast, gaps=gaps, detailed=verbose or bool(zone))
        print_result(settings, found, draw, table or main_list(found), **about)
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
            say_doubts(tracker.source_doubts())
    found = flagged_stations(whole, missing=missing, rising=rising)
    say_doubts(() if settings.format == "table" else whole.doubts)
    about = fields(whole, "event", "mode", "doubts")
    print_result(
        settings, found, lambda out: states.show_station_list(out, whole, found), StationState, **about
    )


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
        coast = say_what_was_meant(settings, tracker.coast(filters["zone"]))
        entries = tracker.bulletins(event)
        found = tracker.history(entries[0].event, **filters)
        gaps = tracker.gaps(entries[0].event, at=filters["at"], known_at=filters["known_at"])
    say_doubts(() if settings.format == "table" else doubts_on(coast, gap_doubts(entries[0].event, gaps)))
    draw = partial(
        lists.show_history, changes=found, entries=entries, gaps=gaps, everything=bool(filters["type"])
    )
    print_result(settings, found, draw, HistoryEntry)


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
    say_doubts(() if settings.format == "table" else doubts)
    print_result(
        settings,
        found,
        lambda out: lists.show_diff(out, first, (start, end), found, gaps, doubts),
        HistoryEntry,
    )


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
    from tracker.cli.tables.audit import show_audit

    with settings.open() as tracker:
        coast = say_what_was_meant(settings, tracker.coast(zone))
        found = tracker.audit(event, lang=settings.t.code, zone=zone)
    print_result(
        settings, found, lambda out: show_audit(out, found, coast), table, **fields(found, "event", "mode")
    )


@click.command()
@click.argument("event", required=False)
@common()
def bulletins(settings: Common, event: str | None) -> None:
    """List the bulletins of one event, or of all."""
    with settings.open() as tracker:
        found = tracker.bulletins(event)
    print_result(settings, found, lambda out: lists.show_bulletins(out, found), BulletinEntry)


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
        from tracker.formats.text import ascii_compatible, decode_western

        print(printable(decode_western(ascii_compatible(data)).replace("\r", "")))
    else:
        sys.stdout.buffer.write(data)
