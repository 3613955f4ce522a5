"""Builds XML bulletins for tests and drills. They validate against JMA's schema, and say that they are built.

Levels, qualifiers, arrival states and modes are the words of the JSON output.
"""

from tracker.testing.builder import (
    Estimate,
    Quake,
    Station,
    Tide,
    Zone,
    earthquake,
    information,
    offshore,
    retraction,
    warning,
)

__all__ = [
    "Estimate",
    "Quake",
    "Station",
    "Tide",
    "Zone",
    "earthquake",
    "information",
    "offshore",
    "retraction",
    "warning",
]
