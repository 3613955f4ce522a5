"""How an event or the country stands, and how old that knowledge is."""

from tracker.domain.endings import has_expired
from tracker.domain.national import NationalState
from tracker.domain.state import EventState, EventSummary
from tracker.domain.times import DAY
from tracker.domain.values import Level, Mode, Phase
from tracker.wording.language import Language
from tracker.wording.salience import stands

# Past this, a day and a month no longer say which year is meant.
_RECENT = 30 * DAY


def headline(state: EventState | NationalState, t: Language) -> str:
    if state.updated_at is None:
        return t("Nothing known")
    if state.level.in_force:
        return t("{level} in force", level=t.term("level", state.level))
    if isinstance(state, EventState):
        phase = t.term("phase", state.phase)
        if state.potential:
            return t("{phase} ({potential})", phase=phase, potential=t.term("potential", state.potential))
        return phase
    if state.warning_not_seen:
        return t.term("phase", Phase.WARNING_NOT_SEEN)
    if stands(state.level):
        return t.term("phase", Phase.FORECAST_ONLY)
    return t("Nothing in force in the bulletins held")


def level_heading(level: Level, t: Language) -> str:
    return t.term("level", level) if stands(level) else t("Nothing in force")


def mode_mark(mode: Mode, t: Language) -> str:
    """What keeps a drill or a test from passing for real; nothing for an actual event."""
    return "" if mode is Mode.ACTUAL else t("[{mode}]", mode=t.term("mode", mode))


def event_status(event: EventSummary, t: Language) -> tuple[str, str]:
    """The words and their tone: the level while one is in force, and else the phase."""
    if event.level.in_force:
        return t.term("level", event.level), event.level
    return t.term("phase", event.phase), ""


def event_notes(event: EventSummary, t: Language) -> list[str]:
    notes = (
        t.term("mode", event.mode),
        t("stale") if event.stale else "",
        t("inferred") if event.levels_inferred else "",
    )
    return [note for note in notes if note]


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
    sent = t.day_and_clock(state.updated_at) if age < _RECENT else t.date(state.updated_at)
    return t(
        "As of {time}; newest bulletin {sent}, {age} old.",
        time=now,
        sent=sent,
        age=t.duration(age.total_seconds()),
    )


def newest_bulletin(nation: NationalState, t: Language) -> str:
    if nation.updated_at is None:
        return t("No bulletin of an actual event is held.")
    age = t.duration((nation.as_of - nation.updated_at).total_seconds())
    return t("The newest bulletin is {age} old ({sent}).", age=age, sent=t.moment(nation.updated_at))


def coming_expiry(state: EventState, t: Language) -> str | None:
    if state.expires_at is None or has_expired(state.expires_at, state.as_of):
        return None
    return t("The forecasts expire at {time}.", time=t.moment(state.expires_at))
