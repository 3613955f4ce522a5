"""The words for each of the domain's values. A value that goes without saying has None."""

from tracker.common.errors import Phrase
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Qualifier

TERMS: dict[str, dict[str, Phrase | None]] = {
    "level": {
        "major_warning": Phrase("level", "Major warning"),
        "warning": Phrase("level", "Warning"),
        "advisory": Phrase("level", "Advisory"),
        "unknown": Phrase("level", "Unknown level"),
        "forecast": Phrase("level", "Forecast"),
        "none": Phrase("level", "None"),
    },
    "level within a sentence": {
        "major_warning": Phrase("level within a sentence", "major warning"),
        "warning": Phrase("level within a sentence", "warning"),
        "advisory": Phrase("level within a sentence", "advisory"),
        "unknown": Phrase("level within a sentence", "unknown level"),
        "forecast": Phrase("level within a sentence", "forecast"),
        "none": Phrase("level within a sentence", "none"),
    },
    "level in an alert": {
        "major_warning": Phrase("alert", "Major tsunami warning"),
        "warning": Phrase("alert", "Tsunami warning"),
        "advisory": Phrase("alert", "Tsunami advisory"),
        "unknown": Phrase("alert", "Tsunami alert of unknown level"),
        "forecast": Phrase("alert", "Tsunami forecast (slight sea-level changes)"),
        "none": Phrase("alert", "No longer in force"),
    },
    "step down": {
        "warning": Phrase("change", "Down to warning"),
        "advisory": Phrase("change", "Down to advisory"),
        "unknown": Phrase("change", "Down to unknown level"),
        "forecast": Phrase("change", "Down to forecast"),
    },
    "ending": {
        "lifted": Phrase("alert", "Lifted (解除): no tsunami warning or advisory is left on your coast."),
        "expired": Phrase("alert", "The tsunami forecast for your coast has expired (失効)."),
        "retracted": Phrase("alert", "JMA has retracted (取消) its bulletins for your coast."),
    },
    "phase": {
        "in_force": Phrase("phase", "In force"),
        "forecast_only": Phrase("phase", "Forecasts only"),
        "lifted": Phrase("phase", "Lifted"),
        "expired": Phrase("phase", "Expired"),
        "retracted": Phrase("phase", "Retracted"),
        "no_warning": Phrase("phase", "No warning"),
        "warning_not_seen": Phrase("phase", "Warning not seen"),
        "guidance": Phrase("phase", "Guidance"),
    },
    "delivery": {
        "waiting": Phrase("delivery", "waiting"),
        "delivered": Phrase("delivery", "delivered"),
        "failed": Phrase("delivery", "failed"),
    },
    "alert": {
        "raised": Phrase("alert", "raised"),
        "worsened": Phrase("alert", "worsened"),
        "arrived": Phrase("alert", "arrived"),
        "gauge": Phrase("alert", "gauge"),
        "doubt": Phrase("alert", "doubt"),
        "lowered": Phrase("alert", "lowered"),
        "ended": Phrase("alert", "ended"),
        "missed": Phrase("alert", "missed"),
        "test": Phrase("alert", "test"),
    },
    "finding": {
        "missed_bulletin": Phrase("finding", "Missing bulletin"),
        "warning_vanished": Phrase("finding", "Left out without a lifting"),
        "forecast_exceeded": Phrase("finding", "Above the forecast"),
        "unmarked_change": Phrase("finding", "Changed without JMA's mark"),
        "conflicting_bulletins": Phrase("finding", "Conflicting bulletins"),
        "late_arrival": Phrase("finding", "Received late"),
        "unknown_value": Phrase("finding", "Unknown word or code"),
    },
    "stored": {
        "file": Phrase("stored", "file"),
        "log": Phrase("stored", "log"),
        "projections": Phrase("stored", "projections"),
    },
    "mode": {"actual": None, "drill": Phrase("mode", "DRILL"), "test": Phrase("mode", "TEST")},
    "kind": {kind: kind.traits.name for kind in Kind},
    "action": {
        "issued": None,
        "corrected": Phrase("action", "correction"),
        "retracted": Phrase("action", "retraction"),
    },
    "arrival": {
        "expected": Phrase("arrival", "expected"),
        "imminent": Phrase("arrival", "imminent"),
        "arriving": Phrase("arrival", "arriving"),
        "confirmed": Phrase("arrival", "arrived"),
    },
    "direction": {
        "rise": Phrase("direction", "rise"),
        "fall": Phrase("direction", "fall"),
        "unclear": Phrase("direction", "unclear"),
    },
    "missing": {
        "first_wave": Phrase("missing", "first wave"),
        "height": Phrase("missing", "height"),
        "both": Phrase("missing", "first wave and height"),
    },
    "potential": {
        "ocean_wide": Phrase("potential", "destructive ocean-wide tsunami possible"),
        "regional": Phrase("potential", "destructive regional tsunami possible"),
        "local": Phrase("potential", "destructive local tsunami possible"),
        "very_small": Phrase("potential", "very small chance of a destructive local tsunami"),
        "none": Phrase("potential", "no possibility of a tsunami"),
    },
}

HEIGHTS = {
    None: Phrase("height", "{metres} m"),
    Qualifier.OVER: Phrase("height", "over {metres} m"),
    Qualifier.AT_LEAST: Phrase("height", "{metres} m or more"),
    Qualifier.UNDER: Phrase("height", "under {metres} m"),
    Qualifier.HUGE: Phrase("height", "巨大 huge"),
    Qualifier.HIGH: Phrase("height", "高い high"),
    Qualifier.UNSTATED: Phrase("height", "unstated"),
    Qualifier.OBSERVING: Phrase("height", "観測中 withheld"),
    Qualifier.SLIGHT: Phrase("height", "微弱 slight"),
    Qualifier.ESTIMATING: Phrase("height", "推定中 withheld"),
}

MONTHS = (
    Phrase("month", "Jan"),
    Phrase("month", "Feb"),
    Phrase("month", "Mar"),
    Phrase("month", "Apr"),
    Phrase("month", "May"),
    Phrase("month", "Jun"),
    Phrase("month", "Jul"),
    Phrase("month", "Aug"),
    Phrase("month", "Sep"),
    Phrase("month", "Oct"),
    Phrase("month", "Nov"),
    Phrase("month", "Dec"),
)
