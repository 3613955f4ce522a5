"""What JMA's fixed comments mean for the state."""

NANKAI_TROUGH_EXTRA = "0150"
WARNINGS_IN_FORCE = "0211"
# A tsunami is possible, or is being looked into.
LEAVE_IT_OPEN = frozenset({"0216", "0221", "0222", "0223", "0224", "0225", "0226", "0228", "0229"})
# There is nothing for Japan to fear.
CLOSE_IT = frozenset({"0212", "0213", "0214", "0215", "0230"})
ABOUT_A_TSUNAMI = LEAVE_IT_OPEN | CLOSE_IT | {WARNINGS_IN_FORCE, "0227"}
