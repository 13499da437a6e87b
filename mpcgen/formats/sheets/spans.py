"""Where each row of a track's table lies: from its chainage, its two ends, or its length."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple

from mpcgen.errors import InputError, warn
from mpcgen.formats.sheets.grid import as_text
from mpcgen.formats.sheets.header import CHAINS_FORM
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.sheets.words import NO, letters
from mpcgen.formats.unit_table import respelt
from mpcgen.formats.units import measure, quoted
from mpcgen.model import bounds

#: m by which two statements of one distance may differ, as each is rounded.
ROUNDING = 1.0
#: m within which two rows are at one place.
SAME = 1e-5
#: Every column that has a part in placing a row.
POSITIONS = ("position", "distance", "plus", "end", "end plus", "length", "gap")

_WITH_CHAINS = re.compile(r"(?i)[0-9] ?m.*[0-9] ?[cy]")


class Span(NamedTuple):
    """A row and its chainage. Without an end, what it says holds until another row says otherwise."""

    row: Row
    start: float
    end: float | None = None

    @property
    def reach(self) -> float:
        """The last place that the row names."""
        return self.start if self.end is None else self.end


def chainages(rows: Sequence[Row], key: str) -> list[float]:
    """A column of positions, in m. Among miles and chains, "11m" is miles too."""
    in_miles = any(_WITH_CHAINS.search(as_text(row.raw(key))[:40]) for row in rows)
    return [chainage(row, key, in_miles) for row in rows]


def chainage(row: Row, key: str, in_miles: bool = False, part: str | None = None) -> float:
    """The cell, or this part of it, in m."""
    text, unit = part or tidy(as_text(row.cell(key))), respelt(row.unit(key)).lower()
    if CHAINS_FORM.fullmatch(unit) and (parts := re.fullmatch(r"(-?[0-9]+)(?:([ .,:-])([0-9]{1,2}))?", text)):
        chains = (parts[3] or "").ljust(2 if parts[2] in (".", ",") else 1, "0")  # a number drops its last 0
        text = f"{parts[1]}m {chains}ch"
    elif in_miles and re.fullmatch(r"(?i)-?[0-9]+ ?m", text):
        text += " 0ch"
    elif re.fullmatch(r"(?i)(km|pk) ?-?[0-9][0-9.,]*", text):
        text = f"{row.plain(key, text[2:].strip())} km"
    elif "+" in text[1:] and not re.search("[eE][+]", text) and unit not in ("", "-", "m", "km", "km+m"):
        text = f"{row.plain(key, part)} {unit}"
    else:
        text = row.with_unit(key, part)
    return measure(text, bounds.POSITION, row.at(key))


def spans_of(table: Table, direction: int | None = None) -> list[Span]:
    """`direction` is that of the track's chainage, where another table has shown it."""
    key = _start_key(table)
    if key is None:
        return _laid_end_to_end(table)
    if "end" not in table and (ranges := _ranges(table.rows, key)):
        return _checked(ranges, key)
    starts = _with_remainders(table.rows, key, "plus")
    ended = [row for row in table.rows if "end" in row and not row.is_dash("end")]
    ends = dict(zip((row.number for row in ended), _with_remainders(ended, "end", "end plus"), strict=True))
    spans = [Span(row, start, ends.get(row.number)) for row, start in zip(table.rows, starts, strict=True)]
    if key == "distance" and "end" not in table and "length" not in table:
        _warn_of_distance(spans)
    if "length" in table and "end" not in table and not _counts_back(table, "length"):
        sign = direction or (-1 if starts[-1] < starts[0] else 1)
        spans = [_with_length(span, following, sign) for span, following in zip_longest(spans, spans[1:])]
    _warn_of_decimal_miles(table, key)
    return _checked(spans, key)


def _ranges(rows: Sequence[Row], key: str) -> list[Span]:
    """Rows that have both their ends in one cell, as in "0.8 - 1.2"."""
    spans = []
    for row in rows:
        parts = re.split(r"(?<=[0-9a-z]) ?(?:-|—|~|to|bis) ?(?=[0-9A-Z])", tidy(as_text(row.cell(key))))
        if len(parts) != 2 or CHAINS_FORM.fullmatch(row.unit(key)) or re.search("[0-9][eE]$", parts[0]):
            return []
        spans.append(Span(row, *(chainage(row, key, part=part) for part in parts)))
    return spans


def _checked(spans: list[Span], key: str) -> list[Span]:
    """The spans from the column `key`, if every other column of distances agrees with them."""
    for other in ("length", "gap", "distance", "other position"):
        if other != key and other in spans[0].row.table:
            _check_agreement(spans, other)
    return spans


def _warn_of_decimal_miles(table: Table, key: str) -> None:
    """British mileages are often written as miles, a point and two digits of chains."""
    column, cells = table.columns[key], [as_text(row.cell(key)) for row in table.rows]
    if respelt(column.unit) == "mi" and column.name in ("", "mileage") and "plus" not in table:
        doubtful = all(re.fullmatch(r"[0-9]+(\.[0-7][0-9]?)?", cell) for cell in cells)
        if doubtful and any("." in cell for cell in cells):
            warn(
                f"{table.place}: {table.header(key)} is read as decimal miles; if it holds miles and chains, "
                f'give --column "{column.header}=position [m.ch]"'
            )


def has_chainage(table: Table) -> bool:
    return _start_key(table) is not None


def _start_key(table: Table) -> str | None:
    """In a row from one named stop to another, "distance" is the row's length."""
    between_stops = "destination" in table or ("section" in table and "stop" not in table)
    if "position" in table:
        return "position"
    return "distance" if "distance" in table and ("length" in table or not between_stops) else None


def _with_remainders(rows: Sequence[Row], key: str, rest: str) -> list[float]:
    """Miles with the chains of another column, where whole miles may be left out until they change."""
    if not rows or rest not in rows[0].table:
        return chainages(rows, key)
    positions, whole = [], None
    for row in rows:
        whole = chainage(row, key) if key in row or whole is None else whole
        positions.append(round(whole + (row.measure(rest, bounds.LENGTH) if rest in row else 0.0), 6))
    return positions


def _length(row: Row, key: str) -> float | None:
    return row.measure(key, bounds.LENGTH) if key in row and not row.is_dash(key) else None


def _counts_back(table: Table, key: str) -> bool:
    """Whether each length is that from the row before."""
    return key == "gap" or (not _length(table.rows[0], key) and bool(_length(table.rows[-1], key)))


def _with_length(span: Span, following: Span | None, sign: int) -> Span:
    if not (length := _length(span.row, "length")):
        return span
    end = round(span.start + sign * length, 6)
    return span._replace(end=following.start if following and abs(following.start - end) <= ROUNDING else end)


def _laid_end_to_end(table: Table) -> list[Span]:
    key = next(key for key in ("length", "gap", "distance") if key in table)
    rows, back = table.rows, _counts_back(table, key)
    lengths = [_length(row, key) for row in rows]
    if len(rows) > 2 and sum(cell != "" for cell in rows[-1].cells) == 1 and lengths[-1] is not None:
        raise InputError(f"{rows[-1].at(key)}: this may be a total; label it so, or give the row its values")
    for row, length in (
        list(zip(rows, lengths, strict=True))[1:] if back else zip(rows[:-1], lengths, strict=False)
    ):
        if length is None:
            raise InputError(f"{row.at(key)}: the cell is empty")
    edges = [round(edge, 6) for edge in accumulate((length or 0.0 for length in lengths), initial=0.0)]
    spans = [
        Span(row, end) if back else Span(row, start, end if length else None)
        for row, length, (start, end) in zip(rows, lengths, pairwise(edges), strict=True)
    ]
    return _checked(spans, key)


def _warn_of_distance(spans: list[Span]) -> None:
    table = spans[0].row.table
    name = table.columns["distance"].header
    ways = f'--column "{name}=distance from previous" or "{name}=distance to next"'
    sign = -1 if spans[-1].start < spans[0].start else 1
    for before, span in pairwise(spans):
        step = sign * (span.start - before.start)
        if step < 0 or (step == 0 and "stop" in span.row and "stop" in before.row):
            raise InputError(
                f"{span.row.at('distance')}: {span.start:.10g} m follows {before.start:.10g} m, so these are "
                f"no positions; if they are distances between stations or rows, say so with {ways}"
            )
    warn(
        f"{table.place}: {quoted(name)} is read as the position along the line, not as the distance between "
        f'rows; confirm it with --column "{name}=position", or correct it with {ways}'
    )


def _check_agreement(spans: list[Span], key: str) -> None:
    """A second statement of the distances must agree with the first, in one of the ways it may be meant."""
    read = chainage if key == "other position" else _length
    given = [
        (span, value) for span in spans if key in span.row and (value := read(span.row, key)) is not None
    ]
    if not given:
        return
    starts, first = [span.start for span, _ in given], spans[0].start
    ends = [span.end for span, _ in given]
    onward = [*starts[1:], spans[-1].reach]
    own = [there if end is None else end for end, there in zip(ends, onward, strict=True)]
    ways = {
        "length": [abs(end - start) for start, end in zip(starts, own, strict=True)],
        "gap": [abs(start - before) for before, start in pairwise([first, *starts])],
        "sum": [abs(end - first) for end in own],
        "rising": [given[0][1] + abs(start - starts[0]) for start in starts],
        "falling": [given[0][1] - abs(start - starts[0]) for start in starts],
    }
    allowed = {"gap": ("gap",), "length": ("length", "gap"), "other position": ("rising", "falling")}
    misses = [
        [
            (s, value, due)
            for (s, value), due in zip(given, ways[way], strict=True)
            if abs(value - due) > ROUNDING
        ]
        for way in allowed.get(key, ways)
    ]
    for span, value, due in min(misses, key=len)[:1]:
        raise InputError(
            f"{span.row.at(key)}: {value:.10g} m contradicts the chainage, which gives {due:.10g} m; "
            "correct it, or if the chainage jumps here, make it run on"
        )


def check_joined(spans: Sequence[Span]) -> None:
    """Limits and gradients leave no gap, so a row that says where it ends must end where the next begins."""
    for span, following in pairwise(spans):
        if span.end is not None and span.start != following.start and abs(span.end - following.start) > SAME:
            raise InputError(
                f"{span.row.at('end' if 'end' in span.row else 'length')}: the next row does not start here, "
                f"at {span.end:.10g} m, but at {following.start:.10g} m"
            )


class Stretch(NamedTuple):
    row: Row
    start: float
    end: float


def says_no(row: Row, key: str) -> bool:
    text = as_text(row.cell(key))
    return key in row and (letters(text) in NO or not text.strip("+-0.,")) and not row.is_dash(key)


def stretches(
    spans: Sequence[Span],
    key: str,
    is_none: Callable[[Row], bool],
    end: float,
    none: str,
    ticks: bool = False,
) -> Iterator[Stretch]:
    """Where a column has something, such as a curve. `none` is how to write that it has nothing.

    An empty cell or a dash continues a stretch only in a table that has another way to end it.
    """
    rows = [span for span in spans if span.start != end]
    valued = {s.row.number for s in rows if key in s.row and not s.row.is_dash(key)}
    explicit = any(is_none(span.row) for span in rows if span.row.number in valued)
    current: Span | None = None
    for row, start, own_end in rows:
        if row.number in valued:
            if current:
                yield _ended(current, start)
            current = None if is_none(row) else Span(row, start, own_end)
        elif current and start != current.start:
            joined = current.end is None or abs(current.end - start) <= SAME
            if joined and row.is_dash(key):
                does = "continues what is above" if explicit else f"is read as {none}"
                warn(f"{row.table.place}: under {row.table.header(key)}, a dash {does}")
            elif current.end is None and not (explicit or ticks):
                raise InputError(
                    f"{row.at(key)}: the empty cell may continue what is above, or end it; "
                    f"write {none} where it ends"
                )
            if explicit and joined:
                current = current._replace(end=own_end)
            else:
                yield _ended(current, start)
                current = None
    if current and current.end is None and not explicit and spans[-1].start != end:
        raise InputError(
            f'{current.row.at(key)}: nothing says where this ends; add a column "to" or "length"'
        )
    if current:
        yield _ended(current, end)


def _ended(span: Span, at_latest: float) -> Stretch:
    return Stretch(span.row, span.start, at_latest if span.end is None else span.end)
