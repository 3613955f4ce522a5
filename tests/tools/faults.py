"""Faults to plant by hand: what mutmut skips (constants, defaults and properties), and likely slips.

By area and file: a text that is in the file once, and what takes its place.
"""

from itertools import pairwise


def swaps(template, members, separator):
    """Each pair of neighbours in an order, exchanged."""
    pairs = pairwise(map(template.format, members.split()))
    return [(first + separator + second, second + separator + first) for first, second in pairs]


def categories(codes, level, wrong):
    return [(f'"{code}": Level.{level}', f'"{code}": Level.{wrong}') for code in codes.split()]


_RULES = {
    "tracker/domain/rules/forecasts.py": [
        ("seconds=60", "seconds=59"),
        ("seconds=60", "seconds=61"),
        ("inferred: bool = False", "inferred: bool = True"),
        ("return not self.zones and", "return self.zones and"),
        ("return not self.zones and", "return not self.zones or"),
        ("return not self.zones and", "return not levels(self.zones) and"),
        ("self.last_warning is not None", "self.last_warning is None"),
        ("self.last_warning is not None", "True"),
    ],
    "tracker/domain/effective.py": [
        ("has_tsunami_bulletin: bool = False", "has_tsunami_bulletin: bool = True"),
        ("frozenset[Kind] = frozenset()", "frozenset[Kind] = frozenset(Kind)"),
    ],
    "tracker/domain/model/state.py": [
        ("= Phase.NO_WARNING", "= Phase.LIFTED"),
        ("levels_inferred: bool = False", "levels_inferred: bool = True"),
        ("highest(zone.level for", "highest(zone.peak_level for"),
        ("highest(zone.level for", "max(zone.level for"),
        ("(self.expires_at, *(z", "(None, *(z"),
        ("z.expires_at for z", "None for z"),
        (" if time}", " if not time}"),
    ],
    "tracker/domain/rules/order.py": [
        ("= tuple(Kind),", "= tuple(Kind)[::-1],"),
        (", tuple(Format)", ", tuple(Format)[::-1]"),
        *swaps("Action.{}", "RETRACTED ISSUED CORRECTED", ", "),
    ],
    "tracker/domain/model/bulletin.py": [("Coverage = Coverage.ALL", "Coverage = Coverage.PART")],
    "tracker/domain/rules/identity.py": [
        ("minutes=2", "minutes=1"),
        ("minutes=2", "minutes=3"),
        ("KM = 300", "KM = 290"),
        ("KM = 300", "KM = 310"),
    ],
    "tracker/domain/model/values.py": [
        *swaps("{} = auto()", "NONE FORECAST UNKNOWN ADVISORY WARNING MAJOR_WARNING", "\n    "),
        ("return list(Level)", "return sorted(Level)"),
        ("self.rank > Level", "self.rank >= Level"),
        ("> Level.FORECAST", "> Level.UNKNOWN"),
        ("HUGE: 3.01", "HUGE: 3.0"),
        ("HIGH: 1.01", "HIGH: 1.0"),
        ("OBSERVING: 0.01", "OBSERVING: 0.0"),
    ],
    "tracker/common/times.py": [("hours=24", "hours=23"), ("hours=24", "hours=25")],
    "tracker/domain/compare.py": [
        (f"    c.{name}Changed,\n", "") for name in ("LevelsInferred", "Expiry", "Phase")
    ],
    "tracker/domain/model/changes.py": [
        ('field = "phase"', "field = None"),
        ('field = "levels_inferred"', 'field = "incomplete"'),
        ('field = "level"', 'field = "height"'),
        ('field = "peak_level"', 'field = "level"'),
        ('"zone_expiry_changed"\n    field = "expires_at"', '"zone_expiry_changed"\n    field = None'),
        ('return self.subject or ""', 'return self.subject and ""'),
    ],
    "tracker/formats/jma_xml/vocabulary.py": [
        *categories("00 50 60", "NONE", "FORECAST"),
        *categories("71 72 73", "FORECAST", "NONE"),
        *categories("62", "ADVISORY", "FORECAST"),
        *categories("51", "WARNING", "ADVISORY"),
        *categories("52 53", "MAJOR_WARNING", "WARNING"),
    ],
    "projections/views.py": [
        ("} <= {", "} < {"),
        ("} <= {", "} >= {"),
        ("}, 0)", "}, 1)"),
        ("}, 0)", "}, NULL)"),
        ("%dT%H:%M:%SZ')", "%d %H:%M:%SZ')"),
        ("%SZ')", "%S')"),
        ("%SZ')", "%SZ', 'now', '+9 hours')"),
    ],
}
_SOURCES = {
    "tracker/sources/live/dmdata.py": [
        ("if each.format is not Format.XML_BEFORE_2013}", 'if each.code != "VTSE51"}'),
        ('"types": list(_KINDS)', '"types": [code for code in _KINDS if code != "VTSE51"]'),
        ("return _KINDS.get(type_,", 'return None if type_ == "VTSE51" else _KINDS.get(type_,'),
        ("return _KINDS.get(type_,", 'return Kind.EARTHQUAKE if type_ == "VTSE51" else _KINDS.get(type_,'),
        ("Telegram() if kind_of(news.type):", 'Telegram() if kind_of(news.type) and news.type != "VTSE51":'),
        ("if kind and each.id not in", "if kind not in (None, Kind.INFORMATION) and each.id not in"),
        ("and kind.traits.is_of_a_tsunami:", "and kind is Kind.WARNING:"),
        ("is Kind.WARNING or not wanted", "is Kind.WARNING and not wanted"),
        ("_OVERLAP = timedelta(minutes=10)", "_OVERLAP = timedelta(minutes=0)"),
        ("_OVERLAP = timedelta(minutes=10)", "_OVERLAP = timedelta(minutes=9)"),
        (") - _OVERLAP", ") + _OVERLAP"),
        ("each.received_at >= self._since(listed)", "each.received_at > self._since(listed)"),
        ("each.received_at >= self._since(listed)", "each.received_at >= self._since(listed) + _OVERLAP"),
        ("received_at < self._since(listed)", "received_at < self._since(listed) + _OVERLAP"),
        ("if self._backlog.seconds_to_next() is None:", "if True:"),
        ("= 3 * DAY", "= 2 * DAY"),
    ],
}
_REPORTS = {
    "tracker/reports/workbook.py": [
        ('(t("Before"), 24), (t("After"), 46)', '(t("After"), 24), (t("Before"), 46)'),
        ("level)), 17) for level in _LEVELS", "level)), 17) for level in _LEVELS[::-1]"),
        ('(t("Lifted (JST)"), _BOUNDED_TIME)', '(t("First wave (JST)"), _BOUNDED_TIME)'),
        ('(t("Forecast height"), 14)', '(t("Highest observed"), 14)'),
        ('t("欠測 failed (JST)")', 't("上昇中 rising (JST)")'),
        ('(t("Kind"), 26), (t("Zone"), 22)', '(t("Zone"), 26), (t("Kind"), 22)'),
        ("if now and now.height_missing and each.height:", "if False:"),
        ("if now and now.height_missing and each.height:", "if each.height:"),
        ('if "peak_level" in zone.bounds:', "if False:"),
        ('bounded.height(zone, "highest_observed", t)', "t.height(zone.highest_observed)"),
        ('bounded.height(zone, "forecast_height", t)', "t.height(zone.forecast_height)"),
        ("((times, bounded.time), (heights, bounded.height))", "((times, bounded.time),)"),
        ("for gap in review.gaps:", "for gap in ():"),
        ("for gap in review.gaps:", "for gap in review.gaps[:1]:"),
        ("for gap in review.gaps:", "for gap in (each for each in review.gaps if each.is_of_warnings):"),
        ("gap.until or gap.shown_at", "gap.since or gap.shown_at"),
        ("gap.until or gap.shown_at", "gap.shown_at"),
        ("gap.closed_by or gap.bulletin", "gap.bulletin"),
        ('Toned(label, "alert"), None, text', 'Toned(label, "alert"), None, None'),
    ],
    "tracker/reports/review.py": [
        ('if "peak_level" in zone.bounds:', "if False:"),
        ('if "highest_observed" in zone.bounds:', "if False:"),
    ],
}
FAULTS = {"rules": _RULES, "sources": _SOURCES, "reports": _REPORTS}
