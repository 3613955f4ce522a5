"""A bulletin's changes as a duty officer would log them: grouped, and the most severe first."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from tracker.domain.endings import is_all_clear, is_lifting
from tracker.domain.entities import NANKAI_TROUGH_EXTRA
from tracker.domain.history import HistoryEntry
from tracker.domain.values import ArrivalState, Level, Phase, Qualifier, size
from tracker.wording.catalogue import Phrase
from tracker.wording.change_phrases import LABELS, flagged_height, point_height, word_change
from tracker.wording.language import Language

Key = TypeVar("Key", bound=Hashable)

_UNREMARKABLE = (Qualifier.UNDER, Qualifier.UNSTATED)
_LOWERED = {
    Level.WARNING: Phrase("change", "Down to warning"),
    Level.ADVISORY: Phrase("change", "Down to advisory"),
    Level.UNKNOWN: Phrase("change", "Down to unknown level"),
    Level.FORECAST: Phrase("change", "Down to forecast"),
}
_URGENT_ARRIVALS = {
    ArrivalState.IMMINENT: Phrase("change", "Imminent"),
    ArrivalState.ARRIVING: Phrase("change", "Arriving"),
}


class Line(NamedTuple):
    """`tone` is a level, `missing`, `rising`, `alert`, `plain` or `routine`. The words never depend on it."""

    tone: str
    label: str
    text: str = ""


class _Move(NamedTuple):
    """Zones that move alike are told in one line."""

    raised: bool
    level: Level
    # Keeps the end of a warning apart from the end of a mere forecast.
    ends_in_force: bool

    @classmethod
    def of(cls, change: HistoryEntry) -> "_Move":
        return cls(
            raised=change.after.rank > change.before.rank,
            level=change.after,
            ends_in_force=change.after is Level.NONE and change.before.in_force,
        )

    def severity(self) -> tuple[bool, int, bool, bool]:
        return self.raised and self.level.in_force, self.level.rank, self.ends_in_force, self.raised


def narrate(
    changes: Sequence[HistoryEntry], t: Language, *, verbose: bool = False, most_flagged: int | None = None
) -> list[Line]:
    """Every station that is 欠測 or 上昇中 is named, unless `most_flagged` limits them."""
    return list(_Narration(changes, t, verbose).lines(most_flagged))


def _grouped(
    changes: Iterable[HistoryEntry], key: Callable[[HistoryEntry], Key]
) -> dict[Key, list[HistoryEntry]]:
    groups = defaultdict(list)
    for change in changes:
        groups[key(change)].append(change)
    return groups


class _Narration:
    def __init__(self, changes: Sequence[HistoryEntry], t: Language, verbose: bool) -> None:
        self.t = t
        self.verbose = verbose
        self.changes = changes
        self._by_type = _grouped(changes, lambda change: change.type)
        self._told: set[int] = set()
        self._heights_now = {c.zone: c.after for c in self._by_type.get("zone_height_changed", ())}
        self._arrivals_now = {c.zone: c.after for c in self._by_type.get("zone_arrival_changed", ())}

    def lines(self, most_flagged: int | None) -> Iterator[Line]:
        yield from self._endings_and_doubts()
        yield from self._levels()
        yield from self._flags(most_flagged)
        yield from self._points()
        yield from self._expected_heights()
        yield from self._observations()
        yield from self._arrivals()
        yield from self._earthquakes()
        yield from self._notices()
        for change in self.changes:
            if self.verbose and id(change) not in self._told:
                worded = word_change(change, self.t)
                yield Line("routine", worded.what, f"{worded.subject} {worded.values}".strip())

    def _take(self, change_type: str, wanted: Callable[[HistoryEntry], object] = bool) -> list[HistoryEntry]:
        taken = [c for c in self._by_type.get(change_type, ()) if id(c) not in self._told and wanted(c)]
        self._told.update(map(id, taken))
        return taken

    def _some(self, items: Iterable[str], most: int) -> str:
        return self.t.join(list(items), None if self.verbose else most)

    def _zones(self, changes: Iterable[HistoryEntry]) -> str:
        names = [self.t.zone(change.zone, change.name) for change in sorted(changes, key=self._urgency)]
        return self._some(names, 4 if len(names) <= 4 or len("".join(names[:5])) < 36 else 2)

    def _urgency(self, change: HistoryEntry) -> tuple[float, bool, float]:
        """Of many zones, those are named that expect the tallest wave, and then the soonest."""
        arrival = self._arrivals_now.get(change.zone)
        later = arrival is None or arrival.state is ArrivalState.EXPECTED
        due = arrival.time.timestamp() if arrival and arrival.time else 0
        return -size(self._heights_now.get(change.zone))[0], later, due

    def _label(self, change_type: str) -> str:
        return self.t.say(LABELS[change_type])

    def _endings_and_doubts(self) -> Iterator[Line]:
        t = self.t
        for change in self._take("bulletins_retracted"):
            words = t.plural(
                "{count} earlier bulletin withdrawn", "{count} earlier bulletins withdrawn", len(change.after)
            )
            yield Line("alert", t("取消 retracted"), words)
        for _ in self._take("forecast_expired"):
            yield Line("plain", t("Forecasts expired (失効)"))
        for _ in self._take("phase_changed", lambda change: change.after is Phase.WARNING_NOT_SEEN):
            words = t("there are tsunami bulletins, but we hold no levels")
            yield Line("alert", t.term("phase", Phase.WARNING_NOT_SEEN), words)
        for _ in self._take("levels_inferred_changed", lambda change: change.after):
            words = t("a warning was missed; these come from information")
            yield Line("alert", self._label("levels_inferred_changed"), words)
        for _ in self._take("levels_inferred_changed"):
            yield Line("plain", t("Levels are no longer inferred"))
        for _ in self._take("incomplete_changed", lambda change: change.after):
            yield Line("alert", self._label("incomplete_changed"), t("nothing is cancelled yet"))

    def _levels(self) -> Iterator[Line]:
        t = self.t
        groups = _grouped(self._take("zone_level_changed"), _Move.of)
        for move in sorted(groups, key=_Move.severity, reverse=True):
            changes = groups[move]
            yield Line(move.level, self._move_label(move, changes[0].before), self._zones_and_height(changes))
        for _ in self._take("phase_changed", lambda change: is_all_clear(change.before, change.after)):
            yield Line("none", t("All warnings and advisories are lifted (解除)"))

    def _move_label(self, move: _Move, before: Level) -> str:
        t, retracted = self.t, "bulletins_retracted" in self._by_type
        if move.raised:
            return t.term("level", move.level)
        if move.level is not Level.NONE:
            return t.say(_LOWERED[move.level])
        if is_lifting(before, move.level, by_retraction=retracted):
            return t("Lifted")
        return t("Withdrawn") if retracted else t("Forecast ended")

    def _zones_and_height(self, changes: list[HistoryEntry]) -> str:
        t, names = self.t, self._zones(changes)
        zones = {change.zone for change in changes}
        height, *others = {self._heights_now.get(zone) for zone in zones}
        if others or height is None or height.qualifier in _UNREMARKABLE:
            return names
        self._take("zone_height_changed", lambda change: change.zone in zones)
        return t("{zones} (expected {height})", zones=names, height=t.height(height))

    def _flags(self, most: int | None) -> Iterator[Line]:
        t = self.t
        if signalled := self._take("offshore_warning_signalled"):
            yield Line(
                "alert", self._label(signalled[0].type), t.join([t.station(c.name) for c in signalled])
            )
        for change_type, tone in (("station_went_missing", "missing"), ("station_started_rising", "rising")):
            if changes := self._take(change_type):
                stations = [self._flagged(change) for change in _tallest_first(changes)]
                yield Line(tone, self._label(change_type), t.join(stations, most))
        if changes := self._take("station_recovered"):
            yield Line("plain", self._label("station_recovered"), t.join([self._flagged(c) for c in changes]))

    def _flagged(self, change: HistoryEntry) -> str:
        height = flagged_height(change.height, change.type == "station_went_missing", self.t)
        return self.t("{station} ({height})", station=self.t.station(change.name), height=height)

    def _points(self) -> Iterator[Line]:
        t = self.t
        for change in self._take("potential_changed", lambda change: change.after):
            yield Line("plain", self._label(change.type), t.term("potential", change.after))
        for change_type in ("point_added", "point_revised"):
            changes = sorted(
                self._take(change_type), key=lambda change: size(change.after.height), reverse=True
            )
            if changes:
                words = (f"{c.name} {point_height(c.after, t)}" for c in changes)
                yield Line("plain", self._label(change_type), self._some(words, 5))
        if changes := self._take("point_cancelled"):
            yield Line(
                "plain", self._label("point_cancelled"), self._some((c.name or "" for c in changes), 5)
            )

    def _expected_heights(self) -> Iterator[Line]:
        t = self.t
        stated = self._take(
            "zone_height_changed", lambda c: c.after and c.after.qualifier not in _UNREMARKABLE
        )
        groups = _grouped(stated, lambda change: change.after)
        for height in sorted(groups, key=size, reverse=True)[: None if self.verbose else 3]:
            yield Line("plain", t("Expected {height}", height=t.height(height)), self._zones(groups[height]))
        estimates = self._take(
            "estimate_changed", lambda c: c.after and c.after.important and _height_moved(c)
        )
        if estimates:
            estimates.sort(key=lambda change: size(change.after.height), reverse=True)
            words = (f"{t.zone(c.zone, c.name)} {t.height(c.after.height)}" for c in estimates)
            yield Line("plain", self._label("estimate_changed"), self._some(words, 3))

    def _observations(self) -> Iterator[Line]:
        t = self.t
        off_scale = self._take(
            "station_height_changed", lambda c: c.after and c.after.qualifier is Qualifier.AT_LEAST
        )
        if off_scale:
            yield Line("alert", t("Off scale"), self._heights(off_scale))
        # A height that was told beside its flag is not told again.
        flagged = {c.station for c in self.changes if c.height and c.type != "station_stopped_rising"}
        seen = self._take(
            "station_height_changed", lambda c: c.after and (self.verbose or c.station not in flagged)
        )
        if seen:
            yield Line("plain", t("Observed"), self._heights(seen))
        measured = {change.station for change in self._by_type.get("station_height_changed", ())}
        if first := self._take(
            "station_first_wave_observed", lambda c: c.after and c.station not in measured
        ):
            words = (f"{t.station(c.name)} {word_change(c, t).after}" for c in first)
            yield Line("plain", self._label(first[0].type), self._some(words, 3))

    def _heights(self, changes: list[HistoryEntry]) -> str:
        t = self.t
        changes = sorted(changes, key=lambda change: size(change.after), reverse=True)
        was = (
            f"{t.height(c.before)} → " if c.before and c.before.metres is not None else "" for c in changes
        )
        words = (
            f"{t.station(c.name)} {before}{t.height(c.after)}" for c, before in zip(changes, was, strict=True)
        )
        return self._some(words, 3)

    def _arrivals(self) -> Iterator[Line]:
        taken = self._take(
            "zone_arrival_changed", lambda change: change.after and change.after.state in _URGENT_ARRIVALS
        )
        groups = _grouped(taken, lambda change: change.after.state)
        for state, label in _URGENT_ARRIVALS.items():
            if state in groups:
                yield Line("plain", self.t.say(label), self._zones(groups[state]))
        first = self._take(
            "zone_arrival_changed", lambda c: not c.before and c.after.state is ArrivalState.EXPECTED
        )
        if first:
            first.sort(key=lambda change: change.after.time)
            words = (f"{self.t.zone(c.zone, c.name)} {self.t.arrival(c.after)}" for c in first)
            yield Line("plain", self.t("Due"), self._some(words, 2))

    def _earthquakes(self) -> Iterator[Line]:
        t = self.t
        for change in self._take("earthquake_reported"):
            yield Line("plain", self._label(change.type), t.earthquake(change.after))
        for change in self._take(
            "earthquake_revised", lambda c: t.earthquake(c.before) != t.earthquake(c.after)
        ):
            before, after = t.earthquake_facts(change.before), t.earthquake_facts(change.after)
            revised = [
                f"{old or '?'} → {new or '?'}" for old, new in zip(before, after, strict=True) if old != new
            ]
            yield Line("plain", self._label(change.type), t.join(revised))

    def _notices(self) -> Iterator[Line]:
        t = self.t
        for _ in self._take("comment_changed", lambda c: _nankai(c.after) and not _nankai(c.before)):
            yield Line("alert", t("Nankai Trough Extra Information is out"))
        for change in self._take("expiry_changed", lambda change: change.after):
            yield Line("plain", t("Forecasts will expire"), t.moment(change.after))


def _tallest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.height), reverse=True)


def _height_moved(change: HistoryEntry) -> bool:
    return not change.before or bool(change.before.height != change.after.height)


def _nankai(comment: object) -> bool:
    return NANKAI_TROUGH_EXTRA in getattr(comment, "codes", ())
