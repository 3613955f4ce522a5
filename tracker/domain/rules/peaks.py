"""The highest level that a zone or an event has had."""

from collections.abc import Iterable, Mapping

from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Zone
from tracker.domain.model.values import Level, highest
from tracker.domain.rules.forecasts import Forecast


def peaks_after(held: Mapping[str, Zone], forecasts: Iterable[Forecast]) -> Mapping[str, Zone]:
    """Every zone ever listed, with its name and the peak that the bulletins held give it."""
    listed = dict(held)
    for forecast in forecasts:
        for code, zone in forecast.zones.items():
            known = listed.get(code)
            if known is None or known.name != zone.name or known.peak_level.rank < zone.level.rank:
                peak = highest((known.peak_level, zone.level)) if known else zone.level
                listed[code] = Zone(code, zone.name, peak_level=peak)
    return listed


def known_peaks(zones: Iterable[Zone], gaps: Iterable[Gap]) -> dict[str, Level]:
    """By zone. They also count the levels that we only know a missing bulletin to have given."""
    peaks = {zone.code: zone.peak_level for zone in zones}
    for gap in gaps:
        for move in gap.moves:
            peaks[move.code] = highest((move.level, peaks.get(move.code, Level.NONE)))
    return peaks


def event_peak(zones: Iterable[Zone], gaps: Iterable[Gap]) -> Level:
    return highest(known_peaks(zones, gaps).values())
