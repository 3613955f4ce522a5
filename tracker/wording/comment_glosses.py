"""Our own short words for JMA's fixed comments. They stand beside JMA's words, and never replace an order."""

from enum import IntEnum, auto
from typing import NamedTuple

from tracker.common.errors import Phrase
from tracker.domain.model.values import Level


class Rank(IntEnum):
    ORDER = auto()  # what people must do, or must hear at once
    NOTICE = auto()  # news of this event
    ROUTINE = auto()  # true of any tsunami, and attached to most bulletins
    ASIDE = auto()  # not about the tsunami, or no more than the bulletin's name


class Gloss(NamedTuple):
    rank: Rank
    phrase: Phrase
    # How many sentences JMA's text has. A bulletin runs its comments together, and this parts them again.
    sentences: int = 1


GLOSSES = {
    "0101": Gloss(Rank.NOTICE, Phrase("comment", "Slight sea-level changes are possible.")),
    "0102": Gloss(Rank.NOTICE, Phrase("comment", "Slight sea-level changes are possible, with no damage.")),
    "0103": Gloss(Rank.NOTICE, Phrase("comment", "The sea will stay unsettled for a while.")),
    "0104": Gloss(
        Rank.NOTICE, Phrase("comment", "The sea is still unsettled: take care bathing or fishing.")
    ),
    "0105": Gloss(Rank.NOTICE, Phrase("comment", "The sea is still unsettled: take care fishing.")),
    "0107": Gloss(Rank.NOTICE, Phrase("comment", "No coast has a warning or an advisory now.")),
    "0108": Gloss(Rank.ROUTINE, Phrase("comment", "Waves may be higher than expected.")),  # before 2013
    "0109": Gloss(Rank.ROUTINE, Phrase("comment", "High tide makes it worse: be on full alert.")),
    "0110": Gloss(Rank.ROUTINE, Phrase("comment", "High tide makes it worse: take care.")),
    "0111": Gloss(Rank.ROUTINE, Phrase("comment", "It may be higher than observed.")),
    "0112": Gloss(Rank.ROUTINE, Phrase("comment", "It may grow.")),
    "0113": Gloss(Rank.ROUTINE, Phrase("comment", "It may have reached the coast already.")),
    "0114": Gloss(Rank.ROUTINE, Phrase("comment", "The peak can take hours.")),
    "0115": Gloss(Rank.ROUTINE, Phrase("comment", "On the coast it will be higher than offshore.")),
    "0121": Gloss(Rank.ORDER, Phrase("comment", "Major warning: go to high ground now, and stay there."), 4),
    "0122": Gloss(Rank.ORDER, Phrase("comment", "Warning: go to high ground now, and stay there."), 4),
    "0123": Gloss(
        Rank.ORDER, Phrase("comment", "Advisory: get out of the water, and keep off the shore."), 3
    ),
    "0124": Gloss(Rank.ROUTINE, Phrase("comment", "No damage is expected on coasts listed as Forecast.")),
    "0131": Gloss(Rank.ROUTINE, Phrase("comment", "Stay on safe ground until the warning is lifted."), 4),
    "0132": Gloss(Rank.ROUTINE, Phrase("comment", "Waves may be higher than expected.")),
    "0141": Gloss(Rank.ORDER, Phrase("comment", "A tsunami like that of 2011 is coming.")),
    "0142": Gloss(
        Rank.NOTICE, Phrase("comment", "Raised to major warnings and warnings, after high waves offshore.")
    ),
    "0143": Gloss(
        Rank.NOTICE, Phrase("comment", "Major warnings and warnings are revised, after high waves offshore.")
    ),
    "0144": Gloss(Rank.NOTICE, Phrase("comment", "Raised to a major warning, after high waves offshore.")),
    "0145": Gloss(Rank.NOTICE, Phrase("comment", "The major warning is revised, after high waves offshore.")),
    "0146": Gloss(Rank.NOTICE, Phrase("comment", "Raised to a warning, after high waves offshore.")),
    "0147": Gloss(Rank.NOTICE, Phrase("comment", "The warning is revised, after high waves offshore.")),
    "0148": Gloss(
        Rank.NOTICE, Phrase("comment", "The expected heights are revised, after high waves offshore.")
    ),
    "0149": Gloss(Rank.ORDER, Phrase("comment", "Evacuate now.")),
    "0150": Gloss(Rank.ORDER, Phrase("comment", "Nankai Trough Extra Information is out.")),
    "0201": Gloss(Rank.ASIDE, Phrase("comment", "Beware of strong shaking.")),
    "0211": Gloss(Rank.NOTICE, Phrase("comment", "Tsunami warnings or advisories are in force.")),
    "0212": Gloss(
        Rank.NOTICE, Phrase("comment", "Slight sea-level changes are possible in Japan, with no damage.")
    ),
    "0213": Gloss(
        Rank.NOTICE, Phrase("comment", "The sea is still unsettled: take care bathing or fishing.")
    ),
    "0214": Gloss(Rank.NOTICE, Phrase("comment", "The sea is still unsettled: take care fishing.")),
    "0215": Gloss(Rank.NOTICE, Phrase("comment", "This earthquake brings no tsunami.")),
    "0216": Gloss(Rank.NOTICE, Phrase("comment", "If it was under the sea, a tsunami is possible.")),
    "0217": Gloss(Rank.ASIDE, Phrase("comment", "Watch for further news.")),
    "0221": Gloss(Rank.NOTICE, Phrase("comment", "A Pacific-wide tsunami is possible.")),
    "0222": Gloss(Rank.NOTICE, Phrase("comment", "A tsunami is possible in the Pacific.")),
    "0223": Gloss(Rank.NOTICE, Phrase("comment", "A tsunami is possible in the Northwest Pacific.")),
    "0224": Gloss(Rank.NOTICE, Phrase("comment", "A tsunami is possible across the Indian Ocean.")),
    "0225": Gloss(Rank.NOTICE, Phrase("comment", "A tsunami is possible in the Indian Ocean.")),
    "0226": Gloss(Rank.NOTICE, Phrase("comment", "A tsunami is possible near the epicentre.")),
    "0227": Gloss(
        Rank.NOTICE, Phrase("comment", "A small, harmless tsunami is possible near the epicentre.")
    ),
    "0228": Gloss(
        Rank.NOTICE, Phrase("comment", "A shallow undersea earthquake of this size can cause a tsunami.")
    ),
    "0229": Gloss(
        Rank.NOTICE, Phrase("comment", "Whether a tsunami will reach Japan is under investigation.")
    ),
    "0230": Gloss(Rank.NOTICE, Phrase("comment", "No tsunami will affect Japan.")),
    "0241": Gloss(Rank.ASIDE, Phrase("comment", "An earthquake early warning was issued.")),
    "0242": Gloss(Rank.ASIDE, Phrase("comment", "An early warning was issued; the intensity reached 2."), 2),
    "0243": Gloss(Rank.ASIDE, Phrase("comment", "An early warning was issued; the intensity reached 1."), 2),
    "0244": Gloss(Rank.ASIDE, Phrase("comment", "An early warning was issued; no shaking was felt."), 2),
    "0245": Gloss(Rank.ASIDE, Phrase("comment", "An early warning was issued; the shaking was not strong.")),
    "0256": Gloss(Rank.ASIDE, Phrase("comment", "The hypocentre is corrected.")),
    "0262": Gloss(Rank.ASIDE, Phrase("comment", "Some intensities are not JMA's own.")),
    "0263": Gloss(Rank.ASIDE, Phrase("comment", "Some long-period readings are not JMA's own.")),
}

# The comment that says what to do at each level.
ORDERS = {Level.MAJOR_WARNING: "0121", Level.WARNING: "0122", Level.ADVISORY: "0123"}
