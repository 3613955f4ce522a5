"""The kinds of bulletin and the wire formats, each with a row that says what it can do.

Other code asks these rows, and names a kind only for a rule that is that kind's alone. Bulletins of one
second are ordered by the rows' order.
"""

from enum import StrEnum
from typing import NamedTuple, Self

from tracker.common.errors import Phrase


class FormatTraits(NamedTuple):
    # The module of `tracker.formats` whose `READER` finds and reads it.
    reader: str
    # It carries JMA's earthquake ids and can be rewritten as a drill. A text format's ids are ours.
    is_xml: bool = False
    # It marks what is new or revised, so the audit can find a change that lacks its mark.
    has_marks: bool = True


class Format(StrEnum):
    XML_BEFORE_2013 = "xml_before_2013", FormatTraits("jma_xml.telegram", is_xml=True)
    XML = "xml", FormatTraits("jma_xml.telegram", is_xml=True)
    CODE = "code", FormatTraits("code_telegram", has_marks=False)
    NWPTA = "nwpta", FormatTraits("nwpta")

    traits: FormatTraits

    def __new__(cls, value: str, *traits: FormatTraits) -> Self:
        member = str.__new__(cls, value)
        member._value_, member.traits = value, traits[0]
        return member


class Product(NamedTuple):
    """An XML telegram is known by its Control/Title. JMA's code for it is nowhere in the telegram."""

    code: str
    title: str = ""
    format: Format = Format.XML


class KindTraits(NamedTuple):
    name: Phrase
    products: tuple[Product, ...]
    # Its list of zones gives their levels.
    sets_levels: bool = False
    # It is sent only during a tsunami. So it makes an event one that is listed and alerted, its serial
    # numbers show gaps, and a source that lists one is catching up until it is fetched.
    is_of_a_tsunami: bool = False
    # It is for Japan's coasts, and counts in the national view and for watches.
    is_domestic: bool = True
    # Each of its products is retracted by itself, and keeps its own comment.
    has_series_per_product: bool = False


class Kind(StrEnum):
    # fmt: off
    WARNING = "warning", KindTraits(
        Phrase("kind", "Warning bulletin"),
        (
            Product("VTSE41", "津波警報・注意報・予報a"),
            Product("VTSE40", "津波警報・注意報・予報", Format.XML_BEFORE_2013),
        ),
        sets_levels=True,
        is_of_a_tsunami=True,
    )
    INFORMATION = "information", KindTraits(
        Phrase("kind", "Tsunami information"),
        (Product("VTSE51", "津波情報a"), Product("VTSE50", "津波情報", Format.XML_BEFORE_2013)),
        sets_levels=True,
        is_of_a_tsunami=True,
    )
    OFFSHORE = "offshore", KindTraits(
        Phrase("kind", "Offshore observations"),
        (Product("VTSE52", "沖合の津波観測に関する情報"),),
        is_of_a_tsunami=True,
    )
    EARTHQUAKE = "earthquake", KindTraits(
        Phrase("kind", "Earthquake bulletin"),
        (
            Product("VXSE51", "震度速報"),
            Product("VXSE52", "震源に関する情報"),
            Product("VXSE53", "震源・震度に関する情報"),
            Product("VXSE61", "顕著な地震の震源要素更新のお知らせ"),
        ),
        has_series_per_product=True,
    )
    NWPTA = "nwpta", KindTraits(
        Phrase("kind", "Northwest Pacific advisory"),
        (Product("WEPA60", format=Format.NWPTA),),
        is_of_a_tsunami=True,
        is_domestic=False,
    )

    # fmt: on

    traits: KindTraits

    def __new__(cls, value: str, *traits: KindTraits) -> Self:
        member = str.__new__(cls, value)
        member._value_, member.traits = value, traits[0]
        return member


PRODUCTS = {product: kind for kind in Kind for product in kind.traits.products}
KINDS_BY_CODE = {product.code: kind for product, kind in PRODUCTS.items()}
# An event in one of these formats is about other countries' coasts.
FOREIGN_FORMATS = frozenset(each.format for each, kind in PRODUCTS.items() if not kind.traits.is_domestic)


def series_of(kind: Kind, product: str) -> str:
    """What a retraction withdraws, and what a comment or a headline is kept under."""
    return product if kind.traits.has_series_per_product else kind.value


def kind_of_series(series: str) -> Kind:
    return KINDS_BY_CODE.get(series) or Kind(series)
