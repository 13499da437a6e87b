"""Users' text as a terminal, an XML or HTML file or a plot can show it."""

import re

#: Control characters, line separators, halves of surrogate pairs, what XML forbids, and the marks that would
#: turn the text after them around. Joiners and spaces of other widths stay, since names are spelt with them.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with a space for each such character. Its line breaks stay."""
    return _UNPRINTABLE.sub(" ", text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
