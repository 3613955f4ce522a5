"""The national view: each zone's highest level over actual events. It never passes ignorance off as calm."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

import attrs
from attrs import frozen

from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.state import EventState, NationalState, NationalZone, ZoneState
from tracker.domain.model.values import Level, highest, size, tallest
from tracker.domain.rules.doubts import in_order, national_doubts


@frozen
class LastHeard:
    """When the newest bulletins of actual events were sent."""

    any_bulletin: datetime | None
    tsunami_bulletin: datetime | None
    # An earthquake bulletin which said that warnings are in force.
    word_of_warnings: datetime | None


def national_state(
    events: Sequence[EventState], heard: LastHeard, moment: datetime, of_sources: Sequence[Doubt] = ()
) -> NationalState:
    active = [event for event in events if event.level is not Level.NONE]
    level = highest(event.level for event in active)
    word, last = heard.word_of_warnings, heard.tsunami_bulletin
    is_unexplained = word and not level.in_force and (last is None or word > last)
    doubts = national_doubts(events, word if is_unexplained else None, moment)
    by_code: dict[str, dict[str, ZoneState]] = defaultdict(dict)
    for event in active:
        for zone in event.zones:
            if zone.level is not Level.NONE:
                by_code[zone.code][event.event] = zone
    return NationalState(
        as_of=moment,
        updated_at=heard.any_bulletin,
        level=level,
        stale=any(event.stale for event in active),
        levels_inferred=any(doubt.type is DoubtType.LEVELS_INFERRED for doubt in doubts),
        warning_not_seen=any(doubt.type is DoubtType.WARNING_NOT_SEEN for doubt in doubts),
        zones=tuple(_over_events(by_code[code]) for code in sorted(by_code)),
        doubts=in_order([*doubts, *of_sources]),
    )


def _over_events(by_event: dict[str, ZoneState]) -> NationalZone:
    zones = [by_event[event] for event in sorted(by_event)]
    peak, known_peak = highest(z.peak_level for z in zones), highest(z.known_peak for z in zones)
    worst = attrs.evolve(
        max(zones, key=lambda zone: (zone.level.rank, size(zone.height))),
        peak_level=peak,
        missed_peak_level=known_peak if known_peak is not peak else None,
        missing_stations=tuple(sorted({code for zone in zones for code in zone.missing_stations})),
        rising_stations=tuple(sorted({code for zone in zones for code in zone.rising_stations})),
        highest_observed=tallest(zone.highest_observed for zone in zones),
    )
    return NationalZone(**attrs.asdict(worst, recurse=False), events=tuple(sorted(by_event)))
