"""A watch: it compares the present on a coast with what it last told a person, and tells the difference.

The types of alert are here so that the command line can offer them without loading the rest.
"""

from enum import StrEnum, auto

from tracker.domain.model.values import Level


class AlertType(StrEnum):
    """The most severe first."""

    RAISED = auto()
    WORSENED = auto()
    ARRIVED = auto()
    GAUGE = auto()
    DOUBT = auto()
    LOWERED = auto()
    ENDED = auto()
    MISSED = auto()
    TEST = auto()


WATCHED_TYPES = tuple(each for each in AlertType if each is not AlertType.TEST)
WATCHED_LEVELS = (Level.FORECAST, Level.ADVISORY, Level.WARNING, Level.MAJOR_WARNING)
