"""The order of history, and which of two formats counts where both were sent."""

from datetime import datetime

from tracker.domain.model.bulletin import Action, Bulletin
from tracker.domain.model.products import Format, Kind

# Bulletins of one second are ordered by these, in turn.
_KINDS_IN_ORDER, _FORMATS_IN_ORDER = tuple(Kind), tuple(Format)
# The retraction comes first, so that it never withdraws a reissue of its own second.
_ACTIONS_IN_ORDER = (Action.RETRACTED, Action.ISSUED, Action.CORRECTED)


def send_slot(bulletin: Bulletin) -> tuple[datetime, int, int, int]:
    """A sort key for history, from what the bulletin says of itself. Two with one key are tied."""
    if bulletin.advice:
        return bulletin.sent_at, bulletin.serial or 0, bulletin.advice.part, 0
    return (
        bulletin.sent_at,
        _KINDS_IN_ORDER.index(bulletin.kind),
        _FORMATS_IN_ORDER.index(bulletin.format),
        _ACTIONS_IN_ORDER.index(bulletin.action),
    )


def send_order(bulletin: Bulletin) -> tuple[tuple[datetime, int, int, int], str]:
    """The sort key of history. It ends in the content digest, so arrival never breaks a tie."""
    return send_slot(bulletin), bulletin.id


def is_superseded_twin(bulletin: Bulletin, kinds_in_current_xml: frozenset[Kind]) -> bool:
    """Whether it is in the format from before 2013, and its kind has been seen in the current one."""
    return bulletin.format is Format.XML_BEFORE_2013 and bulletin.kind in kinds_in_current_xml
