"""JMA's words and what they mean. Letters and digits are written half-width, as they are compared."""

import re

from tracker.domain.model import products
from tracker.domain.model.bulletin import Action, Mark
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.values import ArrivalState, Direction, Level, Mode, Qualifier
from tracker.formats.jma_xml.elements import word_of

# By Control/Title.
PRODUCTS = {
    word_of(each.title): (each.code, kind, each.format)
    for each, kind in products.PRODUCTS.items()
    if each.title
}
# JMA renames a product when it revises it: with a letter, or with a year in brackets.
_STEMS = (title.removesuffix("a") for title, (_, kind, _) in PRODUCTS.items() if kind.traits.is_of_a_tsunami)
_RENAMED = re.compile(f"({'|'.join(map(re.escape, _STEMS))})" + r"(?:[A-Za-z0-9]{1,4}|a?[(（]\w{1,12}[)）])")
MODES = {"通常": Mode.ACTUAL, "訓練": Mode.DRILL, "試験": Mode.TEST}
ACTIONS = {"発表": Action.ISSUED, "訂正": Action.CORRECTED, "取消": Action.RETRACTED}
MARKS = {"追加": Mark.ADDED, "更新": Mark.REVISED}
DIRECTIONS = {"押し": Direction.RISE, "引き": Direction.FALL}
# Category codes, which the code telegram has too.
LEVELS = {
    "00": Level.NONE,
    "50": Level.NONE,
    "60": Level.NONE,
    "71": Level.FORECAST,
    "72": Level.FORECAST,
    "73": Level.FORECAST,
    "62": Level.ADVISORY,
    "51": Level.WARNING,
    "52": Level.MAJOR_WARNING,
    "53": Level.MAJOR_WARNING,
}

ARRIVALS = {
    "ただちに津波来襲と予測": ArrivalState.IMMINENT,
    "直ちに津波来襲と予測": ArrivalState.IMMINENT,
    "津波到達中と推測": ArrivalState.ARRIVING,
    "既に津波到達と推測": ArrivalState.ARRIVING,
    "早いところでは既に津波到達と推定": ArrivalState.ARRIVING,
    "第1波の到達を確認": ArrivalState.CONFIRMED,
    "津波到達を確認": ArrivalState.CONFIRMED,
}

MISSING = "欠測"
RISING = "上昇中"
IMPORTANT = "重要"
UNCLEAR = "第1波識別不能"
NOT_KNOWN = "不明"
SLIGHT = "微弱"
# Words that stand in place of a height.
WITHHELD = {"観測中": Qualifier.OBSERVING, SLIGHT: Qualifier.SLIGHT, "推定中": Qualifier.ESTIMATING}
# Words that follow a number in `description`, and words that stand there alone.
BOUNDS = {"": None, "超": Qualifier.OVER, "以上": Qualifier.AT_LEAST, "未満": Qualifier.UNDER}
QUALITIES = {
    "巨大": Qualifier.HUGE,
    "高い": Qualifier.HIGH,
    "": Qualifier.UNSTATED,
    "不明": Qualifier.UNSTATED,
}

FIRST_WAVE_WORDS = frozenset({MISSING, UNCLEAR, NOT_KNOWN, SLIGHT})
MAXIMUM_WORDS = frozenset(
    {MISSING, IMPORTANT, NOT_KNOWN, *WITHHELD, "今後最大波到達", "沿岸では津波はさらに高くなります。"}
)
ARRIVAL_WORDS = frozenset(ARRIVALS)
FORECAST_WORDS = frozenset({IMPORTANT})

# Before 2013, buoys were listed under this in place of a zone.
OFFSHORE_PSEUDO_ZONE = "990"
SENSORS = {"GPS波浪計": "ＧＰＳ波浪計", "GNSS波浪計": "ＧＮＳＳ波浪計", "水圧計": "水圧計"}
SOURCES = {name: name for name in ("PTWC", "NTWC", "WCATWC", "USGS", "SCSTAC", "CATAC")}
DATUMS = {"日本測地系": "tokyo"}
OVER_M8 = "M8を超える巨大地震"
MAGNITUDE_NOT_KNOWN = "M不明"

DIGITS_OF_AN_ID, DIGITS_OF_A_CODE = 14, 4
_COMMENT_RUNS = (
    *((101, 105), (107, 115), (121, 124), (131, 132), (141, 150)),
    *((201, 201), (211, 217), (221, 230), (241, 245), (256, 256), (262, 263)),
)
COMMENT_CODES = frozenset(f"{code:04}" for first, last in _COMMENT_RUNS for code in range(first, last + 1))


def product_of(title: str) -> tuple[str, Kind, Format] | None:
    """A tsunami title with a suffix that we do not know is the current product of that name."""
    title = word_of(title)
    if title not in PRODUCTS and (renamed := _RENAMED.fullmatch(title)):
        return PRODUCTS.get(f"{renamed[1]}a") or PRODUCTS[renamed[1]]
    return PRODUCTS.get(title)


def kind_of_title(title: str) -> Kind | None:
    """By an XML telegram's Control/Title. None if it is not one that we read."""
    product = product_of(title)
    return product[1] if product else None
