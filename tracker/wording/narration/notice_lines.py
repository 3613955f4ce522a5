"""The lines for the event as a whole: its endings, its doubts and its earthquakes."""

from collections.abc import Iterator

from tracker.domain.values import Phase
from tracker.wording.cautions import gap_notice
from tracker.wording.narration.account import Account, Line


def endings_and_doubts(account: Account) -> Iterator[Line]:
    t, occasion = account.t, account.occasion
    for change in account.take("bulletins_retracted"):
        words = t.plural(
            "{count} earlier bulletin withdrawn", "{count} earlier bulletins withdrawn", len(change.after)
        )
        yield Line(
            "alert", t("取消 retracted"), words if change.after else t("we do not hold what it withdraws")
        )
    for _ in account.take("forecast_expired"):
        yield Line("plain", t("Forecasts expired (失効)"))
    for _ in account.take("phase_changed", lambda change: change.after is Phase.WARNING_NOT_SEEN):
        words = t("there are tsunami bulletins, but we hold no levels")
        yield Line("alert", t.term("phase", Phase.WARNING_NOT_SEEN), words)
    inferred = account.take("levels_inferred_changed", lambda change: change.after)
    for gap in (gap for gap in occasion.gaps if gap.is_of_warnings):
        label, text = gap_notice(gap, t)
        if inferred:
            text, inferred = t("{doubt}; these are inferred from information", doubt=text), []
        yield Line("alert", label, text)
    if inferred:
        yield Line(
            "alert",
            account.label("levels_inferred_changed"),
            t("a warning was missed; these come from information"),
        )
    for _ in account.take("levels_inferred_changed"):
        yield Line("plain", t("Levels are no longer inferred"))
    for _ in account.take("incomplete_changed", lambda change: change.after):
        yield Line("alert", account.label("incomplete_changed"), t("nothing is cancelled yet"))
    if occasion.is_holding_back:
        yield Line(
            "alert", t("A step down is dated ahead of our clock"), t("the higher levels stand until then")
        )


def earthquakes(account: Account) -> Iterator[Line]:
    t = account.t
    for change in account.take("earthquake_reported"):
        yield Line("plain", account.label(change.type), t.earthquake(change.after))
    for change in account.take(
        "earthquake_revised", lambda c: t.earthquake(c.before) != t.earthquake(c.after)
    ):
        facts = zip(t.earthquake_facts(change.before), t.earthquake_facts(change.after), strict=True)
        revised = [f"{old or '?'} → {new or '?'}" for old, new in facts if old != new]
        yield Line("plain", account.label(change.type), t.join(revised))


def expiry(account: Account) -> Iterator[Line]:
    for change in account.take("expiry_changed", lambda change: change.after):
        yield Line("plain", account.t("Forecasts will expire"), account.t.moment(change.after))
