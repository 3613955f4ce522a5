"""A bulletin's changes as a duty officer would log them: grouped, and the most severe first."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from tracker.domain.entities import NANKAI_TROUGH_EXTRA
from tracker.domain.history import HistoryEntry
from tracker.domain.values import ArrivalState, Level, Phase, Qualifier, size
from tracker.wording.change_phrases import LABELS, flagged_height, point_height, word_change
from tracker.wording.language import Language

Key = TypeVar("Key", bound=Hashable)

_UNREMARKABLE = (Qualifier.UNDER, Qualifier.UNSTATED)


class Line(NamedTuple):
    """`tone` is a level, `missing`, `rising`, `alert`, `plain` or `routine`. The words never depend on it."""

    tone: str
    label: str
    text: str = ""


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
                subject, what, before, after = word_change(change, self.t)
                yield Line("routine", what, f"{subject} {before and before + ' → '}{after}".strip())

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
        return self.t(*LABELS[change_type])

    def _endings_and_doubts(self) -> Iterator[Line]:
        t = self.t
        for change in self._take("bulletins_retracted"):
            count = len(change.after)
            words = t(f"{count} earlier bulletin{'s' * (count != 1)} withdrawn", f"先の電文{count}通を取消")
            yield Line("alert", t("取消 retracted", "取消"), words)
        for _ in self._take("forecast_expired"):
            yield Line("plain", t("Forecasts expired (失効)", "津波予報が失効"))
        for _ in self._take("phase_changed", lambda change: change.after is Phase.WARNING_NOT_SEEN):
            words = t(
                "there are tsunami bulletins, but we hold no levels",
                "津波の電文がありますが警報等は未受信です",
            )
            yield Line("alert", t.term("phase", Phase.WARNING_NOT_SEEN), words)
        for _ in self._take("levels_inferred_changed", lambda change: change.after):
            words = t(
                "a warning was missed; these come from information",
                "警報電文が欠けており津波情報に基づきます",
            )
            yield Line("alert", self._label("levels_inferred_changed"), words)
        for _ in self._take("levels_inferred_changed"):
            yield Line("plain", t("Levels are no longer inferred", "種別の推定を終了"))
        for _ in self._take("incomplete_changed", lambda change: change.after):
            yield Line(
                "alert", self._label("incomplete_changed"), t("nothing is cancelled yet", "取消は保留します")
            )

    def _levels(self) -> Iterator[Line]:
        t = self.t
        groups = _grouped(self._take("zone_level_changed"), _move)
        for (raised, level, lifted), changes in sorted(groups.items(), key=_severity, reverse=True):
            name = t.term("level", level)
            if raised:
                label = name
            elif level is Level.NONE and "bulletins_retracted" in self._by_type:
                label = t("Withdrawn", "取り消し")
            elif level is Level.NONE:
                label = t("Lifted", "解除") if lifted else t("Forecast ended", "津波予報の終了")
            else:
                label = t(f"Down to {name.lower()}", f"{name}に切替")
            yield Line(level, label, self._zones(changes) + self._shared_height(changes))
        ended = (Phase.FORECAST_ONLY, Phase.LIFTED)
        for _ in self._take("phase_changed", lambda c: c.before is Phase.IN_FORCE and c.after in ended):
            yield Line("none", t("All warnings and advisories are lifted (解除)", "警報・注意報はすべて解除"))

    def _shared_height(self, changes: list[HistoryEntry]) -> str:
        zones = {change.zone for change in changes}
        height, *others = {self._heights_now.get(zone) for zone in zones}
        if others or height is None or height.qualifier in _UNREMARKABLE:
            return ""
        self._take("zone_height_changed", lambda change: change.zone in zones)
        return self.t(" (expected {})", "（予想 {}）").format(self.t.height(height))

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
        return f"{self.t.station(change.name)} ({height})"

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
            yield Line(
                "plain", t("Expected {}", "予想 {}").format(t.height(height)), self._zones(groups[height])
            )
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
            yield Line("alert", t("Off scale", "測定範囲超過"), self._heights(off_scale))
        # A height that was told beside its flag is not told again.
        flagged = {c.station for c in self.changes if c.height and c.type != "station_stopped_rising"}
        seen = self._take(
            "station_height_changed", lambda c: c.after and (self.verbose or c.station not in flagged)
        )
        if seen:
            yield Line("plain", t("Observed", "観測"), self._heights(seen))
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
        urgent = (ArrivalState.IMMINENT, ArrivalState.ARRIVING)
        taken = self._take(
            "zone_arrival_changed", lambda change: change.after and change.after.state in urgent
        )
        groups = _grouped(taken, lambda change: change.after.state)
        for state in urgent:
            if state in groups:
                yield Line("plain", self.t.term("arrival", state).capitalize(), self._zones(groups[state]))
        first = self._take(
            "zone_arrival_changed", lambda c: not c.before and c.after.state is ArrivalState.EXPECTED
        )
        if first:
            first.sort(key=lambda change: change.after.time)
            words = (f"{self.t.zone(c.zone, c.name)} {self.t.arrival(c.after)}" for c in first)
            yield Line("plain", self.t("Due", "到達予想"), self._some(words, 2))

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
            yield Line("alert", t("Nankai Trough Extra Information is out", "南海トラフ地震臨時情報を発表中"))
        for change in self._take("expiry_changed", lambda change: change.after):
            yield Line("plain", t("Forecasts will expire", "津波予報の失効時刻"), t.moment(change.after))


def _move(change: HistoryEntry) -> tuple[bool, Level, bool]:
    lifted = change.after is Level.NONE and change.before.in_force
    return change.after.rank > change.before.rank, change.after, lifted


def _severity(group: tuple[tuple[bool, Level, bool], object]) -> tuple[bool, int, bool, bool]:
    (raised, level, lifted), _ = group
    return raised and level.in_force, level.rank, lifted, raised


def _tallest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.height), reverse=True)


def _height_moved(change: HistoryEntry) -> bool:
    return not change.before or bool(change.before.height != change.after.height)


def _nankai(comment: object) -> bool:
    return NANKAI_TROUGH_EXTRA in getattr(comment, "codes", ())
