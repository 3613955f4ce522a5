"""The moment that a question is about, on the two time axes."""

from datetime import datetime

from attrs import frozen

from tracker import clock
from tracker.domain.times import END_OF_TIME, iso, utc


@frozen
class When:
    clock: datetime
    # Bulletins count if they were sent by the one and, where it is given, received by the other.
    sent_by: datetime = END_OF_TIME
    known_at: datetime | None = None

    @classmethod
    def of(cls, at: datetime | None = None, known_at: datetime | None = None) -> "When":
        """With no `at` it is a present, then or now, and takes in bulletins that are dated ahead of it."""
        known_at = known_at and utc(known_at)
        moment = (utc(at) if at else known_at or clock.now()).replace(microsecond=0)
        if known_at and not known_at.microsecond:
            # Receive times are shown to the second, and asking about one must take in that bulletin.
            known_at = known_at.replace(microsecond=999_999)
        return cls(moment, moment if at else END_OF_TIME, known_at)

    @property
    def is_the_present(self) -> bool:
        return self.sent_by == END_OF_TIME and self.known_at is None

    @property
    def parameters(self) -> dict[str, str | int | None]:
        """For `bulletins.COUNTS`."""
        return {
            "clock": iso(self.clock),
            "sent_by": iso(self.sent_by),
            "known_at": iso(self.known_at) if self.known_at else None,
            "microsecond": self.known_at.microsecond if self.known_at else None,
        }
