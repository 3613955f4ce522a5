"""What JMA says in words: the headline, the fixed comments, free text and a retraction's reason."""

from collections.abc import Iterator
from datetime import datetime
from itertools import filterfalse
from typing import NamedTuple

from tracker.domain.entities import Comment, Headline
from tracker.domain.state import EventState
from tracker.wording.comment_glosses import GLOSSES, Rank, codes_in_doubt
from tracker.wording.jma_prose import as_prose, only_announces, orders_evacuation, sentences, split_off_legend
from tracker.wording.language import Language


class Said(NamedTuple):
    """One thing that a bulletin says. `words` are JMA's, and `code` is a fixed comment's."""

    rank: Rank
    words: str
    code: str | None = None

    def gloss(self, t: Language) -> str:
        if self.code in GLOSSES:
            return t.say(GLOSSES[self.code].phrase)
        return t("Comment {code}.", code=self.code) if self.code else sentences(self.words)[0]

    def in_full(self, t: Language) -> str:
        if not (self.code and self.words):
            return self.words.rstrip() or self.gloss(t)
        return t.in_context(
            "a fixed comment: {english}, {japanese} or both",
            "{english} {japanese}",
            english=self.gloss(t),
            japanese=self.words.rstrip(),
        )


class Statement(NamedTuple):
    """All that the newest bulletin of one kind says, the most pressing first."""

    headline: Headline
    said: list[Said]

    @property
    def kind(self) -> str:
        return self.headline.kind

    @property
    def sent_at(self) -> datetime:
        return self.headline.sent_at

    def source(self, t: Language) -> str:
        kind, retraction, _ = self.kind.partition("_retraction")
        name = t.term("kind", "earthquake" if kind.startswith("VXSE") else kind)
        if retraction:
            name = t("{bulletin}, {action}", bulletin=name, action=t.term("action", "retracted"))
        about = t.join([name, *self._other_times(t)])
        return t("JMA, {time} ({bulletin})", time=t.clock(self.sent_at), bulletin=about)

    def _other_times(self, t: Language) -> Iterator[str]:
        headline = self.headline
        sent, reported, target = map(t.clock, (self.sent_at, headline.reported_at, headline.target_at))
        if headline.reported_at and reported != sent:
            yield t("issued {time}", time=reported)
        if headline.target_at and headline.target_is_rough:
            yield t("refers to about {time}", time=target)
        elif headline.target_at and target != reported:
            yield t("refers to {time}", time=target)


def what_is_said(headline: str, comment: Comment | None) -> list[Said]:
    fixed = list(_fixed_comments(comment)) if comment else []
    in_a_comment = "".join(said.words for said in fixed)
    lead = [sentence for sentence in sentences(headline) if sentence not in in_a_comment]
    # Before 2013 the order to evacuate had no code, and stood in the headline or the free text.
    news = "".join(filterfalse(orders_evacuation, lead))
    free_text, legend = split_off_legend(comment.free_text if comment else "")
    order = "".join(filter(orders_evacuation, (*lead, *sentences(free_text))))
    everything = (
        Said(Rank.ORDER, order),
        Said(Rank.ASIDE if only_announces(news) else Rank.NOTICE, news),
        *fixed,
        Said(Rank.NOTICE, "".join(filterfalse(orders_evacuation, sentences(free_text)))),
        Said(Rank.ASIDE, legend),
    )
    said = [each for each in everything if each.words or each.code]
    return sorted(said, key=lambda each: each.rank)


def _fixed_comments(comment: Comment) -> Iterator[Said]:
    left = sentences(comment.text)
    if codes_in_doubt(comment) or not comment.codes:
        yield from _uncoded(left, Rank.NOTICE)
        return
    known = all(code in GLOSSES for code in comment.codes)
    can_be_parted = known and sum(GLOSSES[code].sentences for code in comment.codes) == len(left)
    ranks = {code: GLOSSES[code].rank if code in GLOSSES else Rank.NOTICE for code in comment.codes}
    for code, rank in ranks.items():
        count = GLOSSES[code].sentences if can_be_parted else 0
        yield Said(rank, "".join(left[:count]), code)
        left = left[count:]
    yield from _uncoded(left, min(*ranks.values(), Rank.NOTICE))


def _uncoded(words: list[str], rank: Rank) -> Iterator[Said]:
    if text := "".join(words):
        yield Said(Rank.ORDER if orders_evacuation(text) else rank, text)


def statements(state: EventState) -> list[Statement]:
    """Any order to evacuate first, then the newest."""
    comments = {comment.kind: comment for comment in state.comments}
    found = (_statement(headline, comments.get(headline.kind)) for headline in state.headlines)
    standing = [each for each in found if each.said]
    return sorted(standing, key=lambda each: (not _has_an_order(each), -each.sent_at.timestamp()))


def key_statements(state: EventState) -> list[Statement]:
    """What a short account must not leave out: orders, retractions, and why a tsunami is still open."""
    is_open = not state.zones
    return [
        each._replace(said=said)
        for each in statements(state)
        if is_open or each.kind.endswith("_retraction") or (each.kind == "warning" and state.level.in_force)
        if (said := [one for one in each.said if one.rank <= Rank.NOTICE])
    ]


def _statement(headline: Headline, comment: Comment | None) -> Statement:
    said = what_is_said(headline.text, comment)
    if headline.reason:
        said.insert(0, Said(Rank.NOTICE, as_prose(headline.reason)))
    return Statement(headline, said)


def _has_an_order(statement: Statement) -> bool:
    return any(said.rank is Rank.ORDER for said in statement.said)
