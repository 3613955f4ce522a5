"""The zones' approximate coasts, cut from Natural Earth."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from tracker.common.serializing import serialized
from tracker.domain.model.state import EventState, NationalState

STATIC = Path(__file__).with_name("static")


@cache
def geography() -> dict[str, Any]:
    shapes: dict[str, Any] = json.loads((STATIC / "geography.json").read_bytes())
    return shapes


def geojson(state: EventState | NationalState) -> dict[str, Any]:
    """The state's zones as lines, then an advisory's points. Its other fields stand beside `features`."""
    about = {
        name: value
        for name, value in state.to_dict().items()
        if name == "doubts" or not isinstance(value, list)
    }
    # A map program shows only a feature's own properties, and a drill must not pass for real there.
    label: dict[str, Any] = {name: about[name] for name in ("event", "mode") if name in about}
    label["doubts"] = [doubt.type for doubt in state.doubts]
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {**label, **serialized(row)}}
        for row, geometry in _shapes(state)
    ]
    credit = f"Bulletins: Japan Meteorological Agency, processed by tsunami-tracker. {geography()['credit']}"
    return {"type": "FeatureCollection", **about, "approximate": True, "credit": credit, "features": features}


def _shapes(state: EventState | NationalState) -> Iterator[tuple[object, dict[str, Any] | None]]:
    for zone in state.zones:
        lines = geography()["zones"].get(zone.code)
        yield zone, lines and {"type": "MultiLineString", "coordinates": lines}
    for point in state.points if isinstance(state, EventState) else ():
        yield point, {"type": "Point", "coordinates": [point.longitude, point.latitude]}
