"""The columns of a block: their names and units, and which of them hold the time and the value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simulator.errors import InputError, quoted, suggest
from simulator.scenario.tables import cells
from simulator.scenario.tables.blocks import Block, cell
from simulator.scenario.tables.timestamps import clock_format, is_timestamp
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.dimensions import Dimension
from simulator.scenario.units.numbers import plain
from simulator.scenario.units.unit import Unit, read_unit

_UNIT_IN_HEADER = (r"\[([^\]]*)\]", r"\((.*)\)", r"\(([^()]*)\)", r" in (.+)$", r"[,/] ?([^(]+)", r"[ _](\S+)$")
_OF_TIME = re.compile(r"^t$|time|date|stamp|elapsed|zeit|datum|temps|tiempo|tijd|^sec|^min|^hour", re.IGNORECASE)
_COUNTER = re.compile(r"^(|#|n[or]\.?|id|index|row|line|scan|sample|point|record|unnamed: 0)$", re.IGNORECASE)
_LOOKED_AT = 200


@dataclass(frozen=True)
class Column:
    position: int
    # The heading's cells, from the top down: a name, and perhaps a unit beneath it.
    header: tuple[str, ...]

    @property
    def name(self) -> str:
        return " ".join(self.header) or f"number {self.position + 1}"

    @property
    def is_named_as_a_time(self) -> bool:
        return any(map(_OF_TIME.search, self.header))

    def unit(self, wanted: Dimension) -> Unit | None:
        """From the lowest row that gives one."""
        for row, text in reversed(list(enumerate(self.header))):
            found = [match[1] for pattern in _UNIT_IN_HEADER if (match := re.search(pattern, text))]
            # A heading that is only "T" or "h" is a name; units stand alone only in a row of their own.
            for candidate in [*found, *[text] * (row > 0 or text.startswith("°"))]:
                try:
                    unit = read_unit(candidate.strip("- "), [wanted])
                except InputError:
                    continue
                if unit.dimension == wanted:
                    return unit
        return None


def columns_of(block: Block) -> list[Column]:
    return [Column(j, tuple(plain(cell(row, j)) for row in block.headings if cell(row, j))) for j in block.used]


def _named(columns: Sequence[Column], typed: str, key: str) -> Column:
    """The column with this heading (its unit may be left out) or this number."""
    name = plain(typed).casefold()
    for whole in (True, False):
        found = [
            column
            for column in columns
            for texts in [[column.name, *column.header]]
            if name in (text.casefold() if whole else re.split(r" ?[\[(,/]", text)[0].casefold() for text in texts)
        ]
        if len(found) > 1:
            numbers = " or ".join(str(column.position + 1) for column in found[:10])
            raise InputError(f"has several columns headed {quoted(typed)}", f"Give {key} as its number: {numbers}.")
        if found:
            return found[0]
    for column in columns:
        if name == str(column.position + 1):
            return column
    raise InputError(f"has no {key} {quoted(typed)}", suggest(typed, [column.name for column in columns], "columns"))


def _first_readable(block: Block, column: Column) -> str:
    texts = (cell(row, column.position) for row in block.rows[:_LOOKED_AT])
    return next(filter(cells.is_readable, texts), "")


def _counts_rows(block: Block, column: Column) -> bool:
    texts = [text for row in block.rows[:_LOOKED_AT] if (text := cell(row, column.position)).isdecimal()]
    named_so = bool(block.headings) and _COUNTER.match(" ".join(column.header)) is not None
    return named_so and bool(texts) and all(len(text) < 15 for text in texts) and column.position == block.used[0]


def clock_columns(block: Block, columns: list[Column], options: Mapping[str, str]) -> list[Column]:
    """One; or a date, and the time of day beside it."""
    stamped = [column for column in columns if is_timestamp(_first_readable(block, column))]
    dates = [column for column in stamped if ":" not in _first_readable(block, column)]
    times = [column for column in stamped if re.fullmatch(r"[\d:.,]+( ?[a-zA-Z ]*)", _first_readable(block, column))]
    together = [*dates[:1], *[column for column in times if column not in dates][:1]]
    if "time_column" in options:
        chosen = _named(columns, options["time_column"], "time_column")
        return together if len(together) == 2 and chosen in together else [chosen]
    if stamped:
        return together if len(together) == 2 and stamped[0] in together else stamped[:1]
    numeric = [column for column in columns if _first_readable(block, column)] or columns
    timed = [column for column in numeric if column.unit(dim.TIME) or clock_format(column.name)]
    named = [column for column in numeric if column.is_named_as_a_time]
    uncounted = [column for column in numeric if len(numeric) < 3 or not _counts_rows(block, column)]
    return [*(column for column in timed if column in named), *timed, *named, *uncounted][:1]


def value_column(block: Block, columns: list[Column], options: Mapping[str, str], wanted: Dimension) -> Column:
    """Among those that are not the time."""
    if "column" in options:
        return _named(columns, options["column"], "column")
    numeric = [c for c in columns if any(cells.is_meant_as_a_value(cell(row, c.position)) for row in block.rows)]
    numeric = [c for c in numeric if not _counts_rows(block, c)]
    # An empty column may be the one that is meant, and then another must not stand in for it.
    empty = [Column(j, header) for j, header in _headed(block) if j not in block.used]
    fitting = [column for column in [*numeric, *empty] if column.unit(wanted)] or numeric
    if len(fitting) != 1:
        names = ", ".join(quoted(column.name) for column in fitting[:20])
        cause = f"has several columns that could be meant: {names}" if fitting else "has no column of numbers"
        raise InputError(cause, 'Choose one with column = "its heading".' if fitting else "Check the file.")
    return fitting[0]


def _headed(block: Block) -> list[tuple[int, tuple[str, ...]]]:
    width = max((len(row[1]) for row in block.headings), default=0)
    return [(j, tuple(plain(cell(row, j)) for row in block.headings if cell(row, j))) for j in range(width)]
