"""A table of a TOML, JSON or YAML file, read with messages that name the place."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar, overload

from mpcgen.errors import InputError
from mpcgen.formats.units import in_unit, measure, quoted
from mpcgen.model import bounds
from mpcgen.model.bounds import Range

T = TypeVar("T")
REQUIRED: Any = object()


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    from difflib import get_close_matches

    folded = {option.casefold(): option for option in known}
    matches = get_close_matches(word[:100].casefold(), folded, 1, likeness)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown word."""
    if match := closest(word, known):
        return f'did you mean "{match}"?'
    return "expected one of " + ", ".join(list(known)[:30]) if known else "none is expected here"


def checked_name(value: object, place: str) -> str:
    """Users' text, unchanged."""
    if not isinstance(value, str):
        raise InputError(f"{place}: expected text in quotes, found {quoted(value)}")
    if len(value) > bounds.MAX_NAME_CHARACTERS:
        raise InputError(
            f"{place}: the text is longer than the limit of {bounds.MAX_NAME_CHARACTERS} characters"
        )
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{place}: the text holds half of a Unicode surrogate pair")
    return value


def checked_list(value: object, place: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{place}: expected a list, found {quoted(value)}")
    if len(value) > bounds.MAX_ROWS:
        raise InputError(f"{place}: {len(value)} rows are more than the limit of {bounds.MAX_ROWS}")
    return value


class Fields:
    """A table whose keys must be among `known`.

    Other people's formats grow, so with an `unused` list, keys that are no near miss are added to it
    instead of being refused.
    """

    def __init__(
        self,
        table: object,
        place: str,
        known: Collection[str],
        unused: list[str] | None = None,
        joint: str = "",
    ) -> None:
        if not isinstance(table, Mapping):
            raise InputError(f"{place}: expected a table of named fields, found {quoted(table)}")
        self.values: Mapping[str, Any] = table
        self.place, self.unused = place, unused
        self._joint = joint or ("." if ": " in place else ": ")
        for key in table:
            if key not in known:
                self._unknown(str(key), known)

    def _unknown(self, key: str, known: Collection[str]) -> None:
        absent = [name for name in known if name not in self.values]
        if self.unused is None or (len(self.unused) < 100 and closest(key, absent, 0.85)):
            options = absent if closest(key, absent) else known
            raise InputError(f"{self.place}: unknown field {quoted(key)}; {suggestion(key, options)}")
        self.unused.append(quoted(key))

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        self.require(key)
        return self.values[key]

    def require(self, key: str) -> None:
        if key not in self:
            raise InputError(f'{self.place}: the field "{key}" is missing')

    def at(self, key: str) -> str:
        return f"{self.place}{self._joint}{key}"

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.at(key)}: {cause}")

    def _defaults(self, key: str, default: object) -> bool:
        return key not in self and default is not REQUIRED

    @overload
    def measure(self, key: str, allowed: Range) -> float: ...
    @overload
    def measure(self, key: str, allowed: Range, default: T) -> float | T: ...
    def measure(self, key: str, allowed: Range, default: Any = REQUIRED) -> Any:
        return default if self._defaults(key, default) else self._measure(self[key], allowed, self.at(key))

    def _measure(self, value: object, allowed: Range, place: str) -> float:
        return measure(value, allowed, place)

    def number(self, key: str, unit: str, allowed: Range, default: float = REQUIRED) -> float:
        """A plain number that its format gives in `unit`, in SI."""
        return default if self._defaults(key, default) else in_unit(self[key], unit, allowed, self.at(key))

    def text(self, key: str, default: str = REQUIRED) -> str:
        return default if self._defaults(key, default) else checked_name(self[key], self.at(key))

    def flag(self, key: str, default: bool = REQUIRED) -> bool:
        value = default if self._defaults(key, default) else self[key]
        if not isinstance(value, bool):
            raise self.error(key, f"expected true or false without quotes, found {quoted(value)}")
        return value

    def choice(self, key: str, options: Sequence[T], default: T = REQUIRED) -> T:
        if self._defaults(key, default):
            return default
        for option in options:
            if (
                type(option) is type(self[key])
                and str(option).lower() == quoted(self[key]).strip('"').lower()
            ):
                return option
        words = [str(option) for option in options]
        raise self.error(key, f"{quoted(self[key])} is not known; {suggestion(quoted(self[key]), words)}")

    def table(self, key: str, known: Collection[str]) -> "Fields":
        return type(self)(self[key], self.at(key), known, self.unused)

    def rows(self, key: str, columns: Sequence[str]) -> list["Fields"]:
        """A list whose rows are tables, or lists in the order of `columns`. Rows count from 1."""
        rows = []
        for number, row in enumerate(checked_list(self[key], self.at(key)), 1):
            place = f"{self.at(key)}, row {number}"
            if not isinstance(row, Mapping):
                cells = row if isinstance(row, list) else [row]
                if len(cells) > len(columns):
                    raise InputError(f"{place}: {len(cells)} values are too many for {', '.join(columns)}")
                row = dict(zip(columns, cells, strict=False))
            rows.append(Fields(row, place, columns, self.unused, ", "))
        return rows


def listed(names: Iterable[str]) -> str:
    """Names for a one-line message, each once."""
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:8]) + (f" and {len(unique) - 8} more" if len(unique) > 8 else "")
