"""The verdicts in order, for all that must tell which of two is the worse."""

FROM_BEST_TO_WORST = (
    "returns",
    "settles",
    "follows",
    "completes",
    "jumps",
    "oscillates",
    "empties",
    "undecided",
    "failed",
    "violates",
    "overpressure",
    "runaway",
)
