"""What is worth saying about how a bulletin came."""

from datetime import timedelta

from tracker.domain.event import Delivery
from tracker.wording.language import Language

_NOTABLE_DELAY = timedelta(minutes=2)


def delivery_notes(delivery: Delivery, t: Language, *, late: bool, joined: bool) -> list[str]:
    sent_at, received_at = delivery.bulletin.sent_at, delivery.received_at
    notes = []
    if late:
        notes.append(t("late: sent {time}", time=t.clock(sent_at)))
    elif received_at - sent_at >= _NOTABLE_DELAY:
        same_day = t.date(received_at) == t.date(sent_at)
        notes.append(t("received {time}", time=t.clock(received_at) if same_day else t.date(received_at)))
    if joined:
        notes.append(t("joins two events"))
    return notes


def repeated(delivery: Delivery, t: Language) -> str:
    bulletin = delivery.bulletin
    return t(
        "{bulletin} of {time} again; no change", bulletin=t.bulletin(bulletin), time=t.clock(bulletin.sent_at)
    )
