"""How long to stay away from a server that has failed. Sources and couriers all use this."""

from attrs import define

from tracker import clock
from tracker.sources.live.http import FetchError


@define
class BackOff:
    first: float
    longest: float
    failures: int = 0
    _until: float = 0

    def fail(self, error: Exception | None = None) -> None:
        """Twice as long as the time before, or as long as the server asked."""
        asked = error.pause if isinstance(error, FetchError) else 0
        doubled = min(self.first * 2 ** min(self.failures, 30), self.longest)
        self._until = clock.monotonic() + max(asked, doubled)
        self.failures += 1

    def succeed(self) -> None:
        self.failures, self._until = 0, 0

    @property
    def seconds_left(self) -> float:
        return max(self._until - clock.monotonic(), 0)
