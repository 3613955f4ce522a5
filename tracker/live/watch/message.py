"""An alert's text, short enough for a phone. Its first line says what matters most."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.entities import Estimate
from tracker.domain.state import EventState, StationState
from tracker.domain.values import Arrival, ArrivalState, Level, Mode, highest, size
from tracker.domain.worsening import is_sooner, is_taller
from tracker.live.watch.alert import Reason
from tracker.live.watch.comparison import Difference, Move
from tracker.wording.catalogue import Phrase
from tracker.wording.cautions import doubt_lines
from tracker.wording.comment_glosses import GLOSSES, ORDERS
from tracker.wording.flags import station_flags
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

_MOST_NAMED = 3
_MOST_DOUBTS = 2
_LEVELS = {
    Level.MAJOR_WARNING: Phrase("alert", "Major tsunami warning"),
    Level.WARNING: Phrase("alert", "Tsunami warning"),
    Level.ADVISORY: Phrase("alert", "Tsunami advisory"),
    Level.UNKNOWN: Phrase("alert", "Tsunami alert of unknown level"),
    Level.FORECAST: Phrase("alert", "Tsunami forecast (slight sea-level changes)"),
    Level.NONE: Phrase("alert", "No longer in force"),
}
_ENDINGS = {
    Reason.LIFTED: Phrase("alert", "Lifted (解除): no tsunami warning or advisory is left on your coast."),
    Reason.EXPIRED: Phrase("alert", "The tsunami forecast for your coast has expired (失効)."),
    Reason.RETRACTED: Phrase("alert", "JMA has retracted (取消) its bulletins for your coast."),
}


def message(news: Difference, states: Sequence[EventState], doubts: Sequence[Doubt], t: Language) -> str:
    t = t.on(news.coast.now)
    cautions = _cautions(doubts, t)
    at_the_top = [move for move in news.lowered if move.after.level is news.level]
    lines = [
        *_raised(news.raised, t),
        *_order(news.raised, states, t),
        *_worsened(news, t),
        *_gauges(news, t),
        *(cautions if news.new_doubts else ()),
        *_lowered(news, t),
        *_order(() if news.raised else at_the_top, states, t),
        *_missed(news, t),
        *_cleared(news, t),
        *_standing(news, t),
        *(() if news.new_doubts else cautions),
    ]
    sent_at = max((state.updated_at for state in states if state.updated_at), default=news.coast.now)
    lines.append(t("Source: JMA. Unofficial relay, as of {time} JST.", time=t.day_and_clock(sent_at)))
    if news.coast.mode is not Mode.ACTUAL:
        mark = mode_mark(news.coast.mode, t)
        lines = [
            f"{mark} {lines[0]}",
            *lines[1:],
            t("{mark} This is not a real tsunami, and says nothing of actual warnings.", mark=mark),
        ]
    return "\n".join(lines)


def test_message(watch: str, now: datetime, t: Language) -> str:
    return t(
        "{mark} The watch {name} can reach you ({time}). "
        "It relays JMA's tsunami bulletins. This is only a test.",
        mark=mode_mark(Mode.TEST, t),
        name=watch,
        time=t.moment(now),
    )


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
    return label + t.colon() + (t("{zones} ({notes})", zones=names, notes=t.join(notes)) if notes else names)


def _was(moves: Sequence[Move], t: Language) -> list[str]:
    level, *others = {move.before.level for move in moves}
    if all(move.is_another for move in moves):
        return [t("for another earthquake")]
    if others or level in (Level.NONE, moves[0].after.level):
        return []
    return [t("was {level}", level=t.term("level within a sentence", level))]


def _raised(moves: Sequence[Move], t: Language) -> Iterator[str]:
    for level, group in _by_level(moves):
        notes, height = _was(group, t), group[0].after.height
        arrivals = {move.after.arrival for move in group if move.after.arrival}
        if size(height)[0] > 0 and level.in_force:
            is_shared = all(move.after.height == height for move in group)
            words = t.height(height)
            notes.append(
                t("expected {height}", height=words) if is_shared else t("highest {height}", height=words)
            )
        if arrivals:
            notes.append(_first_arrival(min(arrivals, key=_how_soon), t))
        yield _line(t.say(_LEVELS[level]), [move.code for move in group], notes, t)


def _how_soon(arrival: Arrival) -> tuple[bool, float]:
    return arrival.state is ArrivalState.EXPECTED, arrival.time.timestamp() if arrival.time else 0


def _first_arrival(arrival: Arrival, t: Language) -> str:
    if arrival.state is ArrivalState.EXPECTED:
        return t("from {time}", time=t.clock(arrival.time))
    return t.arrival(arrival)


def _order(moves: Sequence[Move], states: Sequence[EventState], t: Language) -> Iterator[str]:
    """JMA's for the level on this coast, which may be lower than on others."""
    codes = {code for state in states for comment in state.comments for code in comment.codes}
    if (code := ORDERS.get(highest(move.after.level for move in moves))) in codes:
        yield t.say(GLOSSES[str(code)].phrase)


def _worsened(news: Difference, t: Language) -> Iterator[str]:
    worse = []
    for move in sorted(news.worsened, key=lambda each: size(each.after.height), reverse=True):
        before, after, changes = move.before, move.after, []
        if after.level is not before.level:
            changes.append(f"{t.term('level', before.level)} → {t.term('level', after.level)}")
        if is_taller(before.height, after.height):
            changes.append(f"{t.height(before.height)} → {t.height(after.height)}")
        if is_sooner(before.arrival, after.arrival, news.coast.now):
            changes.append(f"{t.arrival(before.arrival)} → {t.arrival(after.arrival)}")
        worse.append(f"{t.zone(move.code)} {t.join(changes)}")
    if worse:
        yield t("Tsunami now expected taller or sooner: {zones}", zones=t.join(worse, _MOST_NAMED))
    if waves := sorted(news.waves, key=lambda wave: size(wave.height), reverse=True):
        yield t(
            "Tsunami above the forecast: {waves}", waves=t.join([_wave(w, t) for w in waves], _MOST_NAMED)
        )
    if news.signals:
        names = t.join([t.station(station.name) for station in news.signals], _MOST_NAMED)
        yield t("A warning-class tsunami is seen offshore: {stations}", stations=names)


def _wave(wave: StationState | Estimate, t: Language) -> str:
    if isinstance(wave, Estimate):
        return t(
            "{zone} {height} (estimated)", zone=t.zone(wave.code, wave.name), height=t.height(wave.height)
        )
    return f"{t.station(wave.name)} {t.height(wave.height)}"


def _gauges(news: Difference, t: Language) -> Iterator[str]:
    def words(station: StationState) -> str:
        notes = [t.say(flag.explained) for flag in station_flags(station)]
        name = _wave(station, t) if station.height else t.station(station.name)
        return t("{wave} ({notes})", wave=name, notes=t.join(notes))

    if gauges := sorted(news.gauges, key=lambda station: size(station.height), reverse=True):
        yield t("Tsunami gauges: {stations}", stations=t.join([words(each) for each in gauges], _MOST_NAMED))
    if any(station.height_missing for station in gauges):
        yield t("A failed gauge does not mean that the wave has passed. It may be higher.")


def _lowered(news: Difference, t: Language) -> Iterator[str]:
    if news.ending:
        were_in_force = any(move.before.level.in_force for move in news.lowered) or not news.lowered
        is_a_lifting = were_in_force or news.ending is not Reason.LIFTED
        yield (
            t.say(_ENDINGS[news.ending])
            if is_a_lifting
            else t("The tsunami forecast for your coast has ended.")
        )
        if news.lowered:
            yield t.join([t.zone(move.code) for move in news.lowered], _MOST_NAMED)
        return
    raised = {move.code for move in news.raised}
    for level, group in _by_level([move for move in news.lowered if move.code not in raised]):
        label = t.say(_LEVELS[level])
        label = label if level in (Level.NONE, Level.UNKNOWN) else t("Down to: {level}", level=label)
        yield _line(label, [move.code for move in group], _was(group, t), t)


def _missed(news: Difference, t: Language) -> Iterator[str]:
    if news.missed:
        peak = highest(move.before.level for move in news.missed)
        label = t("Not told in time: {level} came and went", level=t.say(_LEVELS[peak]))
        yield _line(label, [move.code for move in news.missed if move.before.level is peak], [], t)


def _cleared(news: Difference, t: Language) -> Iterator[str]:
    if news.raised or news.ending:
        return
    for doubt in news.cleared_doubts[:_MOST_DOUBTS]:
        if doubt.type is DoubtType.SOURCE_SILENT:
            yield t("{source} is no longer silent.", source=doubt.source)
        elif doubt.type is DoubtType.UNDER_INVESTIGATION:
            yield t("No recent bulletin says any longer that a tsunami is under investigation.")
        else:
            yield t("No recent bulletin points any longer to tsunami warnings that we lack.")
    if news.cleared_doubts and news.level is Level.NONE and not news.new_doubts:
        yield t("We hold no tsunami warning for your coast.")


def _standing(news: Difference, t: Language) -> Iterator[str]:
    """The highest level, unless it has just been said. Lesser news must not read as the whole story."""
    level = news.level
    if level is Level.NONE or any(move.after.level is level for move in news.raised):
        return
    codes = sorted(code for code, held in news.holdings.items() if held[0].level is level)
    if news.ending or not set(codes) <= {move.code for move in news.lowered}:
        yield _line(t("Still standing: {level}", level=t.say(_LEVELS[level])), codes, [], t)


def _cautions(doubts: Sequence[Doubt], t: Language) -> list[str]:
    said, rest = [], []
    for doubt in doubts:
        if doubt.type is DoubtType.STALE:
            words = t(
                "We have had no word of the tsunami since {since}, and none ended it. "
                "This is not an all clear.",
                since=t.day_and_clock(doubt.since),
            )
            said.append(words)
        elif doubt.type is DoubtType.AHEAD_OF_CLOCK and doubt.since:
            said.append(
                t("A bulletin that seems misdated would end the tsunami warning. This is not an all clear.")
            )
        else:
            rest.append(doubt)
    return [*said, *doubt_lines(rest, t)][:_MOST_DOUBTS]
