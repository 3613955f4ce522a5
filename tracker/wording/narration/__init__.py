"""A bulletin as a duty officer would log it: grouped, and the most severe first.

Whatever gets worse is told with its value before, and is never left to `verbose`.
"""

from collections.abc import Sequence

from tracker.domain.history import ChangeContext
from tracker.domain.model.changes import BulletinsRetracted, HistoryEntry
from tracker.wording.language import Language
from tracker.wording.narration import comments, levels, waves
from tracker.wording.narration.account import Account, Line

__all__ = ["Line", "narrate"]


def narrate(
    changes: Sequence[HistoryEntry],
    occasion: ChangeContext,
    t: Language,
    *,
    verbose: bool = False,
    most_flagged: int | None = None,
    jmas_words: bool = True,
) -> list[Line]:
    """Every station that is 欠測 or 上昇中 is named, unless `most_flagged` limits them."""
    account = Account(changes, occasion, t, verbose=verbose)
    raised, lowered = levels.moves(account)
    orders, other_words = comments.what_is_new(account) if jmas_words else ([], [])
    # "Lifted in part; no damage is expected" may be about other coasts. A retraction's reason is about all.
    if occasion.coast and not account.all_of(BulletinsRetracted.type):
        other_words = []
    return [
        *levels.endings_and_doubts(account),
        *raised,
        *orders,
        *lowered,
        *levels.all_clear(account),
        *waves.worse(account),
        *waves.flags(account, most_flagged),
        *waves.above_the_forecast(account),
        *waves.points(account),
        *waves.heights(account),
        *waves.estimates(account),
        *waves.observations(account),
        *waves.arrivals(account),
        *levels.earthquakes(account),
        *levels.expiry(account),
        *other_words,
        *account.the_rest(),
    ]
