"""Gradients, from their values with a sign or a direction, or from the heights of the rail."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.grid import as_text
from mpcgen.formats.sheets.header import RATIO_FORM
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.sheets.spans import Span
from mpcgen.formats.sheets.table import Row
from mpcgen.formats.sheets.words import folded, letters
from mpcgen.formats.track_parts import Axis, Entry
from mpcgen.formats.units import quoted, scaled, slope, within
from mpcgen.model import Track, bounds
from mpcgen.model.bounds import Range

HEIGHT = Range("m", -1e4, 1e4)
#: Rounding and vertical curves let heights differ from the gradients by this, in m and per m of track.
HEIGHT_SLACK, SLOPE_SLACK = 1.0, 1e-3

_UP = folded(*w.RISE, "r, u, up, s, steigend, montée, 上") | set("+↑↗")
_DOWN = folded(*w.FALL, "f, d, dn, down, g, fallend, p, pente, descente, 下") | set("-↓↘")
_LEVEL = folded("level, l, flat, horizontal, eben, waagerecht, palier, 平, 平坡, inf, infinity") | {"∞"}
_SIDES = folded("l, r, left, right, lh, rh, links, rechts, gauche, droite, 左, 右")
#: These headers may as well name the up or the down line.
_VAGUE = folded("up/down, direction, U/D, Richtung, sens, 方向")
_WORD = r"[^\W\d]+|[↑↗↓↘]"
_DIRECTED = re.compile(rf"(?P<a>{_WORD}) ?(?P<first>[0-9].*)|(?P<last>.*[0-9‰%]) ?\(?(?P<b>{_WORD})\)?")


def _word(text: str) -> str:
    return letters(text) or tidy(text)


def gradients_in(spans: Sequence[Span]) -> list[Entry[float]]:
    """`spans` are the rows that hold for some distance."""
    table = spans[0].row.table
    senses = _senses(spans)
    if "gradient" in table and ("rise" in table or "fall" in table):
        raise InputError(f"{table.place}: give gradients with their signs, or rises and falls, not both")
    if "gradient" in table:
        values = [_signed(span.row, "gradient", sense) for span, sense in zip(spans, senses, strict=True)]
        _check_signs(spans, values, senses)
    else:
        values = [_rise_or_fall(span.row) for span in spans]
    key = next(key for key in ("gradient", "rise", "fall") if key in table)
    return _with_gaps_filled(spans, values, key)


def _senses(spans: Sequence[Span]) -> list[int | None]:
    """Each row's direction, +1, -1 or 0, by the column that gives it; None where there is none."""
    table = spans[0].row.table
    given = [_word(span.row.name("sense")) for span in spans]
    found = set(given) - {"", "-"}
    if not found or ("radius" in table and found <= _SIDES and table.columns["sense"].name in _VAGUE):
        return [None] * len(spans)
    if table.columns["sense"].name in _VAGUE and found <= _DOWN:
        raise InputError(
            f"{table.place}: {table.header('sense')} may name the down line, or a descent; ignore it, "
            f'or confirm it with --column "{table.columns["sense"].header}=rise/fall"'
        )
    senses: list[int | None] = []
    for span, word in zip(spans, given, strict=True):
        if not word or word in _LEVEL or (word == "-" and "+" not in found):
            senses.append(0)
        elif word in _UP or word in _DOWN:
            senses.append(1 if word in _UP else -1)
        else:
            raise InputError(
                f'{span.row.at("sense")}: expected "up" or "down", found {quoted(span.row.name("sense"))}'
            )
    return senses


def _signed(row: Row, key: str, sense: int | None = None) -> float | None:
    if key not in row or row.is_dash(key):
        if sense:
            raise InputError(f"{row.at(key)}: the row has a direction, but no gradient")
        return 0.0 if letters(row.name("sense")) in _LEVEL and sense == 0 else None
    text = re.sub(r"^([-+]) |^±(?=0)", r"\1", tidy(as_text(row.cell(key))))
    if _word(text) in _LEVEL:
        return 0.0
    parts = _DIRECTED.fullmatch(text[:60])
    if parts and (word := _word(parts["a"] or parts["b"])) in _UP | _DOWN:
        text, sense = parts["first"] or parts["last"], 1 if word in _UP else -1
    value = _slope(row, key, text)
    if sense is None or value == 0:
        return value
    if sense == 0 or (value < 0 < sense):
        raise InputError(f"{row.at(key)}: the row's direction is missing, or contradicts {quoted(text)}")
    return sense * abs(value)


def _slope(row: Row, key: str, text: str) -> float:
    plain = row.plain(key, text)
    if row.is_bare(key, text):
        ratio = RATIO_FORM.fullmatch(row.unit(key))
        plain = "level" if not plain.strip("+-0.") else f"1 in {plain}" if ratio else row.with_unit(key, text)
    return slope(plain, row.at(key))


def _check_signs(spans: Sequence[Span], values: list[float | None], senses: list[int | None]) -> None:
    """In a table whose descents have a minus, a number without one is no descent."""
    descents = [s.row for s, value, sense in zip(spans, values, senses, strict=True) if sense == -1 and value]
    unsigned = [row for row in descents if "-" not in tidy(as_text(row.cell("gradient")))[:6]]
    if 0 < len(unsigned) < len(descents):
        raise InputError(f"{unsigned[0].at('gradient')}: its sign contradicts the row's direction")


def _rise_or_fall(row: Row) -> float | None:
    rise, fall = _signed(row, "rise"), _signed(row, "fall")
    if rise and fall:
        raise InputError(f"{row.place}: the row has both a rise and a fall")
    if fall and fall < 0 and "rise" not in row.table:
        if row.table.columns["fall"].name == letters("downhill gradient"):
            return -fall
        raise InputError(
            f'{row.at("fall")}: a negative fall may go either way; declare the column as "gradient" if '
            'that is positive uphill, or as "downhill gradient"'
        )
    return -abs(fall) if fall else fall if rise is None else rise


def _with_gaps_filled(spans: Sequence[Span], values: list[float | None], key: str) -> list[Entry[float]]:
    """A row without a value changes nothing, unless that is the table's only way to say "level"."""
    table, entries = spans[0].row.table, list[Entry[float]]()
    fillers = 0.0 in values or any(span.row.is_dash("limit") for span in spans)
    # Rises and falls each leave their column empty, so that a row with neither is level.
    level = not fillers and (spans[0].row.is_dash(key) or ("fall" in table and spans[0].end is not None))
    for (row, start, end), value in zip(spans, values, strict=True):
        dash, sloping = row.is_dash(key), bool(entries and entries[-1].value and entries[-1].at != start)
        if value is None and sloping and not (fillers or level) and (dash or end is not None):
            raise InputError(
                f"{row.at(key)}: this may continue the gradient above, or mean level track; write it out"
            )
        if value is None and sloping and (dash or level):
            does = "is read as level" if level else "continues the one above"
            warn(f"{table.place}: under {table.header(key)}, a row without a gradient {does}")
        if value is not None or level:
            entries.append(Entry(row.place, start, value or 0.0))
    return entries


def heights_in(spans: Sequence[Span]) -> list[Entry[float]]:
    return [
        Entry(row.place, at, row.measure(key, HEIGHT))
        for row, start, end in spans
        for key, at in (("altitude", start), ("end altitude", end))
        if at is not None and key in row and not row.is_dash(key)
    ]


def gradients_between(heights: Sequence[Entry[float]]) -> list[Entry[float]]:
    slopes = []
    for here, there in pairwise(heights):
        if here.at != there.at or here.value != there.value:
            sine = scaled(
                round(there.value - here.value, 9), 1 / max(round(abs(there.at - here.at), 6), 1e-6)
            )
            slopes.append(
                Entry(here.place, here.at, within(sine, bounds.SLOPE, f"{there.place}, gradient up to here"))
            )
    return slopes


def check_heights(heights: Sequence[Entry[float]], track: Track) -> None:
    """Heights beside gradients show a missing sign, or a wrong unit."""
    levels = track.height([Axis.of(track).position(height.at) for height in heights]).tolist()
    for (here, low), (there, high) in pairwise(zip(heights, levels, strict=True)):
        climb = there.value - here.value
        if abs(climb - (high - low)) > HEIGHT_SLACK + SLOPE_SLACK * abs(there.at - here.at):
            raise InputError(
                f"{there.place}: the height changes by {climb:+.1f} m up to here, and the gradients give "
                f"{high - low:+.1f} m; correct one of the columns, or ignore it"
            )
