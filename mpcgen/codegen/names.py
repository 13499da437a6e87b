"""Users' words in C: the prefix of every name, and text in comments."""

import re
import unicodedata

from mpcgen.errors import InputError, located

LONGEST_NAME = 32
_KEYWORDS = """auto bool break case char const continue default do double else enum extern false float for
goto if inline int long register restrict return short signed sizeof static struct switch true typedef union
unsigned void volatile while"""
# NAME.h would hide these from a compiler that is given the output folder as an include path.
_HEADERS = """alloca assert complex ctype endian errno features fenv inttypes iso646 limits locale math newlib
setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings tgmath time unistd wchar wctype"""


def check_name(name: str, source: str = "") -> None:
    place = located(source, f"the name {name!r}")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name, re.ASCII):
        raise InputError(f"{place} is no C identifier; use a letter followed by letters, digits or _")
    if name in _KEYWORDS.split() or name.lower() in _HEADERS.split():
        raise InputError(f"{place} is no C identifier that is free: it is a keyword or a standard header")
    if len(name) > LONGEST_NAME:
        raise InputError(
            f"{place} is too long for the start of a C identifier; use at most {LONGEST_NAME} characters"
        )


def with_prefix(source: str, name: str) -> str:
    """The onboard C, or one of its file names, with `name` for the `ato` that it is written with."""
    return re.sub(
        r"\b(ato|ATO)(?=_|\.(?:[ch]|img)\b)", lambda old: name if old[1] == "ato" else name.upper(), source
    )


def comment(text: str) -> str:
    """Text that stays inside a C comment: one line, with no comment marks, trigraphs or hidden controls."""
    visible = "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in text)
    return re.sub(r"\*(?=/)|/(?=[*/])|\?(?=\?)", r"\g<0> ", visible).replace("\\", "\u2216")[:200]
