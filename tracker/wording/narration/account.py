"""The changes that are being narrated, and which of them have been told."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from tracker.domain.history import ChangeContext
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.values import size
from tracker.domain.rules.worsening import how_soon
from tracker.wording.changes import LABELS, word_change
from tracker.wording.language import Language
from tracker.wording.salience import is_urgent

Key = TypeVar("Key", bound=Hashable)

_ROOM_FOR_NAMES = 36


class Line(NamedTuple):
    """`tone` is a level, `missing`, `rising`, `alert`, `plain` or `routine`. The words never depend on it."""

    tone: str
    label: str
    text: str = ""
    is_worse: bool = False

    @property
    def is_marked(self) -> bool:
        return self.is_worse or is_urgent(self.tone)


def grouped(
    changes: Iterable[HistoryEntry], key: Callable[[HistoryEntry], Key]
) -> dict[Key, list[HistoryEntry]]:
    groups = defaultdict(list)
    for change in changes:
        groups[key(change)].append(change)
    return groups


class Account:
    """The changes that are being narrated, and which of them have been told."""

    def __init__(
        self, changes: Sequence[HistoryEntry], occasion: ChangeContext, t: Language, *, verbose: bool
    ) -> None:
        self.changes = changes
        self.occasion = occasion
        self.t = t
        self.verbose = verbose
        self._by_type = grouped(changes, lambda change: change.type)
        self._told: set[int] = set()

    def all_of(self, change_type: str) -> list[HistoryEntry]:
        return self._by_type.get(change_type, [])

    def take(self, change_type: str, wanted: Callable[[HistoryEntry], object] = bool) -> list[HistoryEntry]:
        """The changes of a type that are wanted and not yet told. From here on they count as told."""
        taken = [c for c in self.all_of(change_type) if id(c) not in self._told and wanted(c)]
        self._told.update(map(id, taken))
        return taken

    def take_importance(self, zones: set[str | None]) -> bool:
        """Whether these zones have all become 重要, so that one mark on their line tells it."""
        if not zones <= {zone for zone, is_so in self.new_values("zone_importance_changed").items() if is_so}:
            return False
        return bool(self.take("zone_importance_changed", lambda change: change.zone in zones))

    def new_values(self, change_type: str) -> dict[str | None, Any]:
        return {change.zone: change.after for change in self.all_of(change_type)}

    def label(self, change_type: str) -> str:
        return self.t.say(LABELS[change_type])

    def some(self, items: Iterable[str], most: int) -> str:
        return self.t.join(list(items), None if self.verbose else most)

    def zones(self, changes: Iterable[HistoryEntry]) -> str:
        """Their zones' names. Of many, those are named that expect the tallest wave, and then the soonest."""
        heights, arrivals = self.new_values("zone_height_changed"), self.new_values("zone_arrival_changed")

        def urgency(change: HistoryEntry) -> tuple[float, tuple[bool, float]]:
            return -size(heights.get(change.zone))[0], how_soon(arrivals.get(change.zone))

        names = [self.t.zone(change.zone, change.name) for change in sorted(changes, key=urgency)]
        return self.some(names, 4 if len(names) <= 4 or len("".join(names[:5])) < _ROOM_FOR_NAMES else 2)

    def the_rest(self) -> Iterator[Line]:
        for change in self.changes if self.verbose else ():
            if id(change) not in self._told:
                worded = word_change(change, self.t)
                yield Line("routine", worded.what, f"{worded.subject} {worded.values}".strip())
