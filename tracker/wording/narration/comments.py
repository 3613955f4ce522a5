"""The lines for what JMA says in words. Each thing is told when it first appears."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from tracker.domain.model.bulletin import LEAVE_IT_OPEN, WARNINGS_IN_FORCE, Action, Bulletin, series
from tracker.domain.model.entities import Comment
from tracker.domain.model.products import Kind
from tracker.domain.model.state import Situation
from tracker.domain.model.values import highest
from tracker.wording.comment_glosses import ORDERS, Rank
from tracker.wording.jma_words import Said, sentences, what_is_said, without_times
from tracker.wording.narration.account import Account, Line

# Free text can run to a page of gauge readings from abroad. This much of it is told without `verbose`.
_LONGEST_FREE_TEXT = 200


def what_is_new(account: Account) -> tuple[list[Line], list[Line]]:
    """The lines of any order to evacuate, and the others."""
    t, bulletin = account.t, account.occasion.bulletin
    if bulletin is None or not _speaks_for_now(bulletin, account):
        return [], []
    account.take("comment_changed")
    new = [said for said in map(_Heard(bulletin, account).less_the_old, _said_by(bulletin)) if said]
    by_rank = {rank: [said for said in new if _rank(said, account) is rank] for rank in Rank}
    label, notices, routine = t("JMA"), by_rank[Rank.NOTICE], by_rank[Rank.ROUTINE]
    weaker = _orders_of_calmer_coasts(account.occasion.coast, account.occasion.after)
    orders = [
        Line("plain", label, said.in_full(t), is_worse=True)
        for said in by_rank[Rank.ORDER]
        if said.code not in weaker
    ]
    others = []
    if notices:
        text = t.sentences([_in_brief(said, account) for said in notices])
        others.append(Line("plain", label, text, any(_leaves_it_open(said, account) for said in notices)))
    if account.verbose:
        others += [Line("routine", label, said.in_full(t)) for said in (*routine, *by_rank[Rank.ASIDE])]
    elif routine:
        others.append(Line("routine", t("JMA, in short"), t.sentences([said.gloss(t) for said in routine])))
    return orders, others


def _orders_of_calmer_coasts(coast: Sequence[str], situation: Situation) -> set[str]:
    """The codes of orders for lower levels, which a coast that must evacuate is not told."""
    levels = {situation.zones[code].level for code in coast if code in situation.zones}
    ordered = highest(levels & ORDERS.keys())
    return {code for level, code in ORDERS.items() if level.rank < ordered.rank and level not in levels}


def _speaks_for_now(bulletin: Bulletin, account: Account) -> bool:
    """Whether its words still stand: no later one has replaced it, and it is no lifting that waits."""
    if any(change.after.rank > change.before.rank for change in account.all_of("zone_level_changed")):
        return True
    kind = series(bulletin) + ("_retraction" if bulletin.action is Action.RETRACTED else "")
    standing = account.occasion.after.headlines.get(kind)
    return standing is not None and standing.sent_at == bulletin.sent_at


class _Heard:
    """What the event's earlier bulletins have said."""

    def __init__(self, bulletin: Bulletin, account: Account) -> None:
        before = account.occasion.before
        self._ever = {
            mark for earlier in before.bulletins for mark in _marks(earlier.headline, earlier.comment)
        }
        # An order or a warning's news is told again if it had been dropped meanwhile.
        comments = before.situation.comments
        self._standing = {
            mark
            for each in before.situation.headlines.values()
            for mark in _marks(each.text, comments.get(each.kind))
        } - _orders_of_calmer_coasts(account.occasion.coast, before.situation)
        self._bulletin = bulletin

    def less_the_old(self, said: Said) -> Said | None:
        if said.code:
            return None if said.code in (self._ever if said.rank > Rank.NOTICE else self._standing) else said
        heard = (
            self._standing if self._bulletin.kind is Kind.WARNING and said.rank <= Rank.NOTICE else self._ever
        )
        headline = sentences(self._bulletin.headline)
        new = [
            each for each in sentences(said.words) if _mark(each, is_headline=each in headline) not in heard
        ]
        return said._replace(words="".join(new)) if new else None


def _said_by(bulletin: Bulletin) -> list[Said]:
    return what_is_said(bulletin.headline, bulletin.comment)


@lru_cache(512)
def _marks(headline: str, comment: Comment | None) -> frozenset[str]:
    """What tells that something has been said: its code, or each of its sentences."""
    all_said = what_is_said("", comment)
    prose = (sentence for said in all_said for sentence in sentences(said.words))
    return frozenset(
        [
            *(said.code for said in all_said if said.code),
            *(_mark(sentence, is_headline=True) for sentence in sentences(headline)),
            *(_mark(sentence, is_headline=False) for sentence in prose),
        ]
    )


def _mark(sentence: str, *, is_headline: bool) -> str:
    """A sentence as it is compared. A headline that differs only in its time, "as of 16:27", is the same."""
    return "".join((without_times(sentence) if is_headline else sentence).split())


def _rank(said: Said, account: Account) -> Rank:
    """How much a comment matters here. That warnings are in force is no news where we hold them."""
    is_known = said.code == WARNINGS_IN_FORCE and not account.occasion.after.outlook
    return Rank.ASIDE if is_known else said.rank


def _leaves_it_open(said: Said, account: Account) -> bool:
    return bool(account.occasion.after.outlook) and said.code in {WARNINGS_IN_FORCE, *LEAVE_IT_OPEN}


def _in_brief(said: Said, account: Account) -> str:
    if account.verbose or said.code or len(said.words) <= _LONGEST_FREE_TEXT:
        return said.in_full(account.t)
    starts = (start for start in accumulate(sentences(said.words)) if len(start) <= _LONGEST_FREE_TEXT)
    start = max(starts, key=len, default=said.words[:_LONGEST_FREE_TEXT])
    return account.t("{text} (there is more)", text=start.rstrip())
