"""Timestamps as historians and spreadsheets write them, turned into elapsed seconds."""

import re
from datetime import date
from functools import lru_cache

import numpy as np

from simulator.arrays import Floats
from simulator.errors import InputError, quoted

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_STAMP = re.compile(
    r"(?P<date>\d{1,4}(?P<mark>[-./])\d{1,2}(?P=mark)\d{1,4}"
    r"|\d{1,2}[-./ ]+[a-z]{3,9}[-./, ]+\d{2,4}|[a-z]{3,9}\.? \d{1,2},? \d{4})?"
    r"(?:(?(date)(?:T|,? +))(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:Z|UTC|GMT)?(?P<zone>[+-]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


def _match(text: str) -> re.Match[str] | None:
    match = _STAMP.fullmatch(" ".join(text.split()))
    return match if match and (match["date"] or match["hour"]) else None


def is_timestamp(text: str) -> bool:
    return _match(text) is not None


def elapsed_seconds(stamps: list[tuple[int, str]], order: str) -> Floats:
    """Seconds since the first of these (row, text). `order` is "day first", "month first" or not known."""
    dates: list[str] = []
    seconds = np.empty(len(stamps))
    for i, (row, text) in enumerate(stamps):
        match = _match(text)
        if not match or (dates and bool(match["date"]) != bool(dates[0])):
            raise InputError(
                f"{quoted(text)} is not a time like the rows above it", "Mend the row.", place=f"row {row}"
            )
        dates.append(match["date"])
        seconds[i] = _time_of_day(match)
    if not dates[0]:
        return np.asarray(seconds - seconds[0])
    readings = []
    for day_first in [order == "day first"] if order else [True, False]:
        days = np.array([_day(text, day_first, bool(order)) for text in dates], float)
        if not np.isnan(days).any():
            readings.append((days - days[0]) * 86400 + seconds - seconds[0])
    if not readings:
        row, text = stamps[int(np.argmax(np.isnan(days)))]
        raise InputError(
            f"{quoted(text)} is not a date in the order of the others", "Mend the row.", place=f"row {row}"
        )
    rising = [times for times in readings if (np.diff(times) >= 0).all()] or readings[:1]
    if not np.array_equal(rising[0], rising[-1]):
        row, text = stamps[int(np.argmax(rising[0] != rising[-1]))]
        cause = f"the date {quoted(text)} is ambiguous: the day or the month may come first"
        raise InputError(
            cause, 'Add dates = "day first" or dates = "month first" to the disturbance.', place=f"row {row}"
        )
    return np.asarray(rising[0])


def _time_of_day(match: re.Match[str]) -> float:
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    zone = (match["zone"] or "+00").replace(":", "")
    offset = int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:] or 0) * 60)
    return hour * 3600 + int(match["minute"] or 0) * 60 + float((match["second"] or "0").replace(",", ".")) - offset


@lru_cache(maxsize=4096)
def _day(text: str, day_first: bool, stated: bool) -> float:
    """The day's number, or NaN if there is no such date."""
    fields = re.findall(r"[a-z]+|\d+", text.lower())
    try:
        if name := next((field for field in fields if field.isalpha()), None):
            fields.remove(name)
            day, month, year = int(fields[0]), _MONTHS.index(name[:3]) + 1, int(fields[1])
        elif len(fields[0]) == 4:
            year, month, day = map(int, fields)
        else:
            day, month, year = map(int, fields)
            # Dates written with dots put the day first.
            if not day_first and (stated or "." not in text):
                day, month = month, day
        return date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return np.nan
