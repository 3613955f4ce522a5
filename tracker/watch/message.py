"""An alert's text, short enough for a phone. Its first line says what matters most."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from tracker.domain.model.doubts import Doubt
from tracker.domain.model.entities import Earthquake, Estimate
from tracker.domain.model.state import EventState, StationState
from tracker.domain.model.values import Arrival, ArrivalState, Level, Mode, highest, size
from tracker.domain.rules.doubts import is_catching_up
from tracker.domain.rules.worsening import how_soon, is_sooner, is_taller
from tracker.watch import AlertType
from tracker.watch.alert import Reason
from tracker.watch.comparison import CoastChanges, Move
from tracker.watch.waves import is_off_scale
from tracker.wording.changes import arrival_from_to, from_to, height_from_to, station_flags, was
from tracker.wording.doubts import doubt_in_an_alert, doubt_is_over, doubt_lines
from tracker.wording.jma_words import GLOSSES, ORDERS
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

_MOST_NAMED = 3
_MOST_DOUBTS = 2
_MOST_EARTHQUAKES = 2
# Lines are left out from the last of these to the first, where a service takes only so much.
_DRILL_RANK, _UNSAID_RANK, _LEVELS_RANK, _CAUTION_RANK, _NEWS_RANK, _SOURCE_RANK, _DETAIL_RANK = range(7)


class Line(NamedTuple):
    text: str
    rank: int

    @classmethod
    def link(cls, url: str) -> "Line":
        return cls(url, _SOURCE_RANK)


class Unsent(NamedTuple):
    """An alert that did not reach a person in time."""

    type: AlertType
    at: datetime
    # The highest level that it told of as raised or missed.
    rise: Level


def message(
    news: CoastChanges, states: Sequence[EventState], doubts: Sequence[Doubt], t: Language
) -> list[Line]:
    t = t.on(news.coast.now)
    cautions = _ranked(_CAUTION_RANK, [*_cautions(doubts, news, t), *_held(news, doubts, t)])
    at_the_top = [move for move in news.lowered if move.after.level is news.level]
    lines = [
        *_levels(_raised(news.raised, t)),
        *_ranked(_CAUTION_RANK, _order(news.raised, states, t)),
        *_ranked(_NEWS_RANK, [*_worsened(news, t), *_arrivals(news, t)]),
        *_ranked(_NEWS_RANK, [*_stations(news.sea.gauges, t), *_corrections(news, t)]),
        *(cautions if news.new_doubts else ()),
        *_levels(_lowered(news, t)),
        *_ranked(_CAUTION_RANK, _order(() if news.raised else at_the_top, states, t)),
        *_ranked(_NEWS_RANK, [*_missed(news, t), *_cleared(news, t)]),
        *_standing(news, t),
        *(() if news.new_doubts else cautions),
    ]
    return _signed(lines, news, states, doubts, t)


def summary(
    news: CoastChanges,
    states: Sequence[EventState],
    doubts: Sequence[Doubt],
    unsent: Sequence[Unsent],
    t: Language,
) -> list[Line]:
    """What stands now, for a person who has been out of reach. `news` has no changes but an ending."""
    t = t.on(news.coast.now)
    standing = [move for move in _unmoved(news) if move.after.level.in_force]
    told = [
        t.term("level in an alert", e.rise) if e.rise is not Level.NONE else t.term("alert", e.type)
        for e in unsent
    ]
    current = [s for state in states if state.level.in_force for s in state.stations if not s.offshore]
    notable = [s for s in current if s.height or s.missing] if standing else []
    calm = _lowered(news, t) if news.ending else [_nothing_in_force(news, t)]
    lines = [
        *_levels(_raised(standing, t) if standing else calm),
        *_ranked(_CAUTION_RANK, _order(standing, states, t)),
        *_ranked(_CAUTION_RANK, [*_cautions(doubts, news, t), *_held(news, doubts, t)]),
        Line(
            t(
                "Did not reach you in time, since {since}: {alerts}",
                since=t.clock(unsent[0].at),
                alerts=t.join(list(dict.fromkeys(told))),
            ),
            _CAUTION_RANK,
        ),
        *_ranked(_NEWS_RANK, _stations(notable, t)),
    ]
    return _signed(lines, news, states, doubts, t)


def test_message(watch: str, now: datetime, t: Language) -> list[Line]:
    mark, time = mode_mark(Mode.TEST, t), t.moment(now)
    return [
        Line(
            t("{mark} The watch {name} can reach you ({time}).", mark=mark, name=watch, time=time),
            _LEVELS_RANK,
        ),
        Line(t("It relays JMA's tsunami bulletins. This is only a test."), _CAUTION_RANK),
    ]


def _ranked(rank: int, texts: Iterable[str]) -> list[Line]:
    return [Line(text, rank) for text in texts]


def _levels(texts: Iterable[str]) -> list[Line]:
    """The first has the highest level."""
    return [Line(text, _NEWS_RANK if number else _LEVELS_RANK) for number, text in enumerate(texts)]


def _signed(
    lines: Sequence[Line],
    news: CoastChanges,
    states: Sequence[EventState],
    doubts: Sequence[Doubt],
    t: Language,
) -> list[Line]:
    """With the earthquake and the source. A drill says what it is at both ends."""
    sent_at = max((state.updated_at for state in states if state.updated_at), default=news.coast.now)
    first, *rest = [
        *lines,
        *_ranked(_DETAIL_RANK, _earthquakes(news, states, doubts, t)),
        Line(
            t("Source: JMA. Unofficial relay, as of {time} JST.", time=t.day_and_clock(sent_at)), _SOURCE_RANK
        ),
    ]
    if news.coast.mode is Mode.ACTUAL:
        return [Line(first.text, min(first.rank, _LEVELS_RANK)), *rest]
    mark = mode_mark(news.coast.mode, t)
    last = t("{mark} This is not a real tsunami, and says nothing of actual warnings.", mark=mark)
    return [Line(f"{mark} {first.text}", _DRILL_RANK), *rest, Line(last, _NEWS_RANK)]


def _earthquakes(
    news: CoastChanges, states: Sequence[EventState], doubts: Sequence[Doubt], t: Language
) -> Iterator[str]:
    """Those of the news first, then those of what is in force and of what is in doubt."""
    names = [state.event for state in states]
    names += [each.event for held in news.levels.values() for each in held if each.level.in_force]
    names += [doubt.event for doubt in (*news.new_doubts, *news.cleared_doubts, *doubts) if doubt.event]
    known = {s.event: s for s in (*news.coast.national_events, *(event.state for event in news.coast.events))}
    for name in list(dict.fromkeys(names))[:_MOST_EARTHQUAKES]:
        quakes = [_earthquake(quake, t) for quake in known[name].earthquakes] if name in known else []
        yield t("Earthquake: {earthquake}", earthquake=t.join(quakes, 1) or t("event {event}", event=name))


def _earthquake(quake: Earthquake, t: Language) -> str:
    facts = [quake.name and t.epicentre(quake.name), t.magnitude(quake)]
    return " ".join(filter(None, [*facts, f"({t.clock(quake.origin_time)})" if quake.origin_time else None]))


def _by_level(moves: Sequence[Move]) -> Iterator[tuple[Level, list[Move]]]:
    """The highest first, and within it the tallest wave."""
    groups = defaultdict(list)
    for move in sorted(
        moves, key=lambda each: (each.after.level.rank, size(each.after.height)), reverse=True
    ):
        groups[move.after.level].append(move)
    return iter(groups.items())


def _line(label: str, codes: Sequence[str], notes: Sequence[str], t: Language) -> str:
    names = t.join([t.zone(code) for code in dict.fromkeys(codes)], _MOST_NAMED)
    return label + t.colon() + (t.noted(names, *notes))


def _was(moves: Sequence[Move], t: Language) -> list[str]:
    level, *others = {move.before.level for move in moves}
    if all(move.is_another for move in moves):
        return [t("for another earthquake")]
    if others or level in (Level.NONE, moves[0].after.level):
        return []
    return [was(level, t)]


def _raised(moves: Sequence[Move], t: Language) -> Iterator[str]:
    """A zone that two events raise at once is told at the higher level."""
    tops = {move.code: move.after.level for move in sorted(moves, key=lambda move: move.after.level.rank)}
    for level, group in _by_level([move for move in moves if move.after.level is tops[move.code]]):
        notes = [*_was(group, t), *_expected(group, t)]
        if arrivals := [move.after.arrival for move in group if move.after.arrival]:
            notes.append(_first_arrival(min(arrivals, key=_first_come), t))
        yield _line(t.term("level in an alert", level), [move.code for move in group], notes, t)


def _expected(group: Sequence[Move], t: Language) -> list[str]:
    """The first of the group has its tallest wave."""
    height = group[0].after.height
    if size(height)[0] <= 0 or not group[0].after.level.in_force:
        return []
    words, is_shared = t.height(height), all(move.after.height == height for move in group)
    return [t("expected {height}", height=words) if is_shared else t("highest {height}", height=words)]


def _first_come(arrival: Arrival) -> tuple[tuple[bool, float], int]:
    """A wave that has arrived comes before one that is arriving or imminent."""
    return how_soon(arrival), -list(ArrivalState).index(arrival.state)


def _first_arrival(arrival: Arrival, t: Language) -> str:
    if arrival.state is ArrivalState.EXPECTED:
        return t("from {time}", time=t.clock(arrival.time))
    return t.arrival(arrival)


def _order(moves: Sequence[Move], states: Sequence[EventState], t: Language) -> Iterator[str]:
    """JMA's for the level on this coast, which may be lower than on others."""
    codes = {code for state in states for comment in state.comments for code in comment.codes}
    if (code := ORDERS.get(highest(move.after.level for move in moves))) in codes:
        yield t.say(GLOSSES[str(code)].phrase)


def _worsened(news: CoastChanges, t: Language) -> Iterator[str]:
    worse = []
    for move in sorted(news.worsened, key=lambda each: size(each.after.height), reverse=True):
        before, after, changes = move.before, move.after, []
        if after.level is not before.level:
            changes.append(from_to(t.term("level", before.level), t.term("level", after.level)))
        if is_taller(before.height, after.height):
            changes.append(height_from_to(before.height, after.height, t))
        if is_sooner(before.arrival, after.arrival, news.coast.now):
            changes.append(arrival_from_to(before.arrival, after.arrival, t))
        worse.append(f"{t.zone(move.code)} {t.join(changes)}")
    if worse:
        yield t("Tsunami now expected taller or sooner: {zones}", zones=t.join(worse, _MOST_NAMED))
    if waves := sorted(news.sea.above_forecast, key=lambda wave: size(wave.height), reverse=True):
        yield t(
            "Tsunami above the forecast: {waves}", waves=t.join([_wave(w, t) for w in waves], _MOST_NAMED)
        )
    if news.sea.signals:
        names = t.join([t.station(station.name) for station in news.sea.signals], _MOST_NAMED)
        yield t("A warning-class tsunami is seen offshore: {stations}", stations=names)


def _wave(wave: StationState | Estimate, t: Language) -> str:
    if isinstance(wave, Estimate):
        return t(
            "{zone} {height} (estimated)", zone=t.zone(wave.code, wave.name), height=t.height(wave.height)
        )
    return f"{t.station(wave.name)} {t.height(wave.height)}"


def _arrivals(news: CoastChanges, t: Language) -> Iterator[str]:
    def words(station: StationState) -> str:
        name = _wave(station, t) if station.height else t.station(station.name)
        if not station.first_wave_at:
            return name
        return t.noted(name, t("first wave {time}", time=t.clock(station.first_wave_at)))

    stations = sorted((s for each in news.sea.arrivals for s in each.stations), key=_height_of, reverse=True)
    zones = {code for each in news.sea.arrivals for code in each.zones} - {each.zone for each in stations}
    if places := [*map(words, stations), *map(t.zone, sorted(filter(None, zones)))]:
        yield t("The tsunami has arrived: {places}", places=t.join(places, _MOST_NAMED))
        yield t("Later waves can be higher.")


def _height_of(station: StationState) -> tuple[float, bool]:
    return size(station.height)


def _stations(stations: Sequence[StationState], t: Language) -> Iterator[str]:
    def words(station: StationState) -> str:
        notes = [t.say(flag.explained) for flag in station_flags(station)]
        notes += [t("off the gauge's scale")] if is_off_scale(station) else []
        name = _wave(station, t) if station.height else t.station(station.name)
        return t.noted(name, *notes)

    if gauges := sorted(stations, key=_height_of, reverse=True):
        yield t("Tsunami gauges: {stations}", stations=t.join([words(each) for each in gauges], _MOST_NAMED))
    if any(station.height_missing for station in gauges):
        yield t("A failed gauge does not mean that the wave has passed. It may be higher.")


def _corrections(news: CoastChanges, t: Language) -> Iterator[str]:
    changes = []
    for each in news.sea.corrections:
        told = each.before
        name = t.zone(told.code, told.name) if told.is_estimate else t.station(told.name)
        now = t.height(each.now.height) if each.now else t("withdrawn")
        changes.append(f"{name} {from_to(t.height(told.height), now)}")
    if changes:
        yield t(
            "JMA has corrected a tsunami height that we told: {waves}", waves=t.join(changes, _MOST_NAMED)
        )


def _lowered(news: CoastChanges, t: Language) -> Iterator[str]:
    if news.ending:
        were_in_force = any(move.before.level.in_force for move in news.lowered) or not news.lowered
        is_a_lifting = were_in_force or news.ending is not Reason.LIFTED
        yield (
            t.term("ending", news.ending)
            if is_a_lifting
            else t("The tsunami forecast for your coast has ended.")
        )
        if news.lowered:
            yield t.join([t.zone(move.code) for move in news.lowered], _MOST_NAMED)
        return
    raised = {move.code for move in news.raised}
    for level, group in _by_level([move for move in news.lowered if move.code not in raised]):
        label = t.term("level in an alert", level)
        label = label if level in (Level.NONE, Level.UNKNOWN) else t("Down to: {level}", level=label)
        yield _line(label, [move.code for move in group], _was(group, t), t)


def _missed(news: CoastChanges, t: Language) -> Iterator[str]:
    for peak in sorted({move.before.level for move in news.missed}, key=lambda level: -level.rank):
        label = t("Not told in time: {level} came and went", level=t.term("level in an alert", peak))
        yield _line(label, [move.code for move in news.missed if move.before.level is peak], [], t)


def _cleared(news: CoastChanges, t: Language) -> list[str]:
    cleared = () if news.raised or news.ending else news.cleared_doubts
    return [doubt_is_over(doubt, t) for doubt in cleared[:_MOST_DOUBTS]]


def _held(news: CoastChanges, doubts: Sequence[Doubt], t: Language) -> Iterator[str]:
    """What we have seen of a source that is catching up."""
    if news.coast.awaits_a_warning and is_catching_up(doubts):
        yield t("A warning bulletin is listed that we cannot read. Check JMA's own warnings now.")
    if news.held:
        zones = [f"{t.zone(move.code)} {t.term('level', move.after.level)}" for move in news.held]
        yield t(
            "The newest bulletin that we hold steps down ({zones}). Do not act on that until we confirm it.",
            zones=t.join(zones, _MOST_NAMED),
        )


def _unmoved(news: CoastChanges) -> list[Move]:
    """Each zone that has a level, and that the news does not give that level."""
    said = {(move.code, move.after.level) for move in (*news.raised, *(() if news.ending else news.lowered))}
    tops = {code: held[0] for code, held in sorted(news.levels.items())}
    return [Move(code, top, top) for code, top in tops.items() if (code, top.level) not in said]


def _standing(news: CoastChanges, t: Language) -> Iterator[Line]:
    """Lesser news must not read as the whole story. A forecast is told only if there is nothing higher."""
    if news.level is Level.NONE and not news.ending:
        yield Line(_nothing_in_force(news, t), _NEWS_RANK)
    for level, group in _by_level(_unmoved(news)):
        if level.in_force or level is news.level:
            label = t("Still standing: {level}", level=t.term("level in an alert", level))
            line = _line(label, [move.code for move in group], _expected(group, t), t)
            is_said = any(move.after.level is level for move in (*news.raised, *news.lowered))
            yield Line(
                line, _DETAIL_RANK if level is not news.level else _LEVELS_RANK if is_said else _UNSAID_RANK
            )


def _nothing_in_force(news: CoastChanges, t: Language) -> str:
    if news.coast.is_catching_up or not news.coast.is_known:
        return t("We cannot say yet whether a tsunami warning is in force on your coast.")
    return t("We hold no tsunami warning or advisory for your coast.")


def _cautions(doubts: Sequence[Doubt], news: CoastChanges, t: Language) -> list[str]:
    """All that are its news or are about a source, and of the others the first."""
    worded = [(doubt, doubt_in_an_alert(doubt, t)) for doubt in doubts]
    said = [words for _, words in worded if words]
    rest = [doubt for doubt, words in worded if not words]
    rest.sort(key=lambda doubt: (doubt not in news.new_doubts, not doubt.source))
    most = sum(bool(doubt.source) or doubt in news.new_doubts for doubt in doubts)
    return [*said, *doubt_lines(rest, t)][: min(max(most, _MOST_DOUBTS), 2 * _MOST_DOUBTS)]
