"""Decimal commas and thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

from mpcgen.errors import InputError
from mpcgen.formats.units import quoted

_DIGITS = re.compile(r"[.,]?[0-9]++(?:[.,'’ ][0-9]++)*+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?")
_UNGROUPED = re.compile(r"[0-9]*([.,])[0-9]+")
#: 1,234 and 1.234 are each a little over one, or over a thousand.
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OTHER_MARK = {".": ",", ",": "."}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for text in texts:
        for digits in _DIGITS.findall(tidy(text)):
            if _AMBIGUOUS.fullmatch(digits):
                continue
            if match := _UNGROUPED.fullmatch(digits):
                marks.add(match[1])
            elif (match := _GROUPED.fullmatch(digits)) and (mark := match[3] or _OTHER_MARK.get(match[2])):
                marks.add(mark)
    return marks


def tidy(text: str) -> str:
    """With plain spaces, digits and minus signs."""
    if text.isascii():
        return text
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", text.replace("º", "°")))


def with_decimal_points(text: str, marks: set[str], place: str) -> str:
    """`text` with each number as Python writes it. `marks` is what is known about the decimal mark."""

    def plain(found: re.Match[str]) -> str:
        digits = found[0]
        if digits.isdigit():
            return digits
        if doubtful := _AMBIGUOUS.fullmatch(digits):
            mark = doubtful[1]
            if len(marks) != 1:
                whole = digits.replace(mark, "")
                raise InputError(
                    f"{place}: {quoted(text)} may have a decimal mark or a thousands separator, and the file "
                    f"does not show which; write {digits}0 or {whole}"
                )
            return digits.replace(mark, "." if mark in marks else "")
        if _UNGROUPED.fullmatch(digits):
            return digits.replace(",", ".")
        if grouped := _GROUPED.fullmatch(digits):
            return grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
        raise InputError(f"{place}: {quoted(text)} is not a number")

    return _DIGITS.sub(plain, tidy(text))
