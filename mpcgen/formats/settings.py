"""Reads and writes any dataclass whose fields are declared with `setting`."""

from collections.abc import Mapping
from dataclasses import Field, fields
from math import inf
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import Fields, checked_list, listed
from mpcgen.formats.units import measure, quoted, within, written
from mpcgen.model.bounds import Range
from mpcgen.model.scenario import Scenario
from mpcgen.model.settings.field import Setting

T = TypeVar("T")
#: TOML has no null, so words stand for it. Format 1 wrote "none" for both of the others.
OFF, DEFAULT, NONE = "off", "default", "none"


def declared(cls: Any) -> list[tuple["Field[Any]", Setting]]:
    """The fields of a settings class with their descriptions."""
    return [(field, field.metadata["setting"]) for field in fields(cls) if "setting" in field.metadata]


def settings_tables() -> dict[str, type]:
    """The name and class of each group of settings in a scenario."""
    factories = {field.name: field.default_factory for field in fields(Scenario)}
    return {name: cls for name, cls in factories.items() if hasattr(cls, "__dataclass_fields__")}  # type: ignore[misc]


def read_settings(cls: type[T], table: Mapping[str, Any], place: str) -> T:
    """Build `cls` from a table, checking names, units and ranges. `place` is like "line.toml: service"."""
    settings = {field.name: setting for field, setting in declared(cls)}
    given, kinds = Fields(table, place, settings), get_type_hints(cls)
    stated = [
        name for name, value in given.values.items() if value != DEFAULT or _is_word(kinds[name], DEFAULT)
    ]
    values = {name: _read(given, name, kinds[name], settings[name]) for name in stated}
    misled = [
        n for n in stated if given.values[n] == NONE and values[n] is None and settings[n].absent != OFF
    ]
    if misled:
        warn(f'{place}: "none" does not switch off {listed(misled)}; it is read as "default", so write that')
    return cls(**values)


def _is_word(kind: Any, word: str) -> bool:
    """Whether `word` is a value of this type in its own right."""
    return kind is str or word in get_args(kind)


def _read(given: Fields, name: str, kind: Any, setting: Setting) -> Any:
    if get_origin(kind) in (Union, UnionType):
        if given.values[name] in (None, NONE, setting.absent):
            return None
        if given.values[name] == OFF:
            raise given.error(name, f'this cannot be switched off; give a value, or "{DEFAULT}"')
        kind = next(option for option in get_args(kind) if option is not NoneType)
    if kind is bool:
        return given.flag(name)
    if kind is str:
        return given.text(name)
    if get_origin(kind) is Literal:
        return given.choice(name, get_args(kind))
    if get_origin(kind) is tuple:
        items = enumerate(checked_list(given[name], given.at(name)), 1)
        return tuple(
            _number(item, get_args(kind)[0], setting, f"{given.at(name)}, item {n}") for n, item in items
        )
    return _number(given[name], kind, setting, given.at(name))


def _number(value: object, kind: type, setting: Setting, place: str) -> float:
    least, most = setting.least, setting.most
    allowed = Range(setting.unit, -inf if least is None else least, inf if most is None else most)
    if kind is not int:
        return measure(value, allowed, place)
    if isinstance(value, bool) or not isinstance(value, int) or abs(value) > 2**64:
        raise InputError(f"{place}: expected a whole number, found {quoted(value)}")
    return within(value, allowed, place)


def setting_as_toml(value: Any, setting: Setting) -> Any:
    """The TOML value that `read_settings` reads back as `value`."""
    if value is None:
        return setting.absent
    if isinstance(value, tuple):
        return [setting_as_toml(item, setting) for item in value]
    if isinstance(value, str | bool):
        return value
    unit = setting.unit
    return written(value, unit) if unit else float(value) if isinstance(value, float) else value


def settings_as_table(settings: Any) -> dict[str, Any]:
    """Every setting, defaults too, so that the table keeps its meaning if a default changes."""
    return {f.name: setting_as_toml(getattr(settings, f.name), s) for f, s in declared(settings)}
