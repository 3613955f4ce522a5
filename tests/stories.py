"""Hypothesis strategies for bulletins, and for stories made of them."""

from hypothesis import strategies as st

from tests.formats.texts import advisory, code_telegram
from tests.support import QUAKE, A, B, C, at
from tracker.testing import (
    Estimate,
    Station,
    Tide,
    Zone,
    earthquake,
    information,
    offshore,
    retraction,
    warning,
)

# Few choices, so that ties, races and joins are common.
times = st.sampled_from([0, 0, 30, 60, 61, 300, 600, 900, 1200]).map(lambda seconds: at(0, seconds))
levels = st.sampled_from(["none", "forecast", "forecast", "forecast", "advisory", "warning", "99"])
tides = st.sampled_from([(), (Tide("21001", "宮古", at(99)),), (Tide("21001", "宮古", at(98)),)])
zone = st.builds(
    Zone,
    st.sampled_from(["210", "220", "360"]),
    levels,
    st.sampled_from([None, 1, 3]),
    arrival=st.sampled_from([None, "imminent"]),
    name=st.sampled_from([None, None, "改名"]),
    last_level=st.sampled_from([None, None, None, "none", "warning"]),
    tides=tides,
)
zones = st.lists(zone, min_size=1, max_size=3)
flags = {name: st.booleans() for name in ("missing", "revised")}
station = st.one_of(
    st.builds(
        Station,
        st.sampled_from(["21001", "38005"]),
        st.just("観測点"),
        st.sampled_from([0.5, 1]),
        rising=st.booleans(),
        height_at=times,
        **flags,
    ),
    st.builds(
        Station, st.just("22002"), st.just("鮎川"), st.none(), st.sampled_from([None, "observing"]), **flags
    ),
)
header = {
    "event_id": st.sampled_from([A, A, B, C, f"{A} {B}", f"{B} {C}"]),
    "quakes": st.sampled_from([[], [QUAKE]]),
    "comments": st.sampled_from([[], ["0150"]]),
    "correction": st.sampled_from([False, False, True]),
}
old = st.sampled_from([False, False, False, True])
xml = st.one_of(
    st.builds(
        warning, times, zones, expires_at=st.sampled_from([None, at(8), at(16)]), before_2013=old, **header
    ),
    st.builds(information, times, zones, st.lists(station, max_size=2), before_2013=old, **header),
    st.builds(information, times, st.just([]), st.lists(station, min_size=1, max_size=2), **header),
    st.builds(
        offshore,
        times,
        st.lists(station, min_size=1, max_size=1),
        st.sampled_from([[], [Estimate("210", 3)]]),
        **header,
    ),
    st.builds(earthquake, times, **header),
    st.builds(
        retraction,
        times,
        st.sampled_from(["warning", "information", "offshore", "earthquake"]),
        event_id=header["event_id"],
    ),
)
text = st.one_of(
    st.builds(
        advisory,
        number=st.integers(1, 3),
        issued=st.sampled_from(["0920", "0950"]),
        origin=st.sampled_from(["0858", "0900", "0902"]),
        rows=st.sampled_from([["GUAM 1-3M"], ["GUAM 3-5M", "SAIPAN 1-3M"], ["GUAM (CANCELLATION)"]]),
        part=st.sampled_from([None, (1, 2), (2, 2)]),
    ),
    st.builds(
        code_telegram,
        st.sampled_from(["T FN 210 51", "T FN 220 62", "T FN 210 50"]),
        office=st.sampled_from(["02", "03"]),
        status=st.sampled_from(["00", "00", "10"]),
        sent=st.sampled_from(["070111175300", "070112120000", "070113060000"]),
    ),
)
stories = st.one_of(st.lists(xml, min_size=1, max_size=9), st.lists(text, min_size=1, max_size=6))
