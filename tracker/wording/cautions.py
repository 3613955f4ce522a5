"""What a reader must know before trusting a state. The terminal and the page say the same."""

from tracker.domain.entities import NANKAI_TROUGH_EXTRA
from tracker.domain.national import NationalState
from tracker.domain.state import EventState
from tracker.domain.values import Phase
from tracker.wording.language import Language


def cautions(state: EventState | NationalState, t: Language) -> list[str]:
    event = state if isinstance(state, EventState) else None
    not_seen = (
        state.warning_not_seen if isinstance(state, NationalState) else state.phase is Phase.WARNING_NOT_SEEN
    )
    said = [
        not_seen
        and t(
            "Warning not seen: bulletins point to a warning that we do not hold. This is not an all clear."
        ),
        state.updated_at is None and t("No bulletin is known for this time. This is not an all clear."),
        state.stale and t("Stale: no bulletin for over 24 hours, and none ended these levels."),
        state.levels_inferred
        and t("Levels inferred: a warning bulletin was missed, so they come from tsunami information."),
        event and event.incomplete and t("Incomplete: parts of the newest bulletin are missing."),
        event
        and any(NANKAI_TROUGH_EXTRA in comment.codes for comment in event.comments)
        and t("Nankai Trough Extra Information is out."),
    ]
    return [words for words in said if isinstance(words, str)]


def cautions_since(then: EventState, now: EventState, t: Language) -> list[str]:
    """What has come to hold with no further bulletin, such as being stale."""
    told = cautions(then, t)
    return [
        t("Since then. {caution}", caution=caution) for caution in cautions(now, t) if caution not in told
    ]
