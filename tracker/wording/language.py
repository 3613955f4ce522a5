"""The words for values. Each phrase stands with its translation, so that neither is forgotten."""

from collections.abc import Sequence
from datetime import datetime

from tracker.domain.bulletin import Action, Bulletin, Kind
from tracker.domain.entities import Earthquake
from tracker.domain.errors import TrackerError
from tracker.domain.times import JST
from tracker.domain.values import Arrival, ArrivalState, Direction, Height, Qualifier
from tracker.places.forecast_zones import ZONES
from tracker.places.gauges import ROMANISED

LANGUAGES = ("en", "ja")

TERMS = {
    "level": {
        "major_warning": ("Major warning", "大津波警報"),
        "warning": ("Warning", "津波警報"),
        "advisory": ("Advisory", "津波注意報"),
        "unknown": ("Unknown level", "種別不明"),
        "forecast": ("Forecast", "津波予報"),
        "none": ("None", "なし"),
    },
    "phase": {
        "in_force": ("In force", "発表中"),
        "forecast_only": ("Forecasts only", "津波予報のみ"),
        "lifted": ("Lifted", "解除"),
        "expired": ("Expired", "失効"),
        "retracted": ("Retracted", "取消"),
        "no_warning": ("No warning", "警報等なし"),
        "warning_not_seen": ("Warning not seen", "警報未受信"),
        "guidance": ("Guidance", "国外向け情報"),
    },
    "mode": {"actual": ("", ""), "drill": ("DRILL", "訓練"), "test": ("TEST", "試験")},
    "kind": {
        "warning": ("Warning bulletin", "津波警報・注意報・予報"),
        "information": ("Tsunami information", "津波情報"),
        "offshore": ("Offshore observations", "沖合の津波観測"),
        "earthquake": ("Earthquake bulletin", "地震情報"),
        "nwpta": ("Northwest Pacific advisory", "北西太平洋津波情報"),
    },
    "action": {"issued": ("", ""), "corrected": ("correction", "訂正"), "retracted": ("retraction", "取消")},
    "arrival": {
        "expected": ("expected", "到達予想"),
        "imminent": ("imminent", "ただちに来襲"),
        "arriving": ("arriving", "到達中と推測"),
        "confirmed": ("arrived", "到達を確認"),
    },
    "direction": {"rise": ("rise", "押し"), "fall": ("fall", "引き"), "unclear": ("unclear", "識別不能")},
    "potential": {
        "ocean_wide": ("destructive ocean-wide tsunami possible", "太平洋の広域に被害をもたらす津波の可能性"),
        "regional": ("destructive regional tsunami possible", "周辺地域に被害をもたらす津波の可能性"),
        "local": ("destructive local tsunami possible", "震源の近傍に被害をもたらす津波の可能性"),
        "very_small": (
            "very small chance of a destructive local tsunami",
            "被害をもたらす津波の可能性はごく小さい",
        ),
        "none": ("no possibility of a tsunami", "津波の可能性なし"),
    },
}

_HEIGHTS = {
    None: ("{} m", "{}m"),
    Qualifier.OVER: ("over {} m", "{}m超"),
    Qualifier.AT_LEAST: ("{} m or more", "{}m以上"),
    Qualifier.UNDER: ("under {} m", "{}m未満"),
    Qualifier.HUGE: ("巨大 huge", "巨大"),
    Qualifier.HIGH: ("高い high", "高い"),
    Qualifier.UNSTATED: ("unstated", "表記なし"),
    Qualifier.OBSERVING: ("観測中 withheld", "観測中"),
    Qualifier.SLIGHT: ("微弱 slight", "微弱"),
    Qualifier.ESTIMATING: ("推定中 withheld", "推定中"),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Language:
    """Call it with a phrase in both languages to get the one that was asked for."""

    def __init__(self, code: str) -> None:
        if code not in LANGUAGES:
            raise TrackerError(f"no language {code!r}; the languages are {' and '.join(LANGUAGES)}")
        self.code = code

    def __call__(self, english: str, japanese: str) -> str:
        return japanese if self.code == "ja" else english

    def term(self, group: str, value: str | None) -> str:
        return self(*TERMS[group][value]) if value else "-"

    def height(self, height: Height | None) -> str:
        if height is None:
            return "-"
        return self(*_HEIGHTS[height.qualifier]).format("" if height.metres is None else f"{height.metres:g}")

    def arrival(self, arrival: Arrival | None) -> str:
        if arrival is None:
            return "-"
        if arrival.state is ArrivalState.EXPECTED:
            return self.clock(arrival.time)
        return self.term("arrival", arrival.state)

    def first_wave(self, direction: Direction | None, time: datetime | None) -> str:
        words = [self.clock(time)] * bool(time) + [self.term("direction", direction)] * bool(direction)
        return " ".join(words) or "-"

    def zone(self, code: str | None, name: str | None = None) -> str:
        known = ZONES.get(code or "")
        if known is None:
            return name or code or "-"
        return self(known.short, name or known.japanese)

    def station(self, name: str | None) -> str:
        name = name or "-"
        return self(f"{ROMANISED[name]} {name}" if name in ROMANISED else name, name)

    def bulletin(self, bulletin: Bulletin) -> str:
        serial = bulletin.serial if bulletin.kind is not Kind.EARTHQUAKE else None
        words = self.term("kind", bulletin.kind) + (
            self(f" no. {serial}", f" 第{serial}報") if serial else ""
        )
        if bulletin.advice and bulletin.advice.parts > 1:
            words += f" ({bulletin.advice.part}/{bulletin.advice.parts})"
        if bulletin.action is not Action.ISSUED:
            words += self(", ", " ") + self.term("action", bulletin.action)
        return words

    def earthquake(self, quake: Earthquake) -> str:
        return self.join([fact for fact in self.earthquake_facts(quake) if fact])

    def earthquake_facts(self, quake: Earthquake) -> tuple[str | None, ...]:
        position = depth = None
        if quake.latitude is not None and quake.longitude is not None:
            north, east = "NS"[quake.latitude < 0], "EW"[quake.longitude < 0]
            position = f"{abs(quake.latitude):.1f}{north} {abs(quake.longitude):.1f}{east}"
        if quake.depth_km is not None:
            deep = self(f"{quake.depth_km:g} km deep", f"深さ{quake.depth_km:g}km")
            depth = deep if quake.depth_km else self("very shallow", "ごく浅い")
        time = self("at {}", "{}発生").format(self.clock(quake.origin_time)) if quake.origin_time else None
        return quake.name, self.magnitude(quake), position, depth, time

    def magnitude(self, quake: Earthquake) -> str:
        if quake.magnitude is not None:
            return f"M{quake.magnitude:.1f}"
        return self("over M8", "M8超") if quake.over_m8 else self("magnitude unknown", "M不明")

    def clock(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%H:%M}" if moment else "-"

    def day_and_clock(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%m-%d %H:%M}" if moment else "-"

    def moment(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%Y-%m-%d %H:%M} JST" if moment else "-"

    def date(self, moment: datetime) -> str:
        day = moment.astimezone(JST)
        return self(f"{day.day} {_MONTHS[day.month - 1]} {day.year}", f"{day.year}年{day.month}月{day.day}日")

    def duration(self, seconds: float) -> str:
        hours, minutes = divmod(int(seconds // 60), 60)
        if hours >= 48:
            return self(f"{hours // 24} days", f"{hours // 24}日")
        if hours:
            return self(f"{hours} h {minutes} min", f"{hours}時間{minutes}分")
        return (
            self(f"{minutes} min", f"{minutes}分")
            if minutes
            else self(f"{seconds:.0f} s", f"{seconds:.0f}秒")
        )

    def join(self, items: Sequence[str], most: int | None = None) -> str:
        """A list in words. One more than `most` is named rather than counted."""
        shown = items if most is None or len(items) <= most + 1 else items[:most]
        rest = len(items) - len(shown)
        return self(", ", "、").join(shown) + (self(f" and {rest} more", f" ほか{rest}") if rest else "")
