"""Fonts for names in any script. A plot has no browser to find one, and would show boxes."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby

import matplotlib
from matplotlib import font_manager

from mpcgen.errors import warn

USUAL = "DejaVu Sans"  # it comes with matplotlib
#: Older ones draw every script from left to right, and each letter on its own.
LAYS_OUT_SCRIPTS = matplotlib.__version_info__ >= (3, 11)


def drawable(text: str) -> str:
    """`text`, in Latin letters wherever no installed font can show it. Warns if so."""
    parts = [(family is None, "".join(letters)) for family, letters in groupby(text, _family)]
    if not any(lacking for lacking, _ in parts):
        return text
    from anyascii import anyascii

    warn(
        "the plots spell some names in Latin letters, as no installed font can draw their script; "
        "install one that can, such as Noto Sans, or see the report, which shows them as written"
    )
    return "".join(anyascii(part) or "?" if lacking else part for lacking, part in parts)


def families(text: str) -> list[str]:
    """The fonts that `text` needs, the usual one first."""
    return [USUAL, *sorted({family for family in map(_family, set(text)) if family} - {USUAL})]


@cache
def _family(letter: str) -> str | None:
    if letter.isascii():
        return USUAL
    if not LAYS_OUT_SCRIPTS and unicodedata.bidirectional(letter) in ("R", "AL"):
        return None
    for family in _installed():
        with suppress(OSError, RuntimeError, ValueError):  # a font file may be damaged or gone
            path = font_manager.findfont(
                font_manager.FontProperties(family=[family]), fallback_to_default=False
            )
            if font_manager.get_font(path).get_char_index(ord(letter)):
                return family
    return None


def _installed() -> Iterator[str]:
    yield USUAL
    yield from _other_families()


@cache
def _other_families() -> list[str]:
    """Matplotlib's own list lacks the fonts that were installed after its first use."""
    manager = font_manager.fontManager
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # Its own fonts are for mathematics, or have a box for every letter.
    names = {font.name for font in manager.ttflist if not font.fname.startswith(matplotlib.get_data_path())}
    return sorted(names, key=lambda name: ("Sans" not in name, name))
