"""Cuts Natural Earth's coastline into the 66 forecast zones, for the page and for GeoJSON.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    pip install shapely
    python -m tests.tools.cut_coasts package

The boundaries are prefectural borders and capes, written down by eye to about a kilometre.
"""

import json
import sys
from collections import defaultdict
from itertools import accumulate
from math import dist
from pathlib import Path

from shapely import LineString, MultiLineString, Point, Polygon, box, get_parts, make_valid

OUTPUT = Path(__file__).parents[2] / "tracker/reports/static/geography.json"

# For each island, a point inland, then clockwise: each zone and the point where it begins.
# fmt: off
CUT_ISLANDS = {
    "Hokkaido": ((142.5, 43.5), [
        ("120", 141.94, 45.52), ("100", 145.33, 44.35), ("101", 143.86, 42.85), ("102", 141.98, 42.53),
        ("111", 140.20, 41.40), ("110", 140.47, 43.37),
    ]),
    "Honshu": ((138.5, 36.2), [
        ("200", 139.94, 40.43), ("202", 140.64, 41.17), ("200", 140.77, 41.14), ("201", 140.91, 41.55),
        ("210", 141.68, 40.45), ("220", 141.64, 38.98), ("250", 140.93, 37.89), ("300", 140.79, 36.86),
        ("310", 140.85, 35.74), ("311", 139.89, 34.90), ("312", 139.78, 35.31), ("330", 139.75, 35.26),
        ("380", 139.11, 35.14), ("390", 137.49, 34.67), ("391", 137.02, 34.58), ("400", 136.81, 34.50),
        ("530", 136.01, 33.72), ("510", 135.10, 34.28), ("521", 135.41, 34.69), ("560", 134.32, 34.73),
        ("570", 133.45, 34.46), ("701", 132.24, 34.20), ("700", 130.92, 33.94), ("550", 131.69, 34.68),
        ("540", 133.24, 35.54), ("520", 134.37, 35.61), ("500", 134.87, 35.66), ("370", 135.48, 35.55),
        ("361", 136.24, 36.29), ("360", 136.72, 36.79), ("350", 137.05, 36.96), ("340", 137.63, 36.98),
        ("240", 139.55, 38.55), ("230", 139.88, 39.12),
    ]),
    "Shikoku": ((133.5, 33.8), [
        ("580", 134.44, 34.21), ("610", 134.30, 33.55), ("600", 132.66, 32.92), ("601", 132.02, 33.34),
        ("590", 133.60, 34.04),
    ]),
    "Kyushu": ((131.0, 32.6), [
        ("710", 130.96, 33.96), ("750", 131.19, 33.62), ("751", 131.90, 33.27), ("760", 131.88, 32.74),
        ("770", 131.16, 31.46), ("773", 130.66, 31.00), ("712", 130.36, 32.12), ("730", 130.15, 32.65),
        ("720", 129.79, 33.35), ("711", 130.04, 33.47),
    ]),
    "Awaji": ((134.8, 34.33), [("522", 134.90, 34.39), ("521", 134.78, 34.43)]),
    "Amakusa": ((130.08, 32.38), [("712", 130.12, 32.53), ("740", 130.03, 32.19)]),
}
# Whole islands by box: west, south, east, north. The rest go to the nearest coast, if it is near.
ISLAND_BOXES = [
    ("110", 140.9, 45.0, 141.4, 45.5), ("111", 139.3, 41.9, 139.7, 42.3),
    ("341", 138.1, 37.7, 138.7, 38.4), ("320", 139.0, 32.2, 140.5, 34.85),
    ("321", 140.8, 24.0, 142.5, 27.9), ("551", 132.9, 35.9, 133.5, 36.4),
    ("731", 129.1, 33.65, 129.9, 34.8), ("730", 128.3, 31.95, 129.3, 33.35),
    ("771", 130.1, 30.2, 131.2, 30.86), ("772", 128.35, 27.0, 130.1, 30.1),
    ("800", 126.6, 26.0, 128.35, 27.1), ("801", 131.1, 24.4, 131.4, 26.0),
    ("802", 122.9, 24.0, 125.6, 25.0), ("712", 130.19, 32.33, 130.5, 32.65),
    ("590", 134.1, 34.4, 134.4, 34.6), ("701", 132.1, 33.75, 132.5, 33.98),
    ("773", 129.6, 31.5, 130.0, 31.95),
]
# fmt: on
NEAR_DEGREES = 0.4
JAPAN_VIEW, PACIFIC_VIEW = box(112, 15, 162, 54), box(95, -25, 180, 66)


def outer_rings(path, layer, country=None):
    """Decodes TopoJSON: arcs are deltas on a grid, and a negative index is an arc reversed."""
    topology = json.loads(path.read_text(encoding="utf-8"))
    (sx, sy), (tx, ty) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [
        [(x * sx + tx, y * sy + ty) for x, y in accumulate(arc, lambda a, b: (a[0] + b[0], a[1] + b[1]))]
        for arc in topology["arcs"]
    ]
    for shape in topology["objects"][layer]["geometries"]:
        if country is None or shape["properties"]["name"] == country:
            for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
                ring = [point for i in polygon[0] for point in (arcs[i] if i >= 0 else arcs[~i][::-1])[1:]]
                if len(ring) >= 3:
                    yield ring


def cut(ring, boundaries):
    ring = ring[::-1] if Polygon(ring).exterior.is_ccw else ring
    starts = [min(range(len(ring)), key=lambda i: dist(ring[i], point)) for _, *point in boundaries]
    for (code, *_), start, end in zip(boundaries, starts, [*starts[1:], starts[0]], strict=True):
        yield code, ring[start : end + 1] if start < end else ring[start:] + ring[: end + 1]


def zone_coasts(rings):
    coasts, others = defaultdict(list), []
    for ring in rings:
        boundaries = next(
            (cuts for inland, cuts in CUT_ISLANDS.values() if Polygon(ring).contains(Point(inland))), ()
        )
        for code, line in cut(ring, boundaries) if boundaries else ():
            coasts[code].append(line)
        if not boundaries:
            others.append(ring)
    mainland = {code: MultiLineString(lines) for code, lines in coasts.items()}
    for ring in others:
        centre = Polygon(ring).centroid
        boxed = next((code for code, *bounds in ISLAND_BOXES if box(*bounds).contains(centre)), None)
        distance, nearest = min((coast.distance(centre), code) for code, coast in mainland.items())
        if boxed or distance < NEAR_DEGREES:
            coasts[boxed or nearest].append([*ring, ring[0]])
    return {
        code: [thinned(LineString(line), 0.006) for line in lines] for code, lines in sorted(coasts.items())
    }


def land(rings, view, tolerance):
    for ring in rings:
        # Eurasia crosses the date line, where its longitudes would jump.
        eastward = [(x + 360 if x < -100 else x, y) for x, y in ring]
        if max(x for x, _ in ring) > 0:
            for part in get_parts(make_valid(Polygon(eastward)).intersection(view)):
                if isinstance(part, Polygon) and part.area > tolerance**2:
                    yield thinned(part.exterior, tolerance)


def thinned(line, tolerance):
    return [[round(x, 2), round(y, 2)] for x, y in line.simplify(tolerance).coords]


if __name__ == "__main__":
    atlas = Path(sys.argv[1])
    japan = list(outer_rings(atlas / "countries-10m.json", "countries", "Japan"))
    world = list(outer_rings(atlas / "land-50m.json", "land"))
    home = MultiLineString(japan)
    abroad = [ring for ring in world if len(ring) > 3000 or home.distance(Point(ring[0])) > 0.12]
    geography = {
        "credit": "Made with Natural Earth (public domain). Zones are approximate.",
        "zones": zone_coasts(japan),
        "japan": [*land(japan, JAPAN_VIEW, 0.006), *land(abroad, JAPAN_VIEW, 0.04)],
        "pacific": list(land(world, PACIFIC_VIEW, 0.12)),
    }
    OUTPUT.write_text(json.dumps(geography, separators=(",", ":")) + "\n", encoding="utf-8")
