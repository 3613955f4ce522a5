"""What a reader must know before trusting a state. The terminal and the page say the same."""

from tracker.domain.entities import NANKAI_TROUGH_EXTRA
from tracker.domain.national import NationalState
from tracker.domain.state import EventState
from tracker.domain.values import Phase
from tracker.wording.language import Language


def cautions(state: EventState | NationalState, t: Language) -> list[str]:
    event = state if isinstance(state, EventState) else None
    not_seen = (
        state.warning_not_seen if isinstance(state, NationalState) else state.phase is Phase.WARNING_NOT_SEEN
    )
    said = [
        not_seen
        and t(
            "Warning not seen: bulletins point to a warning that we do not hold. This is not an all clear.",
            "警報未受信: 受信していない警報等があるとみられます。安全を意味しません。",
        ),
        state.updated_at is None
        and t(
            "No bulletin is known for this time. This is not an all clear.",
            "この時点の電文はありません。安全を意味しません。",
        ),
        state.stale
        and t(
            "Stale: no bulletin for over 24 hours, and none ended these levels.",
            "更新途絶: 24時間以上続報がなく、解除も確認できていません。",
        ),
        state.levels_inferred
        and t(
            "Levels inferred: a warning bulletin was missed, so they come from tsunami information.",
            "推定: 警報電文が欠けているため、種別は津波情報に基づきます。",
        ),
        event
        and event.incomplete
        and t(
            "Incomplete: parts of the newest bulletin are missing.",
            "未着: 最新の電文に未着の分割部があります。",
        ),
        event
        and any(NANKAI_TROUGH_EXTRA in comment.codes for comment in event.comments)
        and t("Nankai Trough Extra Information is out.", "南海トラフ地震臨時情報が発表されています。"),
    ]
    return [words for words in said if isinstance(words, str)]


def headline(state: EventState | NationalState, t: Language) -> str:
    if state.updated_at is None:
        return t("Nothing known", "情報なし")
    if state.level.in_force:
        return t("{} in force", "{} 発表中").format(t.term("level", state.level))
    if isinstance(state, EventState):
        evaluation = f" ({t.term('potential', state.potential)})" if state.potential else ""
        return t.term("phase", state.phase) + evaluation
    if state.warning_not_seen:
        return t.term("phase", Phase.WARNING_NOT_SEEN)
    if state.level.rank:
        return t.term("phase", Phase.FORECAST_ONLY)
    return t("Nothing in force in the bulletins held", "受信済みの電文に発表中の警報等はありません")
