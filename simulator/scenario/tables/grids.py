"""The cells of a CSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from simulator.errors import InputError, quoted, suggest
from simulator.scenario import limits
from simulator.scenario.source import decode, read_bytes

# (The row's number in the file, its cells).
Row = tuple[int, list[str]]
_MOST_COLUMNS = 2_000


def read_rows(path: Path, sheet: str) -> list[Row]:
    """The rows that are not empty."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected Excel file", "Save it as xlsx or CSV, with no password.")
    rows = _workbook_rows(data, sheet) if data.startswith(b"PK") else _text_rows(decode(data))
    return [(number, cells) for number, cells in rows if any(cells) and not cells[0].startswith("#")]


def _numbered(rows: Iterable[list[str]]) -> list[Row]:
    numbered = list(enumerate(islice(rows, limits.TABLE_ROWS + 1), 1))
    if len(numbered) > limits.TABLE_ROWS:
        raise InputError(
            f"has more than the limit of {limits.TABLE_ROWS} rows", "Export a shorter time, or fewer points."
        )
    return numbered


def _text_rows(text: str) -> list[Row]:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        lines = [re.sub('"[^"]*"', "", line) for line in text[:20_000].split("\n") if re.search(r"\d", line)][-50:]
        # A comma may be a decimal mark, so it parts columns only if nothing else does.
        delimiter = next((d for d in "\t;|," if sum(d in line for line in lines) > len(lines) / 2), "")
    try:
        if not delimiter:
            spaced = (
                re.split(r"\s{2,}|(?<=[\])\d])\s(?![\[(]|\d+:|[AP]M)", line.strip()) for line in io.StringIO(text)
            )
            return _numbered(spaced)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return _numbered([cell.strip() for cell in row[:_MOST_COLUMNS]] for row in reader)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("cannot be read as CSV", "Look for a quote that is not closed, or save it again.") from None


def _workbook_rows(data: bytes, sheet: str) -> list[Row]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 5 * limits.TABLE_BYTES:
            raise InputError("unpacks to more than the limit of 1000 MB", "Export a shorter time, or fewer columns.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {
                page.title: page for page in book.worksheets if page.sheet_state == "visible" or page.title == sheet
            }
            chosen = [name for name in pages if not sheet or name.casefold() == sheet.casefold()]
            if not chosen:
                raise InputError(f"has no sheet {quoted(sheet)}", suggest(sheet, pages, "sheets"))
            sheets = {}
            for name in chosen:
                pages[name].reset_dimensions()  # Some programs record a wrong size.
                sheets[name] = _numbered([*map(_cell_text, row[:_MOST_COLUMNS])] for row in pages[name].iter_rows())
    except InputError:
        raise
    except Exception:  # openpyxl answers a damaged file with errors of many kinds.
        raise InputError(
            "cannot be read as an xlsx workbook", "Open it and save it again, or save it as CSV."
        ) from None
    filled = [
        name
        for name, rows in sheets.items()
        if any(sum(bool(re.match(r"-?\d", c)) for c in cells) > 1 for _, cells in rows)
    ]
    if len(filled) > 1:
        raise InputError(
            f"has data on several sheets: {', '.join(map(quoted, filled))}", 'Choose one with sheet = "its name".'
        )
    return sheets[(filled or chosen)[0]]


def _cell_text(cell: object) -> str:
    value = getattr(cell, "value", None)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in getattr(cell, "number_format", "") and '"%' not in getattr(cell, "number_format", "")
        # The exponent keeps 1.234 from being taken for a thousands mark beside text cells with commas.
        return f"{value * 100!r}%" if percent else f"{value:.16e}" if isinstance(value, float) else str(value)
    return "" if value is None else str(value).strip()
