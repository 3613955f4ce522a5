"""Which zones a place meant, in words."""

from tracker.places.lookup import Coast, Place
from tracker.wording.language import Language


def place_name(place: Place, t: Language) -> str:
    if place.kind == "zone":
        return t.zone(place.zones[0], place.name.japanese)
    if place.kind == "gauge":
        return t("the gauge {gauge}", gauge=t.station(place.name.japanese))
    name = t.place(place.name)
    return (
        t("{town} ({prefecture})", town=name, prefecture=t.place(place.prefecture))
        if place.prefecture
        else name
    )


def coast_name(coast: Coast, t: Language) -> str:
    return t.join([place_name(place, t) for _, place in coast.places])


def what_it_meant(place: Place, t: Language) -> str:
    zones = t.join([t.noted(t.zone(code), code) for code in place.zones])
    if place.kind == "zone":
        return t("Zone: {zones}.", zones=zones)
    return t.plural(
        "{place} is in the zone {zones}, by our own list.",
        "{place} is in the zones {zones}, by our own list.",
        len(place.zones),
        place=place_name(place, t),
        zones=zones,
    )


def what_was_meant(coast: Coast, t: Language) -> list[str]:
    """Nothing for a zone that was given by its own code or name."""
    return [what_it_meant(place, t) for typed, place in coast.places if not place.is_a_zone_called(typed)]


def without_a_level(code: str, t: Language) -> str:
    return t("{zone}: no bulletin of this event that we hold gives it a level.", zone=t.zone(code))
