"""Read a logged signal from a historian's export or a spreadsheet: find the header, the columns and their units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator.arrays import Floats
from simulator.errors import InputError, quoted, suggest
from simulator.scenario.parts import Table
from simulator.scenario.tables.grids import Row, read_rows
from simulator.scenario.tables.timestamps import elapsed_seconds, is_timestamp
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.dimensions import Dimension
from simulator.scenario.units.numbers import NUMBER, decimal_mark, plain, value_of
from simulator.scenario.units.quantities import LARGEST
from simulator.scenario.units.unit import Unit, read_unit

_UNIT_IN_HEADER = (r"\[([^\]]*)\]", r"\((.*)\)", r" in (.+)$", r"[,/] ?(.+)$", r"[ _](\S+)$", r"^(.+)$")
_UNIT_IN_CELL = re.compile(r"(?:(?:[^\W\d]|[%°])\S{0,19})?")
_SIMPLE = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class _Column:
    position: int
    # The header's cells, from the top down: a name, and perhaps a unit beneath it.
    header: tuple[str, ...]

    @property
    def name(self) -> str:
        return " ".join(self.header) or f"number {self.position + 1}"

    def unit(self, wanted: Dimension) -> Unit | None:
        for pattern in _UNIT_IN_HEADER:
            for cell in reversed(self.header):
                found = re.search(pattern, cell)
                # A heading that is only "T" or "h" is a name; units stand alone only in a row of their own.
                if found and (found[1] != cell or (len(self.header) > 1 and cell == self.header[-1])):
                    try:
                        unit = read_unit(found[1].strip("-"), [wanted])
                    except InputError:
                        continue
                    if unit.dimension == wanted:
                        return unit
        return None


def read_table(path: Path, options: Mapping[str, str], wanted: Dimension, warn: Callable[[str], None]) -> Table:
    try:
        return _table(read_rows(path, options.get("sheet", "")), options, wanted, warn)
    except InputError as error:
        problem = error.problems[0]
        place = (
            problem.place
            if problem.place.startswith(str(path))
            else ", ".join(filter(None, [str(path), problem.place]))
        )
        raise InputError(problem.cause, problem.remedy, place=place) from None


def _number_and_unit(cell: str) -> tuple[re.Match[str], str] | None:
    """A cell may carry its own unit."""
    text = plain(cell)
    number = NUMBER.match(text)
    unit = text[number.end() :].strip() if number else ""
    return (number, unit) if number and _UNIT_IN_CELL.fullmatch(unit) else None


def _is_number(cell: str) -> bool:
    return _number_and_unit(cell) is not None


def _is_data(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numeric = [_is_number(cell) or is_timestamp(cell) for cell in filled]
    return len(filled) > 1 and (sum(numeric) > 1 or numeric[0])


def _table(rows: list[Row], options: Mapping[str, str], wanted: Dimension, warn: Callable[[str], None]) -> Table:
    columns, data = _header_and_data(rows)
    clock = _clock_columns(columns, data[0], options)
    while len(data) > 1 and not (_is_number(last := _cell(data[-1], clock[0].position)) or is_timestamp(last)):
        if any(map(_is_number, (closing := data.pop())[1])):
            warn(f"row {closing[0]} has no time, so it is taken for a total and left out.")
    column = _value_column([c for c in columns if c not in clock], data, options, wanted)
    stamps = [(row[0], " ".join(_cell(row, c.position) for c in clock)) for row in data]
    cells = [(row[0], _cell(row, column.position)) for row in data if _cell(row, column.position)]
    if not cells:
        raise InputError(f"column {quoted(column.name)} is empty", "Choose another.")
    if len(cells) < len(data):
        warn(f"{len(data) - len(cells)} rows have no value in column {quoted(column.name)} and are left out.")
    timestamped = is_timestamp(stamps[0][1])
    mark = _decimal_mark([*cells, *([] if timestamped else stamps)])
    if timestamped:
        times = elapsed_seconds(stamps, options.get("dates", ""))
    else:
        times = _in_si(stamps, mark, clock[0], options, "time_unit", dim.TIME)
    # A row with no value still has its time, from which the others may count.
    filled = [i for i, row in enumerate(data) if _cell(row, column.position)]
    _check_order(times[filled], [stamps[i] for i in filled])
    return Table(times[filled], _in_si(cells, mark, column, options, "unit", wanted))


def _header_and_data(rows: list[Row]) -> tuple[list[_Column], list[Row]]:
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        remedy = "It needs a header such as 'time [min], T [degC]', then rows of both."
        raise InputError("has no rows with both a time and a value", remedy)
    while first > 1 and all(is_timestamp(cell) for cell in rows[first - 1][1] if cell):
        first -= 1  # A time whose value is missing.
    width = max(len(cells) for _, cells in rows[: first + 50])
    used = [j for j in range(width) if any(_cell(row, j) for row in rows[first:])]
    above = rows[max(first - 2, 0) : first]
    header = [row for row in above if sum(bool(_cell(row, j)) for j in used) > 1 or row is above[-1]]
    columns = [_Column(j, tuple(plain(_cell(row, j)) for row in header if _cell(row, j))) for j in used]
    data = [row for row in rows[first:] if not header or row[1] != header[-1][1]]
    headed = max((j for _, cells in header for j, cell in enumerate(cells) if cell), default=0) or len(data[0][1]) - 1
    if stray := next((row for row in data if any(map(_is_number, row[1][headed + 1 :]))), None):
        remedy = "If commas are decimal marks here, part the columns with ;."
        raise InputError("has more numbers than there are headings", remedy, place=f"row {stray[0]}")
    return columns, data


def _cell(row: Row, position: int) -> str:
    return row[1][position] if position < len(row[1]) else ""


def _named(columns: Sequence[_Column], typed: str, key: str) -> _Column:
    """The column with this heading (its unit may be left out) or this number."""
    name = plain(typed).casefold()
    for column in columns:
        headings = [column.name, *column.header, *(re.split(r" ?[\[(]", cell)[0] for cell in column.header)]
        if name in map(str.casefold, headings):
            return column
    for column in columns:
        if name == str(column.position + 1):
            return column
    raise InputError(f"has no {key} {quoted(typed)}", suggest(typed, [column.name for column in columns], "columns"))


def _clock_columns(columns: list[_Column], row: Row, options: Mapping[str, str]) -> list[_Column]:
    if "time_column" in options:
        return [_named(columns, options["time_column"], "time_column")]
    stamped = [column for column in columns if is_timestamp(_cell(row, column.position))]
    if len(stamped) > 1 and ":" not in _cell(row, stamped[0].position):
        return stamped[:2]  # The date, and the time of day beside it.
    timed = (column for column in columns if column.unit(dim.TIME))
    return stamped[:1] or [next(timed, columns[0])]


def _value_column(columns: list[_Column], data: list[Row], options: Mapping[str, str], wanted: Dimension) -> _Column:
    if "column" in options:
        return _named(columns, options["column"], "column")
    numeric = [column for column in columns if any(_is_number(_cell(row, column.position)) for row in data)]
    fitting = (numeric if len(numeric) == 1 else [column for column in numeric if column.unit(wanted)]) or numeric
    if len(fitting) != 1:
        names = ", ".join(quoted(column.name) for column in fitting[:20])
        cause = f"has several columns that could be meant: {names}" if fitting else "has no column of numbers"
        raise InputError(cause, 'Choose one with column = "its heading".' if fitting else "Check the file.")
    return fitting[0]


def _decimal_mark(cells: list[tuple[int, str]]) -> str | None:
    """Whichever the table's own numbers show."""
    if not any("," in cell for _, cell in cells):
        return "."
    marks = {decimal_mark(found[0]["digits"]) for _, cell in cells if (found := _number_and_unit(cell))} - {None}
    return marks.pop() if len(marks) == 1 else None


def _in_si(
    cells: list[tuple[int, str]],
    mark: str | None,
    column: _Column,
    options: Mapping[str, str],
    key: str,
    wanted: Dimension,
) -> Floats:
    """The unit may be given by `key`, by the heading or by each cell, but they must agree."""
    numbers, in_cells = _numbers(cells, mark)
    for row, cell in (cells[i] for i in np.flatnonzero(np.abs(numbers) > LARGEST)[:1]):
        raise InputError(
            f"{quoted(cell)} is beyond any physical size", "Mend the row, or delete it.", place=f"row {row}"
        )
    units = [read_unit(text, [wanted]) for text in (options.get(key), in_cells) if text]
    unit, *others = [*units, *filter(None, [column.unit(wanted)])] or [Unit.si(dim.NONE)]
    if unit.dimension != wanted:
        remedy = f"Head the column like 'name [{wanted.si}]', or give {key} = \"{wanted.si}\" in the disturbance."
        raise InputError(f"column {quoted(column.name)} has no unit for {wanted}", remedy)
    for other in others:
        if other.text and (other.size, other.zero) != (unit.size, unit.zero):
            raise InputError(
                f"column {quoted(column.name)} is in both {quoted(unit.text)} and {quoted(other.text)}", "Keep one."
            )
    return numbers * unit.size + unit.zero


def _numbers(cells: list[tuple[int, str]], mark: str | None) -> tuple[Floats, str]:
    """(The numbers, the unit that each of the cells carries)."""
    if mark != "," and all(len(cell) < 100 and _SIMPLE.fullmatch(cell) for _, cell in cells):
        return np.array([float(cell) for _, cell in cells]), ""
    values, units = np.empty(len(cells)), list[str]()
    for i, (row, cell) in enumerate(cells):
        found = _number_and_unit(cell)
        if not found or found[1] != (units := units or [found[1]])[0]:
            raise InputError(
                f"{quoted(cell)} is not a number like the others", "Mend the row, or delete it.", place=f"row {row}"
            )
        try:
            values[i] = value_of(found[0], mark)
        except InputError as error:
            raise InputError(error.problems[0].cause, error.problems[0].remedy, place=f"row {row}") from None
    return values, units[0]


def _check_order(times: Floats, stamps: list[tuple[int, str]]) -> None:
    if times[0] < 0:
        raise InputError(
            "starts at a negative time", "Time counts from `at`: start it at 0.", place=f"row {stamps[0][0]}"
        )
    for i in np.flatnonzero(np.diff(times) < 0)[:1]:
        cause = f"the time goes backwards, from {quoted(stamps[i][1])} to {quoted(stamps[i + 1][1])}"
        remedy = "Sort the rows by rising time. Across midnight give dates too, and across a clock change use UTC."
        raise InputError(cause, remedy, place=f"row {stamps[i + 1][0]}")
    for i in np.flatnonzero(times[2:] == times[:-2])[:1]:
        cause = f"three rows have the same time, {quoted(stamps[i][1])}"
        raise InputError(
            cause,
            "Two rows at one time make a step. Export the times with more digits.",
            place=f"row {stamps[i + 2][0]}",
        )
