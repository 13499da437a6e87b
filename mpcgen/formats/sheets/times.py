"""Durations and times of day in spreadsheet cells."""

import re

from mpcgen.errors import InputError
from mpcgen.formats.sheets.grid import as_text
from mpcgen.formats.sheets.header import CLOCK_FORM
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.sheets.table import Row
from mpcgen.formats.unit_table import respelt
from mpcgen.formats.units import clock_seconds, quoted, within
from mpcgen.model import bounds

DAY = 86400.0
# The date is left aside, so the order of its day and month does not matter: no run lasts half a day.
_TIME = re.compile(
    r"(?P<date>[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}(?:,? +|T))?(?P<clock>[0-9]+:[0-9:.,]+?)"
    r" ?(?:(?P<half>[ap])\.?m\.?)?(?P<day> ?\(?\+1\)?)?",
    re.IGNORECASE,
)


def has_time(row: Row, key: str) -> bool:
    cell = row.cell(key)
    return not isinstance(cell, str) or tidy(cell).strip("-—:. ") != ""


def duration(row: Row, key: str) -> float:
    """Seconds. Two parts are mm:ss unless the header says otherwise: meant as hours, no train keeps them."""
    return within(_seconds(row, key, "mm:ss")[0], bounds.DURATION, row.at(key))


class Clock:
    """Reads a timetable's times in the order of travel, as seconds that go on rising past midnight."""

    def __init__(self) -> None:
        self._last: float | None = None

    def read(self, row: Row, key: str) -> float:
        time, of_day = _seconds(row, key, None)
        time = within(time, bounds.CLOCK, row.at(key))
        if self._last is not None:
            step = (time - self._last) % DAY if of_day else time - self._last
            if step < 0 or (of_day and step > DAY / 2):
                raise InputError(f"{row.at(key)}: {quoted(row.cell(key))} is earlier than the time before it")
            time = self._last + step
        self._last = time
        return time


def _seconds(row: Row, key: str, two_parts: str | None) -> tuple[float, bool]:
    """The cell in seconds, and whether it counts hours. `two_parts` is what 12:30 means by default."""
    cell, form = row.cell(key), _form(row.unit(key))
    text, named_hours = _with_colons(tidy(as_text(cell).replace("½", "H")), row.unit(key).lower())
    time = _TIME.fullmatch(text)
    if time is None:
        if CLOCK_FORM.fullmatch(row.unit(key)) and row.is_bare(key):
            if row.plain(key) == "0":
                return 0.0, False
            raise InputError(f"{row.at(key)}: {quoted(cell)} is not written as {row.unit(key)}")
        return row.measure(key, bounds.CLOCK), False
    clock = time["clock"].replace(",", ".")
    if clock.count(":") == 1:
        meaning = "hh:mm" if time["date"] or time["half"] or named_hours else form or two_parts
        if meaning is None:
            raise InputError(
                f"{row.at(key)}: {quoted(cell)} may be hh:mm or mm:ss; add [hh:mm] or [mm:ss] to the header"
            )
        clock += ":00" if meaning == "hh:mm" else ""
    elif (
        form == "mm:ss" and re.fullmatch("0?[1-9][0-9]*:..:00", clock) and CLOCK_FORM.fullmatch(row.unit(key))
    ):
        raise InputError(
            f"{row.at(key)}: {quoted(cell)} counts hours, and the header says minutes; "
            "a spreadsheet takes 1:28 for hours, so type 0:01:28"
        )
    seconds = clock_seconds(clock)
    if seconds is None or (time["half"] and not 3600 <= seconds < 13 * 3600):
        raise InputError(f"{row.at(key)}: {quoted(cell)} is not a time")
    if time["half"]:
        seconds = seconds % (DAY / 2) + (DAY / 2 if time["half"].lower() == "p" else 0.0)
    return seconds, clock.count(":") == 2


def _with_colons(text: str, unit: str) -> tuple[str, bool]:
    """8h56, and 8.56 or 0856 where the header has that form, as 8:56; and whether the text names hours."""
    text = re.sub(r"(?<=[:.h][0-9]{2}) ?H$", ":30", text)  # working timetables count half minutes
    if parts := re.fullmatch(r"([0-9]{1,2}) ?h ?([0-9]{2}(?::[0-9]{2})?)", text):
        return f"{parts[1]}:{parts[2]}", True
    if unit.startswith("hhmm") and (parts := re.fullmatch(r"([0-9]{1,6})(?: ?(H))?", text)):
        digits = parts[1].zfill(len(unit)) + ("30" if parts[2] else "")
        return ":".join(digits[n : n + 2] for n in range(0, len(digits), 2)), True
    dotted = re.fullmatch(r"([0-9]{1,3})(?:[.,]([0-9]{1,2}))?(?:[.:]([0-9]{2}))?", text)
    if dotted and (dotted[2] or ":" not in text) and "." in unit and CLOCK_FORM.fullmatch(unit):
        # A spreadsheet takes 9.10 for a number, and saves it as 9.1.
        return ":".join(filter(None, (dotted[1], (dotted[2] or "").ljust(2, "0"), dotted[3]))), False
    return text, False


def _form(unit: str) -> str | None:
    """What a header's unit says about a time in two parts."""
    unit = respelt(unit).lower()
    if unit in ("h", "hours") or (CLOCK_FORM.fullmatch(unit) and unit.startswith("h")):
        return "hh:mm"
    return "mm:ss" if unit in ("s", "min") or CLOCK_FORM.fullmatch(unit) else None
