"""What to do about what `verify` found."""

from collections.abc import Set

from tracker.wording.language import Language


def repair_advice(damaged_places: Set[str], t: Language) -> str:
    if damaged_places == {"projections"}:
        return t("The log is sound: run `rebuild`.")
    return t("Restore a backup, or run `regenerate`.")
