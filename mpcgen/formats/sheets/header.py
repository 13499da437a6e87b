"""The meaning and the unit of each column of a table, from its header."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Literal

from mpcgen.formats.declarations import Declarations
from mpcgen.formats.fields import closest
from mpcgen.formats.sheets.grid import Cell, as_text, column_name
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.sheets.words import REMARKS, VALUE, letters
from mpcgen.formats.unit_table import USUAL, respelt
from mpcgen.formats.units import DEGREES
from mpcgen.model import bounds

#: Units that say how the cells are written.
CLOCK_FORM = re.compile(r"h+[:.]m+(in)?|m+(in)?[:.]s+(ec)?|h+[:.]m+(in)?[:.]s+(ec)?|hhmm(ss)?", re.IGNORECASE)
RATIO_FORM = re.compile(r"1 ?(in|:|/) ?[nx.…]*", re.IGNORECASE)
CHAINS_FORM = re.compile(r"m(i|iles?)? ?([ .:&+/-]|and) ?ch(ains?|ns?)?", re.IGNORECASE)

_BRACKETED = re.compile(r"(.*?)(?:[\[【](.*)[\]】]|\((.*)\))[\s:*]*")
_UNITS = {unit.lower() for units in USUAL.values() for unit in units if unit} | {*DEGREES, "hours", "km+m"}
_TWO_LANGUAGES = re.compile(r" ?/ ?|(?<=[一-鿿]) ?(?=[A-Za-z])|(?<=[A-Za-z]) ?(?=[一-鿿])")


@dataclass(frozen=True)
class Column:
    index: int
    #: As the file has it; empty if there is none.
    header: str
    #: Its column of the layout, if it has one.
    key: str | None = None
    unit: str = ""
    #: The `letters` of the header without its unit, or of what the user has declared it to mean.
    name: str = ""
    #: Why a column without a key may be left out.
    excuse: Literal["", "harmless", "ignored"] = ""
    #: Whether its cells are words, not numbers.
    worded: bool = False


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    kind: str
    #: Column -> the headers that mean it, the usual one first. A header may be just a unit, such as "[km]".
    headers: Mapping[str, Sequence[str]]
    #: The table has a column from each of these groups.
    needs: Sequence[Sequence[str]]
    #: Columns of names, which take no unit.
    texts: Sequence[str] = ()
    #: Headers, other than remarks, of columns that change nothing. If given, any other column is refused.
    harmless: Sequence[str] | None = None
    #: Column -> the names of a sheet, or the titles of a table, that is about it.
    topics: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Decides on columns whose meaning depends on the others.
    settled: Callable[[list[Column]], list[Column]] = list

    @cached_property
    def meanings(self) -> dict[str, list[str]]:
        meanings: dict[str, list[str]] = {}
        for key, names in self.headers.items():
            for name in names:
                meanings.setdefault(name if name.startswith("[") else letters(name), []).append(key)
        return meanings

    def topic(self, title: str) -> str | None:
        """What a sheet or a table of this title is about: "Curves", "3 Curves" or "Table 3: curves"."""
        name = _readings(re.sub(r"(?i)^(tab(le|\.)? ?)?[0-9][0-9.:)_ -]*", "", title[:200]))[0][0]
        name = re.sub(r"(list|table|data|liste|tabelle|表|数据)$", "", letters(name))
        return next((key for key, titles in self.topics.items() if name in map(letters, titles)), None)

    def is_harmless(self, name: str) -> bool:
        last_word = re.split(r"[ _]", name.strip())[-1]
        return name == "#" or letters(name) in self._harmless or letters(last_word) in REMARKS

    @cached_property
    def _harmless(self) -> frozenset[str]:
        return REMARKS | {letters(name) for name in self.harmless or ()}


def is_unit(text: str) -> bool:
    return len(text) < 40 and _is_unit(text)


@lru_cache(1024)
def _is_unit(text: str) -> bool:
    forms = (CLOCK_FORM, RATIO_FORM, CHAINS_FORM)
    return respelt(text).lower() in _UNITS or any(form.fullmatch(text) for form in forms)


def bare_unit(cell: Cell) -> str:
    """A cell of a row of units, without its brackets."""
    return tidy(as_text(cell)).strip("[]() ")


@dataclass(frozen=True)
class HeaderReader:
    """Reads the header rows of one sheet."""

    layout: Layout
    declared: Declarations
    sheet: str

    def columns(self, upper: Sequence[Cell], lower: Sequence[Cell], topic: str | None) -> list[Column]:
        """`upper` is empty for a header of one row. A cell of it spans the empty cells to its right."""
        columns, group = [], ""
        rows = (map(_one_line, row[: bounds.MAX_COLUMNS]) for row in (upper, lower))
        for index, (above, below) in enumerate(zip_longest(*rows, fillvalue="")):
            group = above or (group if below else "")
            if group or below:
                columns.append(self._column(index, group, "" if below == above else below, topic))
        return columns

    def headless(self, index: int) -> Column:
        return self._declared(Column(index, ""), None) or Column(index, "")

    def _column(self, index: int, above: str, below: str, topic: str | None) -> Column:
        found = self._stacked(index, above, below, topic)
        return self._declared(found, topic, below or above) or found

    def _stacked(self, index: int, above: str, below: str, topic: str | None) -> Column:
        """ "Chainage (km)" above "From" means "Chainage from (km)", or else what "From (km)" means."""
        if not (above and below):
            return self._read(index, above or below, topic)
        header, (group, group_unit) = f"{above} {below}", _readings(above)[0]
        name, unit = ("", bare_unit(below)) if is_unit(bare_unit(below)) else _readings(below)[0]
        if unit and group_unit and not name and respelt(unit) != respelt(group_unit):
            unit = f"{group_unit} or {unit}"  # which is refused
        name = "" if letters(name) in VALUE else name
        # A word such as "Up" under "Speed limit (km/h)" only qualifies it.
        texts = [f"{group} {name}", *([name] if name else []), *([group] if group_unit and not unit else [])]
        unit = unit or group_unit
        tried = [self._read(index, f"{text} [{unit}]" if unit else text, topic) for text in texts]
        return replace(next((c for c in tried if c.key or c.excuse), tried[0]), header=header)

    def _read(self, index: int, header: str, topic: str | None) -> Column:
        layout, readings = self.layout, _readings(header)
        for name, unit in readings:
            for key in self._keys(name, unit, topic):
                if key not in layout.texts or unit == "-" or not is_unit(unit):
                    return Column(index, header, key, unit, letters(name))
        name, unit = readings[0]
        harmless = any(layout.is_harmless(name) for name, _ in readings)
        return Column(index, header, None, unit, letters(name), "harmless" if harmless else "")

    def _keys(self, name: str, unit: str, topic: str | None) -> list[str]:
        meanings = self.layout.meanings
        if topic and letters(name) in VALUE:
            return [topic]
        if not letters(name):
            return meanings.get("[mi]" if CHAINS_FORM.fullmatch(unit) else f"[{respelt(unit).lower()}]", [])
        first, *others = (meanings.get(letters(part), []) for part in _TWO_LANGUAGES.split(name))
        return meanings.get(letters(name)) or [key for key in first if all(key in keys for keys in others)]

    def _declared(self, column: Column, topic: str | None, lowest: str = "") -> Column | None:
        """A column goes by its header, with or without the unit, or as "column C"; "Sheet!" may precede."""
        names = [f"column {column_name(column.index)}"]
        names += [name for text in (column.header, lowest) if text for name in (text, _readings(text)[0][0])]
        names = [*(f"{self.sheet}!{name}" for name in names), *names]
        if self.declared.ignores(*names):
            return Column(column.index, column.header, excuse="ignored")
        if (meaning := self.declared.column(*names)) is None:
            return None
        meant = self._read(column.index, _one_line(meaning), topic)
        return replace(meant, header=column.header or names[0].lstrip("!"), unit=meant.unit or column.unit)


def _one_line(cell: Cell) -> str:
    return " ".join(as_text(cell)[:200].split())


@lru_cache(1024)
def _readings(header: str) -> list[tuple[str, str]]:
    """Each way to split a header into a name and a unit: "v [km/h]", "v in km/h", "v / km/h", "v_kmh"."""
    header = tidy(header)
    if bracketed := _BRACKETED.fullmatch(header):
        return [(bracketed[1], re.sub("(?i)^[ie]n ", "", (bracketed[2] or bracketed[3] or "").strip()))]
    cuts = [
        (header[: gap.start()], header[gap.end() :])
        for gap in re.finditer(r"(?i)[ _][ie]n[ _]|[ _,/-]+|(?=[%‰°])|^", header)
    ]
    units = [(name, re.sub("(?i)_per_|_(?=[hs]$)", "/", unit)) for name, unit in cuts[:12]]
    unit, _, name = re.sub(r"^(?i:km)[-_]", "km ", header).partition(" ")  # "km von"
    leading = [(name, unit)] if unit.lower() == "km" and name else []
    return [(name, unit) for name, unit in units if is_unit(unit)] + leading + [(header, "")]


def likely_meaning(column: Column, layout: Layout, present: set[str]) -> str | None:
    """The usual header of the absent column that an unknown one resembles."""
    absent = {name: keys[0] for name, keys in layout.meanings.items() if keys[0] not in present}
    unit = respelt(column.unit)
    inside = max(
        (name for name in layout.meanings if len(name) > 4 and name in column.name), key=len, default=""
    )
    by_unit = f"[{unit}]" if unit in ("permil", "km/h", "mph") else ""
    key = absent.get(closest(column.name, absent, 0.82) or inside or by_unit)
    return layout.headers[key][0] if key else None
