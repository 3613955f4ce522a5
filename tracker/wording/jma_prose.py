"""The little that we read out of JMA's prose: where its sentences end, and which of them matter most."""

import re

# The table of what each height can do, which closes every warning.
_HEIGHT_LEGEND = re.compile(r"(?=［予想される津波の高さの解説］|(?<!＊)＊{5,}\s*解説)")
# "Here are the observations", "there was an earthquake".
_ANNOUNCEMENT = re.compile("お知らせします|、地震がありました|揺れを感じました|規模を更新します")


def sentences(text: str) -> list[str]:
    """JMA wraps its prose, so a line break means nothing. But a row of a table is taken as a sentence."""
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
