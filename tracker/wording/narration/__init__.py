"""A bulletin as a duty officer would log it: grouped, and the most severe first.

Whatever gets worse is told with its value before, and is never left to `verbose`.
"""

from collections.abc import Sequence

from tracker.domain.changes import BulletinsRetracted
from tracker.domain.history import HistoryEntry
from tracker.domain.occasion import Occasion
from tracker.wording.language import Language
from tracker.wording.narration import forecast_lines, gauge_lines, level_lines, notice_lines, word_lines
from tracker.wording.narration.account import Account, Line

__all__ = ["Line", "narrate"]


def narrate(
    changes: Sequence[HistoryEntry],
    occasion: Occasion,
    t: Language,
    *,
    verbose: bool = False,
    most_flagged: int | None = None,
    jmas_words: bool = True,
) -> list[Line]:
    """Every station that is 欠測 or 上昇中 is named, unless `most_flagged` limits them."""
    account = Account(changes, occasion, t, verbose=verbose)
    raised, lowered = level_lines.moves(account)
    orders, other_words = word_lines.what_is_new(account) if jmas_words else ([], [])
    # "Lifted in part; no damage is expected" may be about other coasts. A retraction's reason is about all.
    if occasion.coast and not account.all_of(BulletinsRetracted.type):
        other_words = []
    return [
        *notice_lines.endings_and_doubts(account),
        *raised,
        *orders,
        *lowered,
        *level_lines.all_clear(account),
        *forecast_lines.worse(account),
        *gauge_lines.flags(account, most_flagged),
        *gauge_lines.above_the_forecast(account),
        *forecast_lines.points(account),
        *forecast_lines.heights(account),
        *gauge_lines.estimates(account),
        *gauge_lines.observations(account),
        *forecast_lines.arrivals(account),
        *notice_lines.earthquakes(account),
        *notice_lines.expiry(account),
        *other_words,
        *account.the_rest(),
    ]
