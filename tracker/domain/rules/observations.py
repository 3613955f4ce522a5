"""What bulletins report beside the levels: gauges, estimates, tides, comments and earthquakes."""

from collections.abc import Mapping

from attrs import evolve, field, frozen

from tracker.domain.model.bulletin import Bulletin, Mark, Observation, headline_of, series
from tracker.domain.model.doubts import Outlook
from tracker.domain.model.entities import Comment, Earthquake, Estimate, Headline, Tide
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Height, Qualifier
from tracker.domain.rules.doubts import outlook_after

Observations = Mapping[str, Observation]

_OBSERVING = Height(None, Qualifier.OBSERVING)


@frozen
class Gauges:
    """The stations and estimates of one kind of bulletin."""

    observations: Observations = field(factory=dict)
    estimates: tuple[Estimate, ...] = ()


@frozen
class Reported:
    # Before 2013, information bulletins carried the offshore gauges too.
    information: Gauges = Gauges()
    offshore: Gauges = Gauges()
    tides: tuple[Tide, ...] = ()
    comments: Mapping[str, Comment] = field(factory=dict)
    earthquakes: Mapping[str, Earthquake] = field(factory=dict)
    headlines: Mapping[str, Headline] = field(factory=dict)
    outlook: Outlook | None = None


def reported_after(held: Reported, bulletin: Bulletin) -> Reported:
    """The reports once the next bulletin that stands is applied."""
    comments = {kind: comment for kind, comment in held.comments.items() if kind != series(bulletin)}
    if bulletin.comment:
        comments[series(bulletin)] = bulletin.comment
    informs = bulletin.kind is Kind.INFORMATION
    return Reported(
        information=_gauges(held.information, bulletin) if informs else held.information,
        offshore=_gauges(held.offshore, bulletin) if bulletin.kind is Kind.OFFSHORE else held.offshore,
        tides=bulletin.tides if informs else held.tides,
        comments=comments,
        earthquakes={**held.earthquakes, **{quake.id: quake for quake in bulletin.earthquakes}},
        headlines={
            **held.headlines,
            series(bulletin): headline_of(bulletin, series(bulletin)),
        },
        outlook=outlook_after(held.outlook, bulletin),
    )


def _gauges(held: Gauges, bulletin: Bulletin) -> Gauges:
    if bulletin.observations is None:
        kept = {code: seen for code, seen in held.observations.items() if not seen.station.only_missing}
        return Gauges(kept, bulletin.estimates or held.estimates)
    observations = {seen.station.code: seen for seen in bulletin.observations}
    if bulletin.kind is Kind.OFFSHORE:
        for code, seen in observations.items():
            if _signals_warning(held.observations.get(code), seen):
                observations[code] = evolve(seen, station=evolve(seen.station, warning_signalled=True))
    return Gauges(observations, bulletin.estimates)


def _signals_warning(before: Observation | None, now: Observation) -> bool:
    """A withheld height that is "revised" and still withheld is JMA's sign of a warning-class wave."""
    if now.station.height != _OBSERVING:
        return False
    if before and before.station.warning_signalled:
        return True
    # With no earlier height on record, the bulletin that had it was missed. In doubt, it is a signal.
    return now.height_mark is Mark.REVISED and (not before or before.station.height in (None, _OBSERVING))
