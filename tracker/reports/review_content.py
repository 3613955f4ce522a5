"""The review as the page draws it."""

from tracker.reports import review as words
from tracker.reports.frame import Json
from tracker.reports.phrase_table import PhraseTable
from tracker.reports.review import Review
from tracker.reports.zone_review import (
    LABELS,
    ZoneFacts,
    known_peak,
    zone_facts,
    zones_reviewed,
    zones_without_a_level,
)
from tracker.wording.language import Language

# For the whole country, a zone gets one row of these.
_IN_BRIEF = ("first_warning", "time_at_each_level", "highest_wave", "lifted")


def review_content(say: PhraseTable, review: Review) -> Json:
    say = say.for_a_document()
    shown = [n for n, name in enumerate(ZoneFacts._fields) if review.coast or name in _IN_BRIEF]
    zones = [(zone, say.each(zone_facts, review, zone)) for zone in zones_reviewed(review)]
    doubts = [say.number(line) for line in say.each(words.what_is_in_doubt, review)]
    return {
        "title": say.of(words.title, review),
        "whatItIs": say.of(words.what_it_is, review),
        "facts": [
            list(map(say.number, zip(*fact, strict=True))) for fact in say.each(words.event_facts, review)
        ],
        "coast": review.coast.zones,
        "labels": [say(Language.say, LABELS[n]) for n in shown],
        "zones": [
            {
                "code": zone.code,
                "name": say(Language.zone, zone.code, zone.name),
                "peak": known_peak(zone),
                "facts": [say.number(facts[n]) for n in shown],
            }
            for zone, facts in zones
        ],
        "withoutALevel": [say.number(line) for line in say.each(zones_without_a_level, review)],
        "isInDoubt": bool(doubts),
        "doubts": doubts or [say(words.no_doubt)],
    }
