"""Each field of the state is shown, and each element of JMA's schema is accounted for in the docs."""

import re
from datetime import datetime, timedelta
from enum import Enum

import attrs
import pytest
from lxml import etree

from tests.formats.texts import advisory
from tests.support import JMA, QUAKE, ROOT, at, needs_jma, zones
from tracker import Tracker, parse
from tracker.cli.tables.states import show_state
from tracker.cli.terminal import Terminal
from tracker.domain.model.values import Arrival, ArrivalState, Direction, Height
from tracker.places.lookup import EVERY_COAST
from tracker.testing import Station, information
from tracker.wording.language import Language

PARTS = ("earthquakes", "zones", "stations", "estimates", "tides", "points", "headlines", "comments")
# The table at the end of docs/json.md gives the reasons.
NOT_SHOWN = {
    *(
        "earthquakes.id",
        "zones.name",
        "zones.name_en",
        "zones.bulletin",
        "stations.bulletin",
        "stations.zone",
    ),
    *("estimates.name", "tides.code", "tides.zone", "stations.missing"),
}
# Keys, and fields that are shown only while another has no value.
SHOWN_OTHERWISE = {"headlines.kind", "comments.kind", "earthquakes.over_m8", "zones.missed_peak_level"}
FILLED = {
    "arrival": Arrival(ArrivalState.EXPECTED, at(0)),
    "first_wave": Direction.RISE,
    **dict.fromkeys(("height", "first_wave_height", "highest_observed"), Height(1.5)),
    **dict.fromkeys(("latitude", "longitude", "height_from_metres"), 1.0),
    **dict.fromkeys(("arrival_until", "height_at", "first_wave_at", "detected_at"), at(0)),
}


def another(value):
    match value:
        case bool():
            return not value
        case Enum():
            return next(each for each in type(value) if each is not value)
        case float():
            return value + 1
        case datetime():
            return value + timedelta(minutes=7)
        case Height():
            return Height(77)
        case Arrival():
            return Arrival(ArrivalState.EXPECTED, at(77))
        case tuple():
            return () if value else ("0149",)
    return "別"


def filled(row):
    names = [name for name in FILLED if getattr(row, name, True) is None]
    return attrs.evolve(row, **{name: FILLED[name] for name in names})


@pytest.fixture(scope="module")
def state():
    with Tracker() as tracker:
        tracker.ingest("nankai-trough", advisory(1, "0920", rows=["GUAM 1-3M"]))
        drill = tracker.state("20251105", at=datetime.fromisoformat("2025-11-05T09:25+09:00"))
        return attrs.evolve(drill, points=tracker.state("nwpta").points)


@pytest.mark.parametrize("part", PARTS)
def test_every_field_of_the_state_shows_in_the_verbose_table(state, part, capsys):
    def printed(rows):
        show_state(
            Terminal(Language("en")), attrs.evolve(state, **{part: tuple(rows)}), EVERY_COAST, detailed=True
        )
        return capsys.readouterr().out

    rows = [filled(row) for row in getattr(state, part)[:3]]
    plain = printed(rows)
    unseen = {
        f"{part}.{name}"
        for name in attrs.fields_dict(type(rows[0]))
        if f"{part}.{name}" not in SHOWN_OTHERWISE
        if printed(attrs.evolve(row, **{name: another(getattr(row, name))}) for row in rows) == plain
    }
    assert unseen == {name for name in NOT_SHOWN if name.startswith(f"{part}.")}


@needs_jma
def test_the_docs_account_for_every_element_and_attribute_of_the_schema():
    documented = set(
        re.findall(r"\w+", " ".join(re.findall("`(.*?)`", (ROOT / "docs/elements.md").read_text("utf-8"))))
    )
    schemas = {
        name: etree.parse(JMA / f"schema/{name}.xsd") for name in ("jmx", "jmx_ib", "jmx_seis", "jmx_eb")
    }
    # These are left out whole.
    unread = {
        "Intensity",
        "Tokai",
        "EarthquakeInfo",
        "EarthquakeCount",
        "Aftershock",
        "Information",
        "Accuracy",
    }

    def named(tag, qualified):
        prefix, _, name = qualified.partition(":")
        return schemas[prefix].find(f"{{*}}{tag}[@name='{name}']") if prefix in schemas else None

    def names(element):
        element = named("element", element.get("ref")) if element.get("ref") else element
        yield element.get("name")
        kind = named("complexType", element.get("type", ""))
        if kind is not None and element.get("name") not in unread:
            yield from (attribute.get("name") for attribute in kind.iter("{*}attribute"))
            yield from (name for child in kind.iter("{*}element") for name in names(child))

    found = {
        name
        for root in ("jmx:Report", "jmx_ib:Head", "jmx_seis:Body")
        for name in names(named("element", root))
    }
    assert len(found) > 80
    assert sorted(found - documented) == []


@pytest.mark.parametrize(
    ("parent", "child"),
    [
        *(("Head", "TargetDuration"), ("Body", "NextAdvisory"), ("Tsunami", "Release"), ("Item", "Duration")),
        *(("MaxHeight", "Period"), ("Station", "CurrentHeight"), ("Hypocenter", "Accuracy")),
        *(("Earthquake", "Condition"), ("Area", "City"), ("Comments", "URI")),
    ],
)
def test_a_part_of_the_schema_that_is_not_read_is_noted(parent, child):
    gauge = Station("21001", "宮古", 1.0)
    built = information(at(0), zones(iwate="warning"), [gauge], quakes=[QUAKE], comments=["0109"])
    bulletin = parse(built.replace(f"</{parent}>".encode(), f"<{child}>1</{child}></{parent}>".encode(), 1))
    assert [child in str(unknown) for unknown in bulletin.unknowns] == [True]
