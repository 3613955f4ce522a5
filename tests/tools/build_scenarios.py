"""Writes the bundled scenarios: `python -m tests.tools.build_scenarios`. Every figure in them is invented."""

from pathlib import Path

from attrs import evolve

from tracker.testing import (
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

FOLDER = Path(__file__).parents[2] / "scenarios"


class Drill:
    """Keeps what JMA's system would: serial numbers, each zone's previous level, and the marks on changes."""

    def __init__(self, day, event_id, quake):
        self.day, self.ids, self.quakes = day, [event_id], [quake]
        self.zones, self.stations, self.buoys = {}, {}, {}
        self.serials = {"information": 0, "offshore": 0}
        self.files = {}

    def at(self, clock):
        return f"{self.day} {clock}"

    def warn(self, clock, *zones, until=None, **header):
        held = {code: zone for code, zone in self.zones.items() if zone.level != "none"}
        self.zones = {
            code: evolve(zone, last_level=zone.level, important=False) for code, zone in held.items()
        }
        for zone in zones:
            last = held.get(zone.code)
            self.zones[zone.code] = evolve(
                zone, last_level=last.level if last else "none", revised=bool(last)
            )
        zones = [evolve(zone, tides=()) for zone in self.listed()]
        self._add(clock, "warning", warning, zones, expires_at=until and self.at(until), **header)

    def inform(self, clock, *stations, arrived=""):
        for code in arrived.split():
            self.zones[code] = evolve(self.zones[code], arrival="confirmed", arrival_at=None, revised=True)
        self._add(clock, "information", information, self.listed(), self._updated(self.stations, stations))

    def sense(self, clock, *buoys, estimates=()):
        self._add(clock, "offshore", offshore, self._updated(self.buoys, buoys), estimates)

    def shake(self, clock, *comments):
        self._add(clock, "earthquake", earthquake, comments=comments)

    def retract(self, clock, kind):
        serial = {"serial": self.serials[kind]} if kind in self.serials else {}
        self._add(clock, f"{kind}-retracted", retraction, kind, quakes=(), **serial)

    def again(self, code, height, qualifier=None, clock=None, **flags):
        """A station's new reading."""
        station = self.stations.get(code) or self.buoys[code]
        flags = {"rising": False, "missing": False, **flags}
        time = self.at(clock) if clock else station.height_at
        return evolve(station, height=height, qualifier=qualifier, height_at=time, **flags)

    def listed(self):
        return [self.zones[code] for code in sorted(self.zones)]

    def _updated(self, held, news):
        new = {station.code: evolve(station, revised=station.code in held) for station in news}
        held |= {code: evolve(station, revised=False) for code, station in held.items()} | new
        return list(held.values())

    def _add(self, clock, name, build, *parts, **header):
        if name in self.serials:
            self.serials[name] += 1
            header["serial"] = self.serials[name]
        header = {"event_id": " ".join(self.ids), "mode": "drill", "quakes": self.quakes, **header}
        self.files[f"{len(self.files) + 1:02}-{name}.xml"] = build(self.at(clock), *parts, **header)


def zones(codes, level, height=None, qualifier=None, **more):
    return [Zone(code, level, height, qualifier, **more) for code in codes.split()]


def gauge(
    drill, code, name, first_wave_at, height=None, qualifier=None, clock=None, first_wave="rise", **flags
):
    times = {"first_wave_at": drill.at(first_wave_at), "height_at": clock and drill.at(clock)}
    return Station(code, name, height, qualifier, first_wave=first_wave, **times, **flags)


def nankai_trough():
    quake = Quake("2025-11-05 09:00", "和歌山県南方沖", 33.1, 135.9, 10, over_m8=True, code="689")
    d = Drill("2025-11-05", "20251105090000", quake)
    near, far = "380 400 530 610", "320 390 522 580 600 751 760"
    warned, advised = "310 311 321 330 391 510 770 771", "300 312 521 590 601 750 772 773 800 801"
    tides = (
        Tide("61002", "高知", d.at("17:10"), d.at("09:25")),
        Tide("61001", "室戸市室戸岬", d.at("17:05"), d.at("09:10")),
    )
    d.warn(
        "09:03",
        *zones("380 400 530", "major_warning", None, "huge", arrival="imminent", arrival_at=d.at("09:10")),
        Zone("610", "major_warning", None, "huge", arrival="imminent", arrival_at=d.at("09:10"), tides=tides),
        *zones(far, "major_warning", None, "huge", arrival_at=d.at("09:30")),
        *zones(warned, "warning", None, "high", arrival_at=d.at("09:50")),
        *zones(advised, "advisory", None, "unstated", arrival_at=d.at("10:20")),
        comments=["0149", "0121"],
    )
    d.sense(
        "09:08",
        gauge(d, "40090", "三重尾鷲沖", "09:05", None, "observing", first_wave="fall"),
        gauge(d, "53090", "和歌山白浜沖", "09:06", None, "observing"),
    )
    d.sense(
        "09:12",
        d.again("40090", 4.2, clock="09:11", rising=True, important=True),
        d.again("53090", None, "observing"),
        estimates=[Estimate("400", None, "huge", arrival_at=d.at("09:14"), important=True)],
    )
    d.inform(
        "09:16",
        gauge(d, "38005", "御前崎", "09:12", None, "observing"),
        gauge(d, "53002", "串本町袋港", "09:09", 2.4, clock="09:15", rising=True),
        gauge(d, "61001", "室戸市室戸岬", "09:13", first_wave="fall"),
        arrived="380 530 610",
    )
    d.quakes = [evolve(quake, magnitude=8.9, over_m8=False)]
    d.warn(
        "09:19",
        *zones("380 530 610", "major_warning", 10, "over", arrival="confirmed", important=True),
        *zones("400", "major_warning", 10, "over", arrival="arriving", important=True),
        *zones("390 580 760", "major_warning", 10, arrival_at=d.at("09:30"), important=True),
        *zones("320 522 600 751", "major_warning", 5, arrival_at=d.at("09:30"), important=True),
        *zones(warned, "warning", 3, arrival_at=d.at("09:50")),
        *zones(advised, "advisory", 1, arrival_at=d.at("10:20")),
        comments=["0121"],
    )
    d.inform(
        "09:27",
        d.again("53002", 6.8, "at_least", "09:24", important=True),
        d.again("38005", 4.6, clock="09:25", rising=True, important=True),
        d.again("61001", 3.9, clock="09:26", important=True),
        gauge(d, "40002", "尾鷲", "09:17", 5.1, clock="09:26", rising=True, important=True),
        arrived="400",
    )
    d.inform(
        "09:41",
        d.again("53002", 6.8, "at_least", missing=True),
        d.again("38005", 8.3, clock="09:34"),
        d.again("40002", 5.1, missing=True),
        gauge(d, "61002", "高知", "09:28", 4.4, clock="09:40", rising=True, important=True),
        gauge(d, "76002", "日南市油津", "09:36", 1.8, clock="09:40"),
        arrived="760",
    )
    d.sense(
        "09:50", d.again("40090", 5.0, clock="09:16"), d.again("53090", 3.1, clock="09:19", important=True)
    )
    d.inform(
        "10:35",
        d.again("40002", 7.7, clock="09:52"),
        d.again("61002", 7.2, clock="09:58"),
        d.again("76002", 4.9, clock="10:12", important=True),
        gauge(d, "31101", "館山市布良", "09:48", 1.6, clock="10:20"),
        gauge(d, "80001", "那覇", "10:28", None, "slight", "10:31"),
        arrived="311 800",
    )
    d.warn(
        "15:00",
        *zones(near, "warning", 3, arrival="confirmed"),
        *zones(f"{far} {warned}", "advisory", 1, arrival="confirmed"),
        *zones(advised, "forecast", 0.2, "under"),
        comments=["0122", "0150"],
    )
    d.day = "2025-11-06"
    d.warn(
        "03:00",
        *zones(near, "advisory", 1, arrival="confirmed"),
        *zones(f"{far} {warned}", "forecast", 0.2, "under"),
        *zones(advised, "none"),
        comments=["0123", "0150"],
    )
    d.warn(
        "10:00", *zones(near, "forecast"), *zones(warned, "none"), until="18:00", comments=["0107", "0150"]
    )
    d.inform("10:04")
    return d.files


def distant_earthquake():
    quake = Quake("2025-03-08 03:20", "南米西部", -33.5, -72.4, None, 8.7, source="PTWC", code="946")
    d = Drill("2025-03-08", "20250308032000", quake)
    d.shake("03:45", "0221", "0229")
    d.quakes = [evolve(quake, magnitude=8.9)]
    d.shake("11:00", "0221", "0229")
    d.warn(
        "22:00",
        *zones("210 220", "warning", 3, arrival_at="2025-03-09 01:50"),
        *zones("100 101 201 250 300 321", "advisory", 1, arrival_at="2025-03-09 01:30"),
        *zones("610 760", "forecast", 0.2, "under"),
    )
    d.day = "2025-03-09"
    d.inform(
        "03:10",
        gauge(d, "10002", "根室市花咲", "01:41", 1.2, clock="03:02"),
        gauge(d, "21020", "久慈港", "02:04", 1.4, clock="03:08", rising=True),
        arrived="100 210",
    )
    d.inform("05:30", d.again("21020", 1.9, clock="03:31"))
    d.warn("14:00", *zones("210 220 100 101 201 250 300 321", "forecast"), until="23:00")
    return d.files


def second_earthquake():
    first = Quake("2025-05-12 14:02", "日向灘", 31.8, 131.9, 30, 7.0, code="791")
    second = Quake("2025-05-12 14:31", "奄美大島近海", 28.6, 129.9, 20, 7.4, code="793")
    one, two = Drill("2025-05-12", "20250512140200", first), Drill("2025-05-12", "20250512143100", second)
    one.warn("14:05", *zones("610 760", "advisory", 1, arrival_at=one.at("14:25")))
    two.files = one.files
    two.warn(
        "14:34", Zone("772", "warning", 3, arrival="imminent"), Zone("771", "advisory", 1, arrival="imminent")
    )
    one.ids, one.quakes, one.zones = [*one.ids, *two.ids], [first, second], one.zones | two.zones
    one.inform(
        "14:55",
        gauge(one, "76002", "日南市油津", "14:27", 0.4, clock="14:40"),
        gauge(one, "77204", "奄美市小湊", "14:41", 1.3, clock="14:52"),
        arrived="760 772",
    )
    one.warn("17:30", *zones("610 760 771 772", "none"))
    return one.files


def retracted_advisory():
    d = Drill(
        "2025-06-17",
        "20250617102000",
        Quake("2025-06-17 10:20", "福島県沖", 37.4, 141.7, 20, 6.8, code="289"),
    )
    d.warn(
        "10:23",
        Zone("250", "advisory", 1, arrival_at=d.at("10:45"), tides=(Tide("25030", "相馬", d.at("18:40")),)),
    )
    d.inform("10:24")
    d.retract("10:31", "warning")
    d.retract("10:31", "information")
    return d.files


def troubled_delivery():
    d = Drill(
        "2025-08-21", "20250821110000", Quake("2025-08-21 11:00", "三陸沖", 39.3, 143.2, 10, 7.6, code="288")
    )
    d.warn("11:03", *zones("201 210 220", "advisory", 1, arrival_at=d.at("11:30")))
    d.warn("11:12", Zone("210", "warning", 3, arrival_at=d.at("11:30")))
    d.inform("11:20")
    d.inform("11:36", gauge(d, "21001", "宮古", "11:31", 0.6, clock="11:35"))
    d.inform("11:48", d.again("21001", 1.1, clock="11:44"))
    d.warn("12:00", *zones("201 210 220", "none"))
    del d.files["04-information.xml"]
    return d.files


def advisory(number, issued, hypocentre, magnitude, tables):
    return f"""WEPA60 RJTD 14{issued}
TSUNAMI BULLETIN NUMBER {number:03}
   ISSUED BY NWPTAC(JMA)
   ISSUED AT {issued}Z 14 APR 2025

THIS IS A CONSTRUCTED DRILL. JMA DID NOT ISSUE IT.

HYPOCENTRAL PARAMETERS{hypocentre}
ORIGIN TIME:0210Z 14 APR 2025
PRELIMINARY EPICENTER:LAT13.0NORTH LON145.6EAST
 MARIANA ISLANDS
 GUAM TO JAPAN
MAG:{magnitude}

EVALUATION
 THERE IS A POSSIBILITY OF A DESTRUCTIVE REGIONAL TSUNAMI

ESTIMATED TSUNAMI ARRIVAL TIMES AND WAVE AMPLITUDES{tables}
=
""".encode()


def northwest_pacific():
    columns = " LOCATION              COORDINATES  ARRIVAL TIME  AMPL"
    first = f"""
MARIANA ISLANDS
{columns}
 SAIPAN                15.3N 145.8E 0232Z 14 APR  1-3M
 GUAM                  13.4N 144.7E 0221Z 14 APR  1-3M
MICRONESIA
{columns}
 CHUUK_IS.             07.4N 151.8E 0331Z 14 APR  0.3-1M
"""
    second = f"""
MARIANA ISLANDS
{columns}
 SAIPAN                15.3N 145.8E 0232Z 14 APR  1-3M
 GUAM                  13.4N 144.7E 0221Z 14 APR  3-5M (REVISION)
MICRONESIA
{columns}
 YAP_IS.               09.5N 138.1E 0324Z 14 APR  0.3-1M (ADDITION)
 CHUUK_IS.             07.4N 151.8E (CANCELLATION)

MEASUREMENTS OR REPORTS ON TSUNAMI
 LOCATION                       COORDINATES ARRIVAL TIME  AMPL
 GUAM                           13.4N 144.7E
                       MAXIMUM TSUNAMI WAVE 0241Z 14 APR  2.6M
"""
    return {
        "01-advisory.txt": advisory(1, "0226", "", "7.7", first),
        "02-advisory.txt": advisory(2, "0305", " (REVISION)", "7.8 (MW)", second),
    }


def code_telegrams():
    def telegram(office, code):
        prose = "訓練用に作成した電文です。気象庁の発表ではありません。"
        return f"ツナミヨホウ6 {office}\n\n{code} 9999\n\n{prose}\n=\n".encode()

    hypocentre = "0709010603 0709010600\n/// /// // /// 0418 01441 030 78"
    return {
        "01-sapporo.txt": telegram(
            "サッポロ",
            "03 01 01 070901060240 C11 E0 // 0709010602 // // // // // // // //\n"
            "T IN 0 T FR 100 0062 0 101 0051 1 T AR 101 T FN 100 62 101 51\n"
            "T QF R101 51 20 0709010610 0 01LL R100 62 00 0709010630 0 005L",
        ),
        "02-tokyo.txt": telegram(
            "トウキョウ",
            f"03 03 01 070901060320 C11 E0 /////////////// {hypocentre}\n"
            "T IN 0 T FR 100 0062 0 101 0051 1 102 0062 0 201 0062 0 T AR 101\n"
            "T FN 100 62 101 51 102 62 201 62 T QF R101 51 20 0709010610 0 01LL\n"
            "R100 62 00 0709010630 0 005L R102 62 00 0709010640 0 005L\nR201 62 00 0709010640 0 005L",
        ),
        "03-tokyo.txt": telegram(
            "トウキョウ",
            f"03 03 01 070901093010 C11 E0 /////////////// {hypocentre.replace('0603', '0930')}\n"
            "T IN 0 T FR 100 6260 0 101 5150 0 102 6260 0 201 6260 0\nT FN 100 60 101 50 102 60 201 60",
        ),
    }


SCENARIOS = {
    "nankai-trough": nankai_trough,
    "distant-earthquake": distant_earthquake,
    "second-earthquake": second_earthquake,
    "retracted-advisory": retracted_advisory,
    "troubled-delivery": troubled_delivery,
    "northwest-pacific": northwest_pacific,
    "code-telegram": code_telegrams,
}

if __name__ == "__main__":
    for name, build in SCENARIOS.items():
        for old in (FOLDER / name).glob("[0-9][0-9]-*"):
            old.unlink()
        for file, data in build().items():
            (FOLDER / name / file).write_bytes(data)
