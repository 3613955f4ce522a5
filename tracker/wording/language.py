"""The words for values: levels, heights, times, places, bulletins and earthquakes."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Self

from tracker.common.errors import Phrase
from tracker.common.times import DAY, JST
from tracker.domain.model.bulletin import Action, Bulletin, is_only_a_forecast
from tracker.domain.model.entities import Earthquake
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Arrival, ArrivalState, Direction, Height, Qualifier
from tracker.places.epicentres import english_epicentre
from tracker.places.gazetteer import ZONES, Name, latin_name
from tracker.wording.catalogue import Translator

# A value that goes without saying has None.
TERMS: dict[str, dict[str, Phrase | None]] = {
    "level": {
        "major_warning": Phrase("level", "Major warning"),
        "warning": Phrase("level", "Warning"),
        "advisory": Phrase("level", "Advisory"),
        "unknown": Phrase("level", "Unknown level"),
        "forecast": Phrase("level", "Forecast"),
        "none": Phrase("level", "None"),
    },
    "level within a sentence": {
        "major_warning": Phrase("level within a sentence", "major warning"),
        "warning": Phrase("level within a sentence", "warning"),
        "advisory": Phrase("level within a sentence", "advisory"),
        "unknown": Phrase("level within a sentence", "unknown level"),
        "forecast": Phrase("level within a sentence", "forecast"),
        "none": Phrase("level within a sentence", "none"),
    },
    "level in an alert": {
        "major_warning": Phrase("alert", "Major tsunami warning"),
        "warning": Phrase("alert", "Tsunami warning"),
        "advisory": Phrase("alert", "Tsunami advisory"),
        "unknown": Phrase("alert", "Tsunami alert of unknown level"),
        "forecast": Phrase("alert", "Tsunami forecast (slight sea-level changes)"),
        "none": Phrase("alert", "No longer in force"),
    },
    "step down": {
        "warning": Phrase("change", "Down to warning"),
        "advisory": Phrase("change", "Down to advisory"),
        "unknown": Phrase("change", "Down to unknown level"),
        "forecast": Phrase("change", "Down to forecast"),
    },
    "ending": {
        "lifted": Phrase("alert", "Lifted (解除): no tsunami warning or advisory is left on your coast."),
        "expired": Phrase("alert", "The tsunami forecast for your coast has expired (失効)."),
        "retracted": Phrase("alert", "JMA has retracted (取消) its bulletins for your coast."),
    },
    "phase": {
        "in_force": Phrase("phase", "In force"),
        "forecast_only": Phrase("phase", "Forecasts only"),
        "lifted": Phrase("phase", "Lifted"),
        "expired": Phrase("phase", "Expired"),
        "retracted": Phrase("phase", "Retracted"),
        "no_warning": Phrase("phase", "No warning"),
        "warning_not_seen": Phrase("phase", "Warning not seen"),
        "guidance": Phrase("phase", "Guidance"),
    },
    "delivery": {
        "waiting": Phrase("delivery", "waiting"),
        "delivered": Phrase("delivery", "delivered"),
        "failed": Phrase("delivery", "failed"),
    },
    "alert": {
        "raised": Phrase("alert", "raised"),
        "worsened": Phrase("alert", "worsened"),
        "arrived": Phrase("alert", "arrived"),
        "gauge": Phrase("alert", "gauge"),
        "doubt": Phrase("alert", "doubt"),
        "lowered": Phrase("alert", "lowered"),
        "ended": Phrase("alert", "ended"),
        "missed": Phrase("alert", "missed"),
        "test": Phrase("alert", "test"),
    },
    "finding": {
        "missed_bulletin": Phrase("finding", "Missing bulletin"),
        "warning_vanished": Phrase("finding", "Left out without a lifting"),
        "forecast_exceeded": Phrase("finding", "Above the forecast"),
        "unmarked_change": Phrase("finding", "Changed without JMA's mark"),
        "conflicting_bulletins": Phrase("finding", "Conflicting bulletins"),
        "late_arrival": Phrase("finding", "Received late"),
        "unknown_value": Phrase("finding", "Unknown word or code"),
    },
    "stored": {
        "file": Phrase("stored", "file"),
        "log": Phrase("stored", "log"),
        "projections": Phrase("stored", "projections"),
    },
    "mode": {"actual": None, "drill": Phrase("mode", "DRILL"), "test": Phrase("mode", "TEST")},
    "kind": {kind: kind.traits.name for kind in Kind},
    "action": {
        "issued": None,
        "corrected": Phrase("action", "correction"),
        "retracted": Phrase("action", "retraction"),
    },
    "arrival": {
        "expected": Phrase("arrival", "expected"),
        "imminent": Phrase("arrival", "imminent"),
        "arriving": Phrase("arrival", "arriving"),
        "confirmed": Phrase("arrival", "arrived"),
    },
    "direction": {
        "rise": Phrase("direction", "rise"),
        "fall": Phrase("direction", "fall"),
        "unclear": Phrase("direction", "unclear"),
    },
    "missing": {
        "first_wave": Phrase("missing", "first wave"),
        "height": Phrase("missing", "height"),
        "both": Phrase("missing", "first wave and height"),
    },
    "potential": {
        "ocean_wide": Phrase("potential", "destructive ocean-wide tsunami possible"),
        "regional": Phrase("potential", "destructive regional tsunami possible"),
        "local": Phrase("potential", "destructive local tsunami possible"),
        "very_small": Phrase("potential", "very small chance of a destructive local tsunami"),
        "none": Phrase("potential", "no possibility of a tsunami"),
    },
}

HEIGHTS = {
    None: Phrase("height", "{metres} m"),
    Qualifier.OVER: Phrase("height", "over {metres} m"),
    Qualifier.AT_LEAST: Phrase("height", "{metres} m or more"),
    Qualifier.UNDER: Phrase("height", "under {metres} m"),
    Qualifier.HUGE: Phrase("height", "巨大 huge"),
    Qualifier.HIGH: Phrase("height", "高い high"),
    Qualifier.UNSTATED: Phrase("height", "unstated"),
    Qualifier.OBSERVING: Phrase("height", "観測中 withheld"),
    Qualifier.SLIGHT: Phrase("height", "微弱 slight"),
    Qualifier.ESTIMATING: Phrase("height", "推定中 withheld"),
}

MONTHS = (
    Phrase("month", "Jan"),
    Phrase("month", "Feb"),
    Phrase("month", "Mar"),
    Phrase("month", "Apr"),
    Phrase("month", "May"),
    Phrase("month", "Jun"),
    Phrase("month", "Jul"),
    Phrase("month", "Aug"),
    Phrase("month", "Sep"),
    Phrase("month", "Oct"),
    Phrase("month", "Nov"),
    Phrase("month", "Dec"),
)


class Language(Translator):
    # The day that the heading gives. A time on any other day is written with its own.
    _day: int | None = None

    def on(self, heading: datetime) -> Self:
        under = type(self)(self.code)
        under._day = heading.astimezone(JST).toordinal()
        return under

    @property
    def tag(self) -> str:
        """As HTML writes it: pt-BR for gettext's pt_BR."""
        return self.code.replace("_", "-")

    def own_name(self) -> str:
        return self.in_context("this language's own name", "English")

    def colon(self) -> str:
        return self.in_context("between a label and what it labels", ": ")

    def noted(self, words: str, *notes: str) -> str:
        """Words, with any notes after them in brackets."""
        return self("{words} ({notes})", words=words, notes=self.join(notes)) if notes else words

    def detailed(self, words: str, *details: str) -> str:
        """The same for a figure's time or a bulletin's delivery, which Japanese puts in narrow brackets."""
        return self("{words} ({details})", words=words, details=self.join(details)) if details else words

    def term(self, group: str, value: str | None) -> str:
        if not value:
            return "-"
        phrase = TERMS[group][value]
        return self.say(phrase) if phrase else ""

    def height(self, height: Height | None) -> str:
        if height is None:
            return "-"
        return self.say(
            HEIGHTS[height.qualifier], metres="" if height.metres is None else f"{height.metres:g}"
        )

    def arrival(self, arrival: Arrival | None) -> str:
        if arrival is None:
            return "-"
        if arrival.state is ArrivalState.EXPECTED:
            return self.clock(arrival.time)
        state = self.term("arrival", arrival.state)
        return self.detailed(state, self.clock(arrival.time)) if arrival.time else state

    def first_wave(
        self, direction: Direction | None, time: datetime | None, height: Height | None = None
    ) -> str:
        clock, way = self.clock(time), self.term("direction", direction)
        words = clock if time else way
        if time and direction:
            words = self.in_context("first wave", "{time} {direction}", time=clock, direction=way)
        return (
            self.in_context("first wave", "{wave} {height}", wave=words, height=self.height(height))
            if height
            else words
        )

    def zone(self, code: str | None, name: str | None = None) -> str:
        known = ZONES.get(code or "")
        if known is None:
            return name or code or "-"
        return self.in_context(
            "a zone's name: {english}, {japanese} or both",
            "{english}",
            english=known.short,
            japanese=name or known.japanese,
        )

    def station(self, name: str | None) -> str:
        if name is None or not latin_name(name):
            return name or "-"
        return self.in_context(
            "a gauge's name: {english}, {japanese} or both",
            "{english} {japanese}",
            english=latin_name(name),
            japanese=name,
        )

    def short_station(self, name: str) -> str:
        return self.in_context(
            "a gauge's name on the map: {english}, {japanese} or both",
            "{english}",
            english=latin_name(name) or name,
            japanese=name,
        )

    def epicentre(self, name: str) -> str:
        if not (english := english_epicentre(name)):
            return name
        return self.in_context(
            "an epicentre's name: {english}, {japanese} or both",
            "{english} {japanese}",
            english=english,
            japanese=name,
        )

    def place(self, name: Name) -> str:
        return self.in_context(
            "a town's or a prefecture's name: {english}, {japanese} or both",
            "{english} {japanese}",
            english=name.latin,
            japanese=name.japanese,
        )

    def scenario(self, title: str, title_ja: str) -> str:
        return self.in_context(
            "a scenario's title: {english}, {japanese} or both",
            "{english}",
            english=title,
            japanese=title_ja or title,
        )

    def kind(self, kind: Kind, *, forecast_only: bool) -> str:
        return self("Tsunami forecast") if forecast_only else self.term("kind", kind)

    def bulletin(self, bulletin: Bulletin) -> str:
        words = self.kind(bulletin.kind, forecast_only=is_only_a_forecast(bulletin))
        if bulletin.serial and bulletin.kind.traits.is_of_a_tsunami:
            words = self("{kind} no. {serial}", kind=words, serial=bulletin.serial)
        if (advice := bulletin.advice) and advice.parts > 1:
            words = self("{bulletin} ({part}/{parts})", bulletin=words, part=advice.part, parts=advice.parts)
        if bulletin.action is not Action.ISSUED:
            words = self("{bulletin}, {action}", bulletin=words, action=self.term("action", bulletin.action))
        return words

    def earthquake(self, quake: Earthquake) -> str:
        return self.join([fact for fact in self.earthquake_facts(quake) if fact])

    def earthquake_facts(self, quake: Earthquake) -> tuple[str | None, ...]:
        position = depth = time = None
        if quake.latitude is not None and quake.longitude is not None:
            position = self.position(quake.latitude, quake.longitude)
        if quake.depth_km:
            depth = self("{depth:g} km deep", depth=quake.depth_km)
        elif quake.depth_km is not None:
            depth = self("very shallow")
        if quake.origin_time:
            time = self.in_context("earthquake", "at {time}", time=self.clock(quake.origin_time))
        if quake.detected_at:
            detected = self("detected at {time}", time=self.clock(quake.detected_at))
            time = self.join([time, detected]) if time else detected
        name = quake.name and self.epicentre(quake.name)
        if quake.detailed_name and quake.detailed_name != quake.name:
            name = self.noted(self.epicentre(quake.detailed_name), name or "-")
        source = self("by {centre}", centre=quake.source) if quake.source else None
        return name, self.magnitude(quake), position, depth, time, source

    def earthquake_in_full(self, quake: Earthquake) -> str:
        scale = self("on the {scale} scale", scale=quake.magnitude_type) if quake.magnitude_type else None
        datum = self("in the {datum} datum", datum=quake.datum.title()) if quake.datum else None
        if quake.datum and quake.datum.lower() == "tokyo":
            datum = self("in the Tokyo datum")
        return self.join([fact for fact in (self.earthquake(quake), quake.bearing, scale, datum) if fact])

    def position(self, latitude: float, longitude: float) -> str:
        north = self("{degrees:.1f}N", degrees=abs(latitude))
        south = self("{degrees:.1f}S", degrees=abs(latitude))
        east = self("{degrees:.1f}E", degrees=abs(longitude))
        west = self("{degrees:.1f}W", degrees=abs(longitude))
        return f"{south if latitude < 0 else north} {west if longitude < 0 else east}"

    def magnitude(self, quake: Earthquake) -> str:
        if quake.magnitude is not None:
            words = self.bare_magnitude(quake.magnitude, over_m8=False)
            is_usual = quake.magnitude_type in (None, "Mj", "M")
            return words if is_usual else self.detailed(words, str(quake.magnitude_type))
        return self.bare_magnitude(None, over_m8=quake.over_m8)

    def bare_magnitude(self, magnitude: float | None, *, over_m8: bool) -> str:
        if magnitude is not None:
            return self("M{magnitude:.1f}", magnitude=magnitude)
        return self("over M8") if over_m8 else self("magnitude unknown")

    def clock(self, moment: datetime | None) -> str:
        if moment and moment.astimezone(JST).toordinal() == self._day:
            return f"{moment.astimezone(JST):%H:%M}"
        return self.day_and_clock(moment)

    def day_and_clock(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%m-%d %H:%M}" if moment else "-"

    def date_and_clock(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%Y-%m-%d %H:%M}" if moment else "-"

    def moment(self, moment: datetime | None) -> str:
        return self("{time} JST", time=self.date_and_clock(moment)) if moment else "-"

    def date(self, moment: datetime) -> str:
        day = moment.astimezone(JST)
        return self("{day} {month} {year}", day=day.day, month=self.say(MONTHS[day.month - 1]), year=day.year)

    def age(self, seconds: float) -> str:
        days = int(seconds // DAY.total_seconds())
        return self.plural("{count} day", "{count} days", days) if days >= 2 else self.duration(seconds)

    def duration(self, seconds: float) -> str:
        hours, minutes = divmod(int(seconds // 60), 60)
        if hours:
            return self("{hours} h {minutes} min", hours=hours, minutes=minutes)
        return self.minutes(minutes) if minutes else self("{seconds:.0f} s", seconds=seconds)

    def minutes(self, minutes: float | None) -> str:
        if minutes is None:
            return "-"
        return self.duration(minutes * 60) if minutes >= 120 else self("{minutes:g} min", minutes=minutes)

    def join(self, items: Sequence[str], most: int | None = None) -> str:
        """A list in words. One more than `most` is named rather than counted."""
        shown = items if most is None or len(items) <= most + 1 else items[:most]
        words = self.in_context("between the items of a list", ", ").join(shown)
        if rest := len(items) - len(shown):
            return self.plural("{items} and {count} more", "{items} and {count} more", rest, items=words)
        return words

    def runs(self, numbers: Sequence[int]) -> str:
        """3 to 5, 8"""
        runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
        return self.join(
            [
                self("{first} to {last}", first=run[0], last=run[-1]) if run[1:] else str(run[0])
                for run in runs
            ]
        )

    def sentences(self, glosses: Sequence[str]) -> str:
        return self.in_context("between our short sentences", " ").join(glosses)


class DocumentLanguage(Language):
    """For a document, which has the room to write a day in words."""

    def day_and_clock(self, moment: datetime | None) -> str:
        if moment is None:
            return "-"
        local = moment.astimezone(JST)
        return self(
            "{day} {month} {clock}",
            day=local.day,
            month=self.say(MONTHS[local.month - 1]),
            clock=f"{local:%H:%M}",
        )
