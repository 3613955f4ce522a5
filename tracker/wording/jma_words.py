"""What JMA says in words: the headline, the fixed comments, free text and a retraction's reason.

Our own short words for the fixed comments stand beside JMA's, and never replace an order.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from enum import IntEnum, auto
from itertools import filterfalse
from typing import NamedTuple

from tracker.common.errors import Phrase
from tracker.domain.model.entities import Comment, Headline
from tracker.domain.model.products import kind_of_series
from tracker.domain.model.state import EventState
from tracker.domain.model.values import Level
from tracker.wording.language import Language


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


# The table of what each height can do, which closes every warning.
_HEIGHT_LEGEND = re.compile(r"(?=［予想される津波の高さの解説］|(?<!＊)＊{5,}\s*解説)")
# "Here are the observations", "there was an earthquake".
_ANNOUNCEMENT = re.compile("お知らせします|、地震がありました|揺れを感じました|規模を更新します")


def sentences(text: str) -> list[str]:
    """Splits JMA's prose into sentences. A line break means nothing, but a row of a table is a sentence."""
    lines = (" ".join(line.split()) + ("。" if _is_a_row(line) else "") for line in text.splitlines())
    one_line = "".join(line if not line.isascii() else f"{line} " for line in lines)
    # An English sentence keeps the space after it, so that any of them can be joined again.
    return [each.lstrip() for each in re.split(r"(?<=。)|(?<=[A-Z]\. )", one_line) if each.strip()]


def _is_a_row(line: str) -> bool:
    return bool(re.search(r"\S\s\s+\S", line)) and "。" not in line


def as_prose(text: str) -> str:
    return "".join(sentences(text)).rstrip()


def orders_evacuation(text: str) -> bool:
    return "避難して" in text


def says_there_is_none(text: str) -> bool:
    return "ありません" in text


def only_announces(headline: str) -> bool:
    return all(_ANNOUNCEMENT.search(sentence) for sentence in sentences(headline))


def split_off_legend(free_text: str) -> tuple[str, str]:
    text, *legend = _HEIGHT_LEGEND.split(free_text, maxsplit=1)
    return as_prose(text), as_prose("".join(legend))


def without_times(sentence: str) -> str:
    return re.sub(r"\d{1,2}[日時分]", "", sentence)


# JMA has reused codes: 0107 once ordered an evacuation. So a gloss that reassures needs JMA's words to agree.
_REASSURING = {"0102", "0107", "0124", "0212", "0215", "0227", "0230"}


def codes_in_doubt(comment: Comment) -> set[str]:
    """Those whose gloss the comment's own words do not bear out."""
    if not comment.text.strip() or says_there_is_none(comment.text):
        return set()
    return _REASSURING & set(comment.codes)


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
        name = t.term("kind", kind_of_series(kind))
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
