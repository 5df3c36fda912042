"""What a summary is made of, whether it goes to a terminal or to a page. All of it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Headline:
    label: str
    word: str
    # "good", "bad" or "doubtful".
    tone: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Table:
    """With no header it is a list of facts, one a row."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def cut(self, most: int) -> "Table":
        if len(self.rows) <= most:
            return self
        note = [f"and {len(self.rows) - most} more", *[""] * (len(self.rows[0]) - 1)]
        return Table(self.title, self.header, [*self.rows[:most], note])


Block = Headline | Paragraph | Table


def tone_of(verdict: str) -> str:
    if verdict in ("runaway", "overpressure", "violates", "failed"):
        return "bad"
    return "doubtful" if verdict in ("jumps", "oscillates", "empties", "undecided") else "good"


def share(value: float | None, digits: int = 3) -> str:
    return "–" if value is None else f"{100 * value:.{digits}g} %"
