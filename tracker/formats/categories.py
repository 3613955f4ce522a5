"""JMA's category codes, which the XML and the code telegram share."""

from tracker.domain.model.values import Level

LEVELS = {
    "00": Level.NONE,
    "50": Level.NONE,
    "60": Level.NONE,
    "71": Level.FORECAST,
    "72": Level.FORECAST,
    "73": Level.FORECAST,
    "62": Level.ADVISORY,
    "51": Level.WARNING,
    "52": Level.MAJOR_WARNING,
    "53": Level.MAJOR_WARNING,
}
