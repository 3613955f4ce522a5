"""What follows from a series of Northwest Pacific advisories."""

from collections.abc import Mapping

from attrs import evolve, field, frozen

from tracker.domain.model.bulletin import Bulletin, NwptaContent
from tracker.domain.model.entities import Point, Station
from tracker.domain.model.values import Potential


@frozen
class Guidance:
    number: int | None = None
    # The parts of the newest bulletin that are in so far.
    parts: Mapping[int, Bulletin] = field(factory=dict)
    incomplete: bool = False
    potential: Potential | None = None
    points: Mapping[str, Point] = field(factory=dict)
    stations: Mapping[str, Station] = field(factory=dict)


def guidance_after(held: Guidance, bulletin: Bulletin, advice: NwptaContent) -> Guidance:
    same_bulletin = bulletin.serial == held.number and advice.parts > 1
    parts = {**(held.parts if same_bulletin else {}), advice.part: bulletin}
    incomplete = any(number not in parts for number in range(1, advice.parts + 1))
    listed = {f.point.name: f.point for part in parts.values() if part.advice for f in part.advice.points}
    measured = {o.station.code: o.station for part in parts.values() for o in part.observations or ()}
    if incomplete:
        points = {**held.points, **{name: point for name, point in listed.items() if not point.cancelled}}
        stations = {**held.stations, **measured}
    else:
        points = {**{name: _cancelled(point) for name, point in held.points.items()}, **listed}
        stations = measured or dict(held.stations)
    return Guidance(
        number=bulletin.serial,
        parts=parts,
        incomplete=incomplete,
        potential=advice.potential or held.potential,
        points=points,
        stations=stations,
    )


def _cancelled(point: Point) -> Point:
    return evolve(point, arrival_time=None, height=None, height_from_metres=None, cancelled=True)
