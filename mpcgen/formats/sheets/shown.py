"""A workbook's number or time as its cell shows it, where the format changes what it means."""

import datetime
import re
from functools import lru_cache

from mpcgen.formats.sheets.grid import Cell
from mpcgen.formats.sheets.header import RATIO_FORM, is_unit

# Quoted or escaped text; colours, conditions and padding; any other character.
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)')


def shown_number(value: float, number_format: str) -> Cell:
    """1900 as "1+900" under `0+000`, 80 as "1 in 80" under `"1 in "0`, 0.012 as "1.2 %" under `0.0%`."""
    before, digits, after, percent = _parts(number_format)
    if percent:
        return f"{100 * value:.14e} %"
    if post := re.fullmatch(r"[0#?]*\+([0#?]{2,3})(\.[0#?]*)?", digits):
        whole, rest = divmod(round(abs(value), 4), 10 ** len(post[1]))
        return f"{'-' if value < 0 else ''}{whole:.0f}+{rest:0{len(post[1]) + 5}.4f}"
    if moved := re.fullmatch(r"[0#?]*·([0#?]+)", digits):
        value /= 10 ** len(moved[1])
    value /= 1000 ** (len(digits) - len(digits.rstrip(",")))
    if RATIO_FORM.fullmatch(before.lstrip("+-")) and value:
        return f"1 in {value:.14e}"
    return f"{value:.14e} {after}" if after != "-" and is_unit(after) else value


@lru_cache(256)
def _parts(number_format: str) -> tuple[str, str, str, bool]:
    """The text before the digits, their pattern, the text after them, and whether they are a percentage."""
    pattern, percent = "", False
    for quoted, escaped, plain in _TOKEN.findall(re.sub("(?i)general", "0", number_format[:200])):
        if plain == ";":
            break
        percent |= plain == "%"
        # Literal text must not pass for digits, and a literal point is no decimal mark.
        literal = quoted or escaped
        pattern += plain or ("·" if literal in (".", ",") else literal.replace("0", "o"))
    found = re.fullmatch(r"(.*?)([0#?](?:[0#?.,+· ]*[0#?])?,*)(.*)", pattern, re.DOTALL)
    before, digits, after = found.groups() if found else ("", "", "")
    return before.strip(), digits.replace(" ", ""), after.strip(), percent


def shown_time(value: datetime.datetime | datetime.time | datetime.timedelta) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 2), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:05.2f}".removesuffix(".00")
    clock = shown_time(datetime.timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour))
    dated = isinstance(value, datetime.datetime) and value.year > 1904
    return f"{value:%Y-%m-%d} {clock}" if dated else clock
