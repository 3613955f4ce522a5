"""What the audit finds."""

from collections.abc import Sequence

from attrs import frozen

from tracker.domain.bulletin import Bulletin
from tracker.domain.plain import Plain
from tracker.wording.language import Language


@frozen
class Finding(Plain):
    """`zone` and `station` are set where the finding is about just one."""

    type: str
    bulletin: str
    zone: str | None
    station: str | None
    message: str


def only(codes: Sequence[str | None]) -> str | None:
    return codes[0] if len(set(codes)) == 1 else None


def cited(bulletin: Bulletin, t: Language) -> str:
    return t("{bulletin} of {time}", bulletin=t.bulletin(bulletin), time=t.moment(bulletin.sent_at))
