"""How an event or the country stands, and how old that knowledge is."""

from tracker.common.times import DAY
from tracker.domain.model.doubts import DoubtType
from tracker.domain.model.state import EventState, EventSummary, NationalState
from tracker.domain.model.values import Level, Mode, Phase, highest
from tracker.domain.rules.endings import has_expired
from tracker.wording.doubts import in_place_of_calm
from tracker.wording.language import Language
from tracker.wording.salience import stands

# Past this, a day and a month no longer say which year is meant.
_RECENT = 30 * DAY
_OF_THE_LEVELS = {
    DoubtType.WARNING_MISSED,
    DoubtType.STALE,
    DoubtType.CATCHING_UP,
    DoubtType.SOURCE_SILENT,
    DoubtType.SOURCE_GAP,
}


def headline(state: EventSummary | NationalState, t: Language, *, has_stale: bool = False) -> str:
    """How an event or the country stands, in a line. `has_stale`: old levels are shown apart too."""
    types = {doubt.type for doubt in state.doubts}
    if state.level.in_force:
        words = t("{level} in force", level=t.term("level", state.level))
    elif unknown := in_place_of_calm(state, t):
        return unknown
    elif isinstance(state, EventSummary):
        words = _phase(state, t)
        if state.potential:
            words = t.detailed(words, t.term("potential", state.potential))
    elif stands(state.level):
        words = t.term("phase", Phase.FORECAST_ONLY)
    elif has_stale:
        words = t("Nothing current, but old levels were never lifted")
    else:
        words = t("Nothing in force in the bulletins held")
    in_doubt = types & _OF_THE_LEVELS
    if not state.level.in_force:
        in_doubt |= types & {DoubtType.LEVELS_INFERRED}
    return t("{state} (in doubt)", state=words) if in_doubt else words


def headline_for_a_coast(state: EventState, t: Language) -> str:
    """The headline, marked "Elsewhere" if this coast is below the event's level. `state` is narrowed."""
    here = [zone.level for zone in state.zones] + [
        zone.level for doubt in state.doubts for zone in doubt.zones
    ]
    if state.level.in_force and highest(here).rank < state.level.rank:
        return t("Elsewhere: {state}", state=headline(state, t))
    return headline(state, t)


def _phase(event: EventSummary, t: Language) -> str:
    # Only what was in force can be lifted.
    if event.phase is Phase.LIFTED and not event.was_in_force:
        return t("Forecast ended")
    if event.phase is Phase.EXPIRED and event.was_in_force:
        return t.in_context("after its warnings had been lifted", "Expired")
    return t.term("phase", event.phase)


def level_heading(level: Level, peak: Level, t: Language) -> str:
    words = t.term("level", level) if stands(level) else t("Nothing in force")
    if peak is level:
        return words
    return t("{level} (peak: {peak})", level=words, peak=t.term("level within a sentence", peak))


def stale_heading(event: EventSummary, t: Language) -> str:
    assert event.updated_at is not None
    return t(
        "Stale: event {event}, last heard of on {date}, was never ended",
        event=event.event,
        date=t.date(event.updated_at),
    )


def mode_mark(mode: Mode, t: Language) -> str:
    """The mark that keeps a drill or a test from passing for real; nothing for an actual event."""
    return "" if mode is Mode.ACTUAL else t("[{mode}]", mode=t.term("mode", mode))


def event_status(event: EventSummary, t: Language) -> tuple[str, str]:
    """The words and their tone: the level while one is in force, and else the phase."""
    if event.level.in_force:
        return t.term("level", event.level), event.level
    unknown = in_place_of_calm(event, t)
    return (unknown, "alert") if unknown else (_phase(event, t), "")


def event_notes(event: EventSummary, t: Language) -> list[str]:
    notes = (
        t.term("mode", event.mode),
        t("stale") if event.stale else "",
        t("inferred") if event.levels_inferred else "",
        t("dated ahead") if any(doubt.type is DoubtType.AHEAD_OF_CLOCK for doubt in event.doubts) else "",
    )
    return [note for note in notes if note]


def event_place(event: EventSummary, t: Language) -> list[str]:
    """Its epicentre and magnitude; empty if no bulletin gives either."""
    if not (event.place or event.magnitude or event.over_m8):
        return []
    magnitude = t.bare_magnitude(event.magnitude, over_m8=event.over_m8)
    return [t.epicentre(event.place), magnitude] if event.place else [magnitude]


def event_label(event: EventSummary, t: Language) -> str:
    status, _ = event_status(event, t)
    if event.stale:
        label = t("{event}: {status}, stale", event=event.event, status=status)
    else:
        label = t("{event}: {status}", event=event.event, status=status)
    return f"{mode_mark(event.mode, t)} {label}".lstrip()


def as_of(state: EventState | NationalState, t: Language) -> str:
    now = t.moment(state.as_of)
    if state.updated_at is None:
        return t("As of {time}", time=now)
    age = state.as_of - state.updated_at
    if state.updated_at > state.as_of:
        ahead = t.age(-age.total_seconds())
        return t("As of {time}; newest bulletin dated {ahead} ahead.", time=now, ahead=ahead)
    sent = t.day_and_clock(state.updated_at) if age < _RECENT else t.date(state.updated_at)
    return t(
        "As of {time}; newest bulletin {sent}, {age} old.",
        time=now,
        sent=sent,
        age=t.age(age.total_seconds()),
    )


def newest_bulletin(nation: NationalState, t: Language) -> str:
    if nation.updated_at is None:
        return t("No bulletin of an actual event is held.")
    if nation.updated_at > nation.as_of:
        return t(
            "The newest bulletin is dated ahead of our clock ({sent}).", sent=t.moment(nation.updated_at)
        )
    age = t.age((nation.as_of - nation.updated_at).total_seconds())
    return t("The newest bulletin is {age} old ({sent}).", age=age, sent=t.moment(nation.updated_at))


def coming_expiry(state: EventState, t: Language) -> str | None:
    if state.expires_at is None or has_expired(state.expires_at, state.as_of):
        return None
    return t("The forecasts expire at {time}.", time=t.moment(state.expires_at))
